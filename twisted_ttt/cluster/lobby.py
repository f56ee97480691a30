"""The lobby of a whole cluster, as one of its nodes offers it."""

from collections import defaultdict

from twisted.internet.defer import Deferred, gatherResults

from twisted_ttt.cluster.directory import Directory, Place
from twisted_ttt.cluster.exchange import Exchange
from twisted_ttt.cluster.presence import Presence
from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import Participant, Player, Snapshot
from twisted_ttt.game.lobby import (
    ROOM_NAME,
    BadRoomName,
    LobbyError,
    NameInUse,
    NoSuchTable,
    RoomExists,
    TablePage,
    Unavailable,
)
from twisted_ttt.game.local_lobby import LocalLobby


class ClusterLobby:
    """A `Lobby`. A table opens on the node of whoever sits down first."""

    def __init__(
        self,
        local: LocalLobby,
        presence: Presence,
        directory: Directory,
        exchange: Exchange,
    ) -> None:
        self.play_ai = local.play_ai
        self.closed = False
        self._local = local
        self._presence = presence
        self._directory = directory
        self._exchange = exchange

    async def create(self, name: str, player: Player, participant: Participant) -> None:
        if not ROOM_NAME.fullmatch(name):
            raise BadRoomName
        if self._local.get(name) is not None:
            raise RoomExists
        self._check_open()
        with self._directory.changes.holding(player.name):
            await self._directory.create(name, player)
            await self._local.create(name, player, participant)

    async def join(self, name: str, player: Player, participant: Participant) -> None:
        await self._join(await self._locate(name), player, participant)

    async def watch(self, name: str, participant: Participant) -> None:
        place = await self._locate(name)
        if place.node == self._presence.node:
            await self._local.watch(name, participant)
        else:
            link = self._exchange.link_to(place.node)
            await link.enter(name, None, participant, self._presence.now())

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
        with changes.holding(player.name):
            # Each round takes a table off the queue, so the rounds come to an end.
            while True:
                self._check_open()
                number = next(self._local.numbers)
                place = await self._directory.match(
                    player,
                    mark,
                    unique_name=unique_name,
                    avoid=silent_nodes,
                    otherwise=f"#{number}{self._local.suffix}",
                )
                if place is None:
                    self._local.open_match(number, mark or Mark.X, player, participant)
                    return None
                unique_name = False
                try:
                    return await self._join(place, player, participant)
                except Unavailable:
                    silent_nodes.add(place.node)
                except LobbyError:
                    pass

    async def table_names(self, *, with_free_seat: bool, limit: int) -> list[str]:
        return await self._directory.names(with_free_seat=with_free_seat, limit=limit)

    async def tables(self, *, offset: int, limit: int) -> TablePage:
        """Moves are not in Redis, so each node is asked for its own boards."""
        total, places = await self._directory.page(offset=offset, limit=limit)
        by_node: defaultdict[str, list[str]] = defaultdict(list)
        for place in places:
            by_node[place.node].append(place.table)
        ours = by_node.pop(self._presence.node, [])
        answers = await gatherResults(
            Deferred.fromCoroutine(self._exchange.link_to(node).look(names))
            for node, names in by_node.items()
        )
        seen: dict[str, Snapshot] = {s.table: s for each in answers for s in each}
        for table in filter(None, map(self._local.get, ours)):
            seen[table.name] = table.snapshot()
        return TablePage(total, [seen[name] for name, _ in places if name in seen])

    async def _locate(self, name: str) -> Place:
        if self._local.get(name) is not None:
            return Place(name, self._presence.node)
        if not ROOM_NAME.fullmatch(name.removeprefix("#")):
            raise NoSuchTable
        return await self._directory.locate(name)

    async def _join(
        self, place: Place, player: Player, participant: Participant
    ) -> None:
        if place.node == self._presence.node:
            await self._local.join(place.table, player, participant)
            return
        self._check_open()
        # Released when the seat is vacated, which a failure does too.
        self._directory.changes.hold(player.name)
        link = self._exchange.link_to(place.node)
        await link.enter(place.table, player, participant, self._presence.now())

    def _check_open(self) -> None:
        if self.closed:
            raise Unavailable("the server is shutting down")
