"""The JSON protocol of ``/ws``: requests become commands, and events messages."""

from functools import partial
from typing import Final

from twisted_ttt.game.events import Event, Player, Refused
from twisted_ttt.lobby import errors
from twisted_ttt.lobby.seat import HOLD_SECONDS
from twisted_ttt.net.addresses import LOCAL, origin_of
from twisted_ttt.net.inbox import Pending
from twisted_ttt.net.network import ClientStatus
from twisted_ttt.protocols.refusals import EXPLANATIONS
from twisted_ttt.service import credentials
from twisted_ttt.service.game_service import GameService
from twisted_ttt.service.logins import LoginEnd
from twisted_ttt.web.errors import WebError
from twisted_ttt.web.to_json import JsonObject
from twisted_ttt.web.ws import nicknames, requests
from twisted_ttt.web.ws.frames import VERSION
from twisted_ttt.web.ws.identity import PROTOCOL, Identity
from twisted_ttt.web.ws.live_lobby import LiveLobby
from twisted_ttt.web.ws.seat_requests import SeatRequests
from twisted_ttt.web.ws.slow_lane import Answer, SlowLane
from twisted_ttt.web.ws.websocket import WebSocket

#: How long the store keeps a game waiting, for a client that relies on the order.
PATIENCE_SECONDS: Final = 0.5
#: A client that waits for a game is pinged this often, and must answer each in time.
WAITING_PING_SECONDS: Final = 1.5


class Dialogue:
    """One client's conversation on ``/ws``.

    Each type of request has a method ``do_<type>``, which takes its fields. It is here,
    in `Identity` or in `SeatRequests`.
    """

    def __init__(
        self, service: GameService, live: LiveLobby, socket: WebSocket
    ) -> None:
        self._service = service
        self._live = live
        self._socket = socket
        origin = socket.peer.origin
        self._identity = Identity(service, origin, self._send, self._login_ended)
        self._seats = SeatRequests(service, socket, self._identity, self._send)
        self._slow_lane = SlowLane(service.clock)
        self._pings = service.timers[WAITING_PING_SECONDS]
        self._last_command: str | None = None
        self._pinged = self._gone = False

    @property
    def busy(self) -> bool:
        return self._seats.stepped_out is not None

    def status(self) -> ClientStatus:
        """The client as the host sees it. At a table it goes by its seat's name."""
        seating, identity = self._socket.seating, self._identity
        player = self._seats.player if self._seats.playing else None
        status = self._socket.peer.status(
            player or Player(identity.name, PROTOCOL, identity.kind),
            seating.game.table if seating.at_table else None,
        )
        return status._replace(account=identity.name if identity.login else None)

    def greet(self) -> None:
        listeners = {
            flag: {
                "port": address.port,
                "local": origin_of(address) == LOCAL,
                "tls": flag in self._service.tls_listeners,
            }
            for flag, address in self._service.ip_addresses.items()
        }
        self._send(
            "hello",
            version=VERSION,
            name=self._identity.name,
            hold_seconds=HOLD_SECONDS,
            move_seconds=self._service.settings.rules.turn_timeout,
            listeners=listeners,
            registration=self._service.accounts.registration,
            rules={
                "name": credentials.NAME_RULE,
                "password": credentials.PASSWORD_RULE,
                "nickname": nicknames.RULE,
            },
        )

    async def handle(self, message: bytes) -> None:
        try:
            kind, fields = requests.parse(message)
        except WebError as error:
            self._refuse(None, error)
            return
        answer = partial(self._answer, kind, fields)
        must_follow = self._slow_lane.waiting and not self._urgent(kind)
        if must_follow or kind in requests.SLOW:
            await self._wait_in_lane(answer)
        elif kind == "resume" and self._slow_lane.waiting:
            # If the token needs the login that it has overtaken, it waits after all.
            await answer(if_no_seat=partial(self._wait_in_lane, answer))
        else:
            await answer()

    def heard(self, answer: Pending) -> Pending:
        """Note any frame. Once it is answered, a silent client may get a game again."""
        self._pinged = False
        return self._wake_after(answer) if self._seats.silent else answer

    def tell(self, event: Event) -> None:
        if isinstance(event, Refused):
            error = WebError(event.reason, EXPLANATIONS[event.reason])
            self._refuse(self._last_command, error)
            return
        was_pinging = self._ping_waiter in self._pings
        self._seats.tell(event)
        if not self._seats.awaits_game:
            self._pings.cancel(self._ping_waiter)
        elif not was_pinging:
            self._pings.start(self._ping_waiter)

    def leave_seat(self) -> None:
        self._seats.leave()

    def depart(self) -> None:
        """Hear that the connection is over."""
        self._gone = True
        self._pings.cancel(self._ping_waiter)
        self.do_unfollow_tables()
        self._identity.close()

    def do_use_extras(self, level: int | None) -> None:
        self._seats.extras = level or 1

    def do_follow_tables(self, page: int) -> None:
        self._live.follow(self._socket.send_text, page)

    def do_unfollow_tables(self) -> None:
        self._live.unfollow(self._socket.send_text)

    def do_ping(self) -> None:
        self._send("pong")

    async def _wait_in_lane(self, answer: Answer) -> None:
        await self._slow_lane.take(
            answer, 0 if self._seats.extras else PATIENCE_SECONDS
        )

    async def _wake_after(self, answer: Pending) -> None:
        if answer is not None:
            await answer
        await self._seats.speak_again()
        if self._seats.awaits_game:
            self._pings.start(self._ping_waiter)

    def _ping_waiter(self) -> None:
        if not self._seats.awaits_game:
            return
        if self._pinged:
            self._socket.peer.trace.note("no opponent until that ping is answered")
            self._seats.fall_silent()
        else:
            self._pinged = True
            self._pings.start(self._ping_waiter)
            self._socket.send_ping()

    def _urgent(self, kind: str) -> bool:
        """Whether a request goes ahead of those that wait for the store."""
        if kind in requests.PERSONAL:
            return False
        in_game = self._seats.playing and self._socket.seating.game.began
        urgent = kind == "resume" or (in_game and kind in requests.COMMANDS)
        return urgent or self._seats.extras > 0

    async def _answer(
        self, kind: str, fields: JsonObject, if_no_seat: Answer | None = None
    ) -> None:
        if self._gone:
            return
        try:
            requests.check(kind, fields)
            if kind != "ping":
                self._socket.seating.still_here()
            if kind in requests.COMMANDS:
                self._last_command = kind
            method = f"do_{kind}"
            parts = self._seats, self._identity, self
            part = next(each for each in parts if hasattr(each, method))
            if pending := getattr(part, method)(**fields):
                await pending
        except WebError as error:
            self._refuse(kind, error)
        except errors.LobbyError as error:
            if if_no_seat is not None and isinstance(error, errors.NoSuchSeat):
                await if_no_seat()
            else:
                self._refuse(kind, WebError(error.code, str(error)))

    def _login_ended(self, name: str, why: LoginEnd) -> None:
        self._seats.login_ended(name, why)

    def _refuse(self, request: str | None, error: WebError) -> None:
        self._socket.peer.refused(error.code, str(error))
        self._send("error", request=request, **error.as_json)

    def _send(self, kind: str, **fields: object) -> None:
        if not self._gone:
            self._socket.send_json({"type": kind, **fields})
