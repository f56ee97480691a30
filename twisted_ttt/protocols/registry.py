"""The protocols. Flags, help text and the client's subcommands follow from here."""

from typing import Final

from twisted_ttt.protocols import command, pairing, polling, room, udp

PROTOCOLS: Final = {
    protocol.name: protocol
    for protocol in (
        room.PROTOCOL,
        pairing.PROTOCOL,
        polling.PROTOCOL,
        command.PROTOCOL,
        udp.PROTOCOL,
    )
}
