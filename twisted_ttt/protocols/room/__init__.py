from twisted_ttt.protocols.description import StreamListener, WireProtocol
from twisted_ttt.protocols.room.server import RoomServer
from twisted_ttt.protocols.session import serving

PROTOCOL = WireProtocol(
    "room",
    "accounts, named rooms and viewers",
    (StreamListener("room", 7003, "The room protocol", serving(RoomServer)),),
)
