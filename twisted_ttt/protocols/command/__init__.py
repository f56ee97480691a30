from twisted_ttt.protocols.command.server import CommandServer
from twisted_ttt.protocols.description import StreamListener, WireProtocol
from twisted_ttt.protocols.session import serving

PROTOCOL = WireProtocol(
    "command",
    "quick matches in eight-byte words",
    (StreamListener("command", 7005, "The command protocol", serving(CommandServer)),),
)
