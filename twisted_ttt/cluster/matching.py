"""Quick matches across nodes, also for waiters who have missed each other."""

from dataclasses import dataclass
from typing import Final

from twisted.internet.interfaces import IDelayedCall, IReactorTime

from twisted_ttt.cluster.directory import Directory, Place
from twisted_ttt.cluster.link_pool import LinkPool
from twisted_ttt.cluster.membership import in_background
from twisted_ttt.game.board import EMPTY, Mark
from twisted_ttt.game.events import (
    Ended,
    Ending,
    Event,
    Kind,
    Participant,
    Player,
    Released,
    Seat,
    Seated,
)
from twisted_ttt.game.table import Table
from twisted_ttt.lobby.errors import LobbyError, NameInUse, Unavailable
from twisted_ttt.lobby.interface import check_login
from twisted_ttt.lobby.local import LocalLobby
from twisted_ttt.lobby.observer import TableObserver

#: How often a node with waiters asks whether one of them could play elsewhere.
LOOK_AGAIN_SECONDS: Final = 0.5


@dataclass(eq=False)
class _Waiter:
    """A player in the queue. It passes events on, and notes the player's seat."""

    player: Player
    participant: Participant
    #: The only mark that will do, if any.
    mark: Mark | None
    seat: Seat | None = None

    def event_received(self, event: Event) -> None:
        if isinstance(event, Seated) and event.waiting:
            self.seat = event.seat
        elif isinstance(event, Released):
            # Another connection has the seat now, and we cannot move that one.
            self.seat = None
        self.participant.event_received(event)


class Matching(TableObserver):
    """Pairs players through the queue in Redis: a newcomer takes a table or adds one.

    Two who could play each other both wait only after a fault, such as a node that
    answered too late. Then one of them leaves the table, and asks anew.
    """

    def __init__(
        self,
        clock: IReactorTime,
        local: LocalLobby,
        directory: Directory,
        links: LinkPool,
    ) -> None:
        self._clock = clock
        self._local = local
        self._directory = directory
        self._links = links
        self._waiters: dict[str, _Waiter] = {}
        self._next_look: IDelayedCall | None = None

    async def quick_match(
        self,
        player: Player,
        participant: Participant,
        *,
        mark: Mark | None = None,
        unique_name: bool = False,
    ) -> None:
        changes = self._directory.changes
        if unique_name and changes.in_use(player.name):
            raise NameInUse
        silent_nodes: set[str] = set()
        with changes.reserving_name(player.name):
            # Each round takes a table off the queue, so the rounds come to an end.
            while True:
                self._links.check_open()
                check_login(player)
                number = next(self._local.numbers)
                place = await self._directory.match(
                    player,
                    mark,
                    unique_name=unique_name,
                    avoid=silent_nodes,
                    otherwise=self._local.name_of(number),
                )
                if place is None:
                    return self._wait(number, _Waiter(player, participant, mark))
                unique_name = False
                try:
                    return await self.join(place, player, participant)
                except Unavailable:
                    silent_nodes.add(place.node)
                except LobbyError:
                    pass

    async def join(
        self, place: Place, player: Player, participant: Participant
    ) -> None:
        """Sit down at a table, on this node or another."""
        if place.node == self._directory.node:
            await self._local.join(place.table, player, participant)
        else:
            self._links.check_open()
            link = self._links.link_to(place.node)
            await link.enter(place.table, player, participant)

    def table_began(self, table: Table) -> None:
        self._forget(table)

    def table_ended(self, table: Table, ended: Ended) -> None:
        self._forget(table)

    def _forget(self, table: Table) -> None:
        if waiter := self._waiters.pop(table.name, None):
            # The seat refers to the waiter, and games must leave no cycles.
            waiter.seat = None

    def _wait(self, number: int, waiter: _Waiter) -> None:
        mark = waiter.mark or Mark.X
        if waiter.player.keeps_mark:
            waiter.mark = mark
        self._local.open_match(number, mark, waiter.player, waiter)
        if self._local.get(name := self._local.name_of(number)) is not None:
            self._waiters[name] = waiter
            self._look_again_soon()

    def _look_again_soon(self) -> None:
        if self._waiters and not (self._next_look and self._next_look.active()):
            self._next_look = self._clock.callLater(LOOK_AGAIN_SECONDS, self._look)

    def _look(self) -> None:
        self._look_again_soon()
        in_background(self._pair_the_stranded())

    async def _pair_the_stranded(self) -> None:
        while (kinds := self._kinds()) and (
            name := await self._directory.stranded(kinds)
        ):
            if (waiter := self._waiters.get(name)) and waiter.seat is not None:
                await self._move(waiter)

    def _kinds(self) -> dict[str, Mark | None]:
        """One table for each kind of waiter, since the same opponents fit them all."""
        tables: dict[object, tuple[str, Mark | None]] = {}
        for name, each in self._waiters.items():
            account = each.player.kind is Kind.ACCOUNT and each.player.name
            if each.seat is not None:
                tables.setdefault((account, each.mark), (name, each.mark))
        return dict(tables.values())

    async def _move(self, waiter: _Waiter) -> None:
        assert waiter.seat is not None
        with self._directory.changes.reserving_name(waiter.player.name):
            waiter.seat.leave()
            try:
                await self.quick_match(
                    waiter.player, waiter.participant, mark=waiter.mark
                )
            except LobbyError:
                self._wait_again(waiter)

    def _wait_again(self, waiter: _Waiter) -> None:
        """Open a table without Redis, which hears of it when it is back."""
        try:
            self._wait(next(self._local.numbers), waiter)
        except LobbyError:
            waiter.event_received(Ended(Ending.CANCELLED, None, EMPTY))
