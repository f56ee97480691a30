"""A whole protocol. The client sends a digit for a move, and gets each new board.

python docs/examples/digits.py [options of twistd ttt]
"""

import re
import sys

from twisted.scripts.twistd import run

from twisted_ttt.game.events import Began, Ended, Event, Moved, Player, Refused
from twisted_ttt.net.framing import Framer
from twisted_ttt.net.inbox import Pending
from twisted_ttt.protocols.description import StreamListener, WireProtocol
from twisted_ttt.protocols.registry import PROTOCOLS
from twisted_ttt.protocols.session import Session


class DigitFramer(Framer[bytes]):
    def feed(self, data: bytes) -> list[bytes]:
        return re.findall(rb"[0-9p]", data)

    def frame(self, message: bytes) -> bytes:
        return message + b"\n"


class DigitServer(Session[DigitFramer]):
    name = "digits"
    framing = DigitFramer

    def handle(self, message: bytes) -> Pending:
        if message == b"p" and self.player is None:
            return self.quick_match(Player(self.context.guest_name(), self.name))
        if message.isdigit() and self.seating.seat is not None:
            self.seating.seat.move(int(message))
        return None

    def tell(self, event: Event) -> None:
        match event:
            case Began():
                self.send(b"X" if event.x == self.player else b"O")
            case Moved():
                self.send(event.board.cells.encode())
            case Refused():
                self.peer.refused(event.reason, "That move is not possible.")
                self.send(b"no")
            case Ended():
                self.close()


PROTOCOL = WireProtocol(
    "digits",
    "p asks to play, and then one digit a move",
    (StreamListener("digits", 7006, "The digit protocol", f"{__name__}:DigitServer"),),
)

if __name__ == "__main__":
    # In the package, a line in protocols/registry.py does this.
    PROTOCOLS["digits"] = PROTOCOL
    sys.argv[1:1] = ["--nodaemon", "--pidfile=", "ttt"]
    run()
