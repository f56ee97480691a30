from functools import partial

from twisted_ttt.game.board import Mark
from twisted_ttt.protocols.description import StreamListener, WireProtocol
from twisted_ttt.protocols.polling.server import PollingServer
from twisted_ttt.protocols.session import serving

PROTOCOL = WireProtocol(
    "polling",
    "the server asks and the client answers; one port for each seat",
    (
        StreamListener(
            "polling-x",
            7001,
            "The polling protocol, seat X",
            serving(partial(PollingServer, mark=Mark.X)),
        ),
        StreamListener(
            "polling-o",
            7002,
            "The polling protocol, seat O",
            serving(partial(PollingServer, mark=Mark.O)),
        ),
        StreamListener(
            "polling",
            None,
            "The polling protocol on one port, either seat",
            serving(PollingServer),
        ),
    ),
)
