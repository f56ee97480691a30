from twisted_ttt.protocols.description import StreamListener, WireProtocol
from twisted_ttt.protocols.pairing.framings import (
    BarServer,
    Int32Server,
    NetstringServer,
)
from twisted_ttt.protocols.session import serving

PROTOCOL = WireProtocol(
    "pairing",
    "quick matches in bar frames, with draws and resignation",
    (
        StreamListener("pairing", 7004, "The pairing protocol", serving(BarServer)),
        StreamListener(
            "pairing-netstring",
            None,
            "The pairing protocol, each message in a netstring",
            serving(NetstringServer),
        ),
        StreamListener(
            "pairing-int32",
            None,
            "The pairing protocol, each message after a 32-bit length",
            serving(Int32Server),
        ),
    ),
)
