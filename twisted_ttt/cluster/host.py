"""The end of a link where the tables are."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Final

from twisted.internet.interfaces import IReactorTime

from twisted_ttt.cluster.directory import Directory
from twisted_ttt.cluster.link import LinkEnd, Post
from twisted_ttt.cluster.presence import BEAT_SECONDS, in_background, no_cluster
from twisted_ttt.game.events import Ended, Event, Player, Seat, Seated, Watching
from twisted_ttt.game.lobby import LobbyError
from twisted_ttt.game.local_lobby import LocalLobby
from twisted_ttt.game.table import Table

_COMMANDS: Final = frozenset({"move", "resign", "offer_draw", "answer_draw"})


@dataclass(frozen=True)
class House:
    """What a node has to offer to the others."""

    lobby: LocalLobby
    directory: Directory
    now: Callable[[], float]


class _Visitor:
    """Sits or watches for someone on another node."""

    def __init__(self, link: "HostEnd", ticket: int) -> None:
        self.seat: Seat | None = None
        #: Set for a player.
        self.table: Table | None = None
        self._link = link
        self._ticket = ticket

    def event_received(self, event: Event) -> None:
        link, ticket = self._link, self._ticket
        match event:
            case Seated():
                self.seat, self.table = event.seat, link.house.lobby.get(event.table)
                link.send("seated", ticket, event.table, event.mark, event.waiting)
            case Watching():
                self.seat = event.seat
                link.send("watching", ticket, event.snapshot)
            case _:
                if isinstance(event, Ended):
                    link.visitors.pop(ticket, None)
                link.send("event", ticket, event)

    @property
    def time_is_nearly_up(self) -> bool:
        left = None if self.table is None else self.table.snapshot().seconds_left
        return left is not None and left <= 2 * BEAT_SECONDS

    def withdraw(self) -> None:
        """Go through no fault of the player's, who must not lose by it."""
        if self.table is not None:
            self.table.abort()
        elif self.seat is not None:
            self.seat.leave()


class HostEnd(LinkEnd):
    is_guest = False
    # Less than the guest's, so no game goes on once a player is told it is over.
    patience = 5

    def __init__(
        self, clock: IReactorTime, post: Post, guest: str, number: int, house: House
    ) -> None:
        super().__init__(clock, post, guest, guest, number)
        self.house = house
        self.visitors: dict[int, _Visitor] = {}

    def on_enter(
        self, ticket: int, table: str, player: Player | None, deadline: float
    ) -> None:
        self.visitors[ticket] = _Visitor(self, ticket)
        in_background(self._enter(ticket, table, player, deadline))

    def on_command(self, ticket: int, command: str, *arguments: object) -> None:
        visitor = self.visitors.get(ticket)
        if visitor is not None and command in _COMMANDS:
            getattr(visitor.seat, command)(*arguments)

    def on_leave(self, ticket: int) -> None:
        if (visitor := self.visitors.pop(ticket, None)) and visitor.seat:
            visitor.seat.leave()

    def on_withdraw(self, ticket: int) -> None:
        if visitor := self.visitors.pop(ticket, None):
            visitor.withdraw()

    def on_look(self, ticket: int, *names: str) -> None:
        tables = filter(None, map(self.house.lobby.get, names))
        self.send("seen", ticket, *(table.snapshot() for table in tables))

    def beat(self) -> None:
        super().beat()
        if self.doubtful:
            # The game's clock must not decide what the link's is about to.
            for visitor in list(self.visitors.values()):
                if visitor.time_is_nearly_up:
                    visitor.withdraw()

    def cut(self) -> int:
        visitors, self.visitors = self.visitors, {}
        for visitor in visitors.values():
            visitor.withdraw()
        return len(visitors)

    async def _enter(
        self, ticket: int, table: str, player: Player | None, deadline: float
    ) -> None:
        house = self.house
        if house.lobby.get(table) is None:
            # Redis may have told the guest of a table before it told us to open it.
            with suppress(LobbyError):
                await house.directory.locate(table)
        if (visitor := self.visitors.get(ticket)) is None:
            return
        try:
            if house.now() > deadline:
                raise no_cluster()
            if player is None:
                await house.lobby.watch(table, visitor)
            else:
                await house.lobby.join(table, player, visitor)
        except LobbyError as error:
            del self.visitors[ticket]
            self.send("refused", ticket, type(error).__name__, str(error))
