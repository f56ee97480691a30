"""One daemon's part in a cluster."""

import secrets
from contextlib import suppress
from typing import Final

from twisted.internet.defer import Deferred

from twisted_ttt.cluster.directory import Directory
from twisted_ttt.cluster.exchange import Exchange
from twisted_ttt.cluster.guest import RemoteSeat
from twisted_ttt.cluster.host import House
from twisted_ttt.cluster.lobby import ClusterLobby
from twisted_ttt.cluster.presence import Presence, Server
from twisted_ttt.game.lobby import Unavailable
from twisted_ttt.service.game_service import GameService
from twisted_ttt.timers import Until

#: All of one length, so that no node's table names end like another's.
_TABLE_SUFFIXES: Final = range(100_000, 1_000_000)


class Node:
    """Making one gives the service a lobby that spans the cluster. It opens nothing."""

    def __init__(self, service: GameService, redis: Server) -> None:
        self.redis = redis
        self._clock, local = service.clock, service.local_lobby
        local.suffix = str(secrets.choice(_TABLE_SUFFIXES))
        self.name = f"{local.suffix}-{secrets.token_hex(4)}"
        self._presence = Presence(self._clock, self.name, redis)
        self._directory = Directory(self._clock, self._presence, local)
        house = House(local, self._directory, self._presence.now)
        self._exchange = Exchange(self._clock, self._presence, house, self._vacated)
        self._lobby = ClusterLobby(
            local, self._presence, self._directory, self._exchange
        )
        self._drained = Until(lambda: not self.games_elsewhere)
        local.observers.append(self._directory.changes)
        service.lobby = self._lobby
        service.redis_connected = self._presence.is_connected

    @property
    def games_elsewhere(self) -> int:
        """How many of our players are at other nodes' tables."""
        return len(self._players_elsewhere())

    async def start(self) -> None:
        """Return once the first attempt to join has worked or failed."""
        self._presence.start(self._directory, self._exchange.mail_received)
        await self._presence.started()

    def drain(self) -> Deferred[None]:
        """Begin no more games, and fire when those elsewhere have ended."""
        self._lobby.closed = True
        return self._drained.wait()

    async def abort_games(self) -> None:
        """Have the other nodes end our players' games. If cancelled, do it for them."""
        for seat in self._players_elsewhere():
            seat.withdraw()
        try:
            await self.drain()
        finally:
            for seat in self._players_elsewhere():
                seat.cut()

    async def leave(self) -> None:
        """Send the last mail, and strike this node from the directory."""
        self._exchange.flush()
        self._exchange.close()
        try:
            with suppress(Unavailable):
                await self._directory.leave()
        finally:
            self._presence.stop()

    def _players_elsewhere(self) -> list[RemoteSeat]:
        return [seat for seat in self._exchange.seats if seat.player is not None]

    def _vacated(self, seat: RemoteSeat) -> None:
        if seat.player is not None:
            self._directory.changes.release(seat.player.name)
            if self._drained.awaited:
                # A turn later, so that the player hears the result first.
                self._clock.callLater(0, self._drained.check)
