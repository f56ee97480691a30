"""What a client's command line asks for."""

import shlex
from dataclasses import dataclass
from typing import Final

from twisted_ttt.client.interface import Client
from twisted_ttt.game.ai import Level
from twisted_ttt.protocols.description import WireProtocol

DEFAULT_HOST: Final = "localhost"


@dataclass(frozen=True)
class Plan:
    protocol: WireProtocol
    kind: type[Client]
    host: str
    port: int
    tls: bool = False
    name: str | None = None
    room: str | None = None
    moves_first: bool = False
    bot: Level | None = None

    @property
    def opposing_bot(self) -> str | None:
        """The command for a bot that would come to play us, if we can tell."""
        port = self.port
        ports = [each.port for each in self.protocol.listeners if each.port]
        if port in ports:
            # Where each seat has its own port, the bot needs the other one.
            port = ports[ports.index(port) - 1]
        elif len(ports) > 1:
            return None
        words = ["ttt", self.protocol.name]
        if (self.host, port) != (DEFAULT_HOST, self.protocol.default_port):
            words += [self.host, str(port)]
        return shlex.join([*words, *["--tls"] * self.tls, "--bot", Level.MEDIUM])
