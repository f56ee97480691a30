"""How a protocol introduces itself to the daemon and the tools."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from twisted.internet.interfaces import IProtocolFactory
from twisted.internet.protocol import DatagramProtocol

from twisted_ttt.service.game_service import GameService


@dataclass(frozen=True)
class StreamListener:
    """A flag, its default port (None for off), its help, and what it serves."""

    flag: str
    port: int | None
    summary: str
    factory: Callable[[GameService], IProtocolFactory]


@dataclass(frozen=True)
class DatagramListener:
    flag: str
    port: int | None
    summary: str
    server: Callable[[GameService], DatagramProtocol]


Listener = StreamListener | DatagramListener


@dataclass(frozen=True)
class WireProtocol:
    #: Also the name of its folder.
    name: str
    summary: str
    listeners: tuple[Listener, ...]

    @property
    def default_port(self) -> int:
        return next(each.port for each in self.listeners if each.port is not None)

    def module(self, name: str) -> ModuleType:
        """A module of the protocol's folder that the daemon has no use for."""
        return import_module(f"{__package__}.{self.name}.{name}")
