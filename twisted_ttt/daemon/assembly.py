"""Builds the daemon that a set of options describes."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twisted_ttt.admin.live.listener import AdminListener
from twisted_ttt.daemon.lifecycle import Daemon
from twisted_ttt.daemon.listeners import LISTENERS
from twisted_ttt.daemon.options import Options
from twisted_ttt.net.listening import DatagramService, ListenerService, StreamService
from twisted_ttt.protocols.description import DatagramListener
from twisted_ttt.service.game_service import GameService
from twisted_ttt.store.database import Database, engine_for, missing_extra
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.threads import ReactorThreadPool
from twisted_ttt.store.user_file import UserFile

if TYPE_CHECKING:
    from twisted_ttt.cluster.address import RedisAddress
    from twisted_ttt.cluster.node import Node


def assemble(reactor: Any, options: Options, folder: Path) -> Daemon:
    """Build the daemon, and open nothing. ``--database`` starts from ``folder``."""
    new_pool = partial(ReactorThreadPool, reactor)
    database = Database(engine_for(options["database"], folder), new_pool, reactor)
    user_file = None
    if options.config is not None:
        pool = new_pool("user file", 1)
        user_file = UserFile(options.config.user_file, pool, database, reactor)
        user_file.keep_private()
    service = GameService(options.settings, reactor, new_pool, database, user_file)
    node = None if options.redis is None else _node(reactor, service, options.redis)
    daemon = Daemon(
        reactor,
        service,
        [
            _listening(reactor, service, flag, place, options["interface"])
            for flag, place in options.listeners.items()
        ],
        node,
    )
    AdminListener(reactor, service).setServiceParent(daemon)
    return daemon


def _node(reactor: Any, service: GameService, address: RedisAddress) -> Node:
    if not service.database.engine.shareable:
        raise StoreError("with --redis, --database must be one that nodes can share")
    try:
        from twisted_ttt.cluster.node import Node
        from twisted_ttt.cluster.redis import Redis
    except ImportError as error:
        raise StoreError(missing_extra("--redis", error)) from None
    return Node(service, Redis(reactor, address))


def _listening(
    reactor: Any, service: GameService, flag: str, place: int | str, interface: str
) -> ListenerService:
    listener = LISTENERS[flag]
    if isinstance(listener, DatagramListener):
        server = listener.server(service)
        return DatagramService(reactor, flag, int(place), interface, server)
    if isinstance(place, str):
        # Twisted's endpoints bring TLS with them, which a port number can do without.
        from twisted_ttt.net.endpoints.listening import EndpointService

        return EndpointService(reactor, flag, place, listener.factory(service))
    return StreamService(reactor, flag, place, interface, listener.factory(service))
