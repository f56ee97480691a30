"""The JSON protocol of ``/ws``: requests become commands, and events messages."""

from typing import Final, Protocol

from twisted.internet.address import IPv4Address, IPv6Address

from twisted_ttt.game import lobby
from twisted_ttt.game.ai import Level
from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import Refusal, Seat
from twisted_ttt.net.addresses import LOCAL, origin_of
from twisted_ttt.protocols.refusals import EXPLANATIONS
from twisted_ttt.service.game_service import GameService
from twisted_ttt.web.errors import WebError
from twisted_ttt.web.to_json import JsonObject
from twisted_ttt.web.ws import requests
from twisted_ttt.web.ws.frames import VERSION
from twisted_ttt.web.ws.identity import Identity
from twisted_ttt.web.ws.live_lobby import LiveLobby
from twisted_ttt.web.ws.seats import HOLD_SECONDS, HeldSeats, WebSeat

_CODES: Final[dict[type[Exception], str]] = {
    lobby.BadRoomName: "bad_room_name",
    lobby.RoomExists: "room_exists",
    lobby.TooManyRooms: "too_many_rooms",
    lobby.NoSuchTable: "no_such_table",
    lobby.NoFreeSeat: "no_free_seat",
}


class Line(Protocol):
    """The connection, as a client needs it."""

    def send_json(self, document: JsonObject) -> None: ...

    def send_text(self, text: str) -> None: ...

    def refused(self, label: str, explanation: str) -> None: ...

    def still_here(self) -> None: ...


class Dialogue:
    """Each type of request has the method ``do_<type>``, which takes its fields."""

    def __init__(
        self,
        service: GameService,
        held_seats: HeldSeats,
        live: LiveLobby,
        line: Line,
        origin: str,
    ) -> None:
        self._service = service
        self._held_seats = held_seats
        self._live = live
        self._line = line
        self._origin = origin
        self._identity = Identity(service, origin)
        self._seat: WebSeat | None = None
        self._last_command: str | None = None
        self._gone = False

    @property
    def at_table(self) -> bool:
        return self._seat is not None and self._seat.ended is None

    def greet(self) -> None:
        listeners = {
            flag: {
                "port": address.port,
                "local": origin_of(address) == LOCAL,
                "tls": flag in self._service.tls_listeners,
            }
            for flag, address in self._service.addresses.items()
            if isinstance(address, (IPv4Address, IPv6Address))
        }
        self._send(
            "hello",
            version=VERSION,
            name=self._identity.player.name,
            hold_seconds=HOLD_SECONDS,
            listeners=listeners,
        )

    async def handle(self, message: bytes) -> None:
        kind = None
        try:
            kind, fields = requests.parse(message)
            requests.check(kind, fields)
            if kind != "ping":
                self._line.still_here()
            if kind in ("move", "resign", "offer_draw", "answer_draw"):
                self._last_command = kind
            if pending := getattr(self, f"do_{kind}")(**fields):
                await pending
        except WebError as error:
            self._refuse(kind, error)
        except lobby.LobbyError as error:
            code = _CODES.get(type(error), "unavailable")
            self._refuse(kind, WebError(code, str(error)))

    def depart(self) -> None:
        """The connection is over."""
        self._gone = True
        self.do_unfollow_tables()
        seat, self._seat = self._seat, None
        if seat is not None:
            seat.hold(self._origin)

    # Accounts.

    async def do_register(self, name: str, password: str) -> None:
        await self._identity.enter(name, password, new=True)
        self._logged_in()

    async def do_log_in(self, name: str, password: str) -> None:
        await self._identity.enter(name, password, new=False)
        self._logged_in()

    async def do_restore_login(self, token: str) -> None:
        await self._identity.restore(token)
        self._logged_in()

    async def do_log_out(self) -> None:
        await self._identity.log_out()
        self._send("logged_out", name=self._identity.player.name)

    # The lobby.

    def do_follow_tables(self, page: int) -> None:
        self._live.follow(self._line.send_text, page)

    def do_unfollow_tables(self) -> None:
        self._live.unfollow(self._line.send_text)

    async def do_quick_match(self) -> None:
        await self._service.lobby.quick_match(self._identity.player, self._new_seat())

    def do_play_ai(self, level: str, mark: str | None) -> None:
        player, seat = self._identity.player, self._new_seat()
        self._service.lobby.play_ai(player, seat, Level(level), mark=Mark(mark or "X"))

    async def do_create(self, table: str) -> None:
        player = self._identity.player
        await self._service.lobby.create(table, player, self._new_seat())

    async def do_join(self, table: str) -> None:
        await self._service.lobby.join(table, self._identity.player, self._new_seat())

    async def do_watch(self, table: str) -> None:
        self._must_be_free()
        await self._service.lobby.watch(table, WebSeat(self._held_seats, self, None))

    def do_resume(self, token: str) -> None:
        seat = self._held_seats.by_token.get(token)
        if seat is None:
            raise WebError("bad_token", "that seat is no longer held")
        if seat is not self._seat:
            self._must_be_free()
        seat.resume(self)

    # The table.

    def do_move(self, square: int) -> None:
        self._table_seat().move(square)

    def do_resign(self) -> None:
        self._table_seat().resign()

    def do_offer_draw(self) -> None:
        self._table_seat().offer_draw()

    def do_answer_draw(self, accept: bool) -> None:
        self._table_seat().answer_draw(accept)

    def do_leave(self) -> None:
        self.leave_seat()
        self._send("left")

    def do_ping(self) -> None:
        self._send("pong")

    # For the seat.

    def take_seat(self, seat: WebSeat) -> bool:
        if self._gone:
            return False
        self.leave_seat()
        self._seat = seat
        return True

    def leave_seat(self) -> None:
        seat, self._seat = self._seat, None
        if seat is not None:
            seat.leave()

    def seat_taken_over(self) -> None:
        self._seat = None
        self._line.still_here()
        self._send("taken_over")

    def table_changed(self, message: JsonObject) -> None:
        if not self.at_table:
            self._line.still_here()
        self._line.send_json(message)

    def table_refused(self, reason: Refusal) -> None:
        self._refuse(self._last_command, WebError(reason, EXPLANATIONS[reason]))

    def _new_seat(self) -> WebSeat:
        self._must_be_free()
        return WebSeat(self._held_seats, self, self._identity.player)

    def _must_be_free(self) -> None:
        """No request forfeits a game by the way."""
        if self._seat is not None and self._seat.playing:
            raise WebError("already_seated", "leave your table first")

    def _table_seat(self) -> Seat:
        if self._seat is None or not self.at_table:
            raise WebError("not_at_a_table", "you are not at a table")
        return self._seat.seat

    def _logged_in(self) -> None:
        identity = self._identity
        self._send("logged_in", name=identity.player.name, token=identity.token)

    def _refuse(self, request: str | None, error: WebError) -> None:
        self._line.refused(error.code, str(error))
        self._send("error", request=request, **error.as_json)

    def _send(self, kind: str, **fields: object) -> None:
        self._line.send_json({"type": kind, **fields})
