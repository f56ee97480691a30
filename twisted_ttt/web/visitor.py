"""The JSON protocol of ``/ws``: requests become commands, and events messages."""

from typing import Final, Protocol

from twisted.internet.address import IPv4Address, IPv6Address

from twisted_ttt.game import lobby
from twisted_ttt.game.ai import Level
from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import Refusal, Seat
from twisted_ttt.net.addresses import LOCAL, origin_of
from twisted_ttt.protocols.refusals import EXPLANATIONS
from twisted_ttt.service import GameService
from twisted_ttt.web import requests
from twisted_ttt.web.chairs import HOLD_SECONDS, Chair, Chairs
from twisted_ttt.web.documents import Document
from twisted_ttt.web.identity import Identity
from twisted_ttt.web.live import LiveLobby
from twisted_ttt.web.problems import Problem
from twisted_ttt.web.websocket import VERSION

_CODES: Final[dict[type[Exception], str]] = {
    lobby.BadRoomName: "bad_room_name",
    lobby.RoomExists: "room_exists",
    lobby.TooManyRooms: "too_many_rooms",
    lobby.NoSuchTable: "no_such_table",
    lobby.NoFreeSeat: "no_free_seat",
}


class Line(Protocol):
    """The connection, as a visitor needs it."""

    def send_document(self, document: Document) -> None: ...

    def send_text(self, text: str) -> None: ...

    def refused(self, label: str, explanation: str) -> None: ...

    def still_here(self) -> None: ...


class Visitor:
    """Each type of request has the method ``do_<type>``, which takes its fields."""

    def __init__(
        self,
        service: GameService,
        chairs: Chairs,
        live: LiveLobby,
        line: Line,
        origin: str,
    ) -> None:
        self._service = service
        self._chairs = chairs
        self._live = live
        self._line = line
        self._origin = origin
        self._identity = Identity(service, origin)
        self._chair: Chair | None = None
        self._last_command: str | None = None
        self._gone = False

    @property
    def at_table(self) -> bool:
        return self._chair is not None and self._chair.ended is None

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
        except Problem as problem:
            self._refuse(kind, problem)
        except lobby.LobbyError as error:
            code = _CODES.get(type(error), "unavailable")
            self._refuse(kind, Problem(code, str(error)))

    def depart(self) -> None:
        """The connection is over."""
        self._gone = True
        self.do_unfollow_tables()
        chair, self._chair = self._chair, None
        if chair is not None:
            chair.hold(self._origin)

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
        await self._service.lobby.quick_match(self._identity.player, self._new_chair())

    def do_play_ai(self, level: str, mark: str | None) -> None:
        player, chair = self._identity.player, self._new_chair()
        self._service.lobby.play_ai(player, chair, Level(level), mark=Mark(mark or "X"))

    async def do_create(self, table: str) -> None:
        player = self._identity.player
        await self._service.lobby.create(table, player, self._new_chair())

    async def do_join(self, table: str) -> None:
        await self._service.lobby.join(table, self._identity.player, self._new_chair())

    async def do_watch(self, table: str) -> None:
        self._must_be_free()
        await self._service.lobby.watch(table, Chair(self._chairs, self, None))

    def do_resume(self, token: str) -> None:
        chair = self._chairs.by_token.get(token)
        if chair is None:
            raise Problem("bad_token", "that seat is no longer held")
        if chair is not self._chair:
            self._must_be_free()
        chair.resume(self)

    # The table.

    def do_move(self, square: int) -> None:
        self._seat().move(square)

    def do_resign(self) -> None:
        self._seat().resign()

    def do_offer_draw(self) -> None:
        self._seat().offer_draw()

    def do_answer_draw(self, accept: bool) -> None:
        self._seat().answer_draw(accept)

    def do_leave(self) -> None:
        self.leave_chair()
        self._send("left")

    def do_ping(self) -> None:
        self._send("pong")

    # For the chair.

    def take_chair(self, chair: Chair) -> bool:
        if self._gone:
            return False
        self.leave_chair()
        self._chair = chair
        return True

    def leave_chair(self) -> None:
        chair, self._chair = self._chair, None
        if chair is not None:
            chair.leave()

    def chair_taken_over(self) -> None:
        self._chair = None
        self._line.still_here()
        self._send("taken_over")

    def table_changed(self, message: Document) -> None:
        if not self.at_table:
            self._line.still_here()
        self._line.send_document(message)

    def table_refused(self, reason: Refusal) -> None:
        self._refuse(self._last_command, Problem(reason, EXPLANATIONS[reason]))

    def _new_chair(self) -> Chair:
        self._must_be_free()
        return Chair(self._chairs, self, self._identity.player)

    def _must_be_free(self) -> None:
        """No request forfeits a game by the way."""
        if self._chair is not None and self._chair.playing:
            raise Problem("already_seated", "leave your table first")

    def _seat(self) -> Seat:
        if self._chair is None or not self.at_table:
            raise Problem("not_at_a_table", "you are not at a table")
        return self._chair.seat

    def _logged_in(self) -> None:
        identity = self._identity
        self._send("logged_in", name=identity.player.name, token=identity.token)

    def _refuse(self, request: str | None, problem: Problem) -> None:
        self._line.refused(problem.code, str(problem))
        self._send("error", request=request, **problem.document)

    def _send(self, kind: str, **fields: object) -> None:
        self._line.send_document({"type": kind, **fields})
