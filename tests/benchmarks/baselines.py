"""Stock Twisted servers that do as little as can be done, to compare ours with.

python -m tests.benchmarks.baselines
"""

from twisted.internet import protocol, reactor

from twisted_ttt.game.ai import Level, candidates
from twisted_ttt.game.board import EMPTY, Mark


def the_bots_game():
    """The frames of the one game that ``ttt bench`` plays against itself."""
    board, mark = EMPTY, Mark.X
    while not board.finished:
        square = candidates(Level.PERFECT, board, mark)[0]
        board = board.place(mark, square)
        position = f"{square // 3 + 1},{square % 3 + 1}"
        yield f"MOVD|16|{mark}|{position}|{board.cells}|".encode()
        mark = mark.other


MOVES = tuple(the_bots_game())


class CannedPairing(protocol.Protocol):
    """No parsing, rules, checks or log: each read gets the next canned frame."""

    waiting = None
    other = None

    def connectionMade(self):
        self.transport.setTcpNoDelay(True)

    def dataReceived(self, data):
        if self.other is not None:
            frame = self.frames.pop()
            for each in (self, self.other):
                each.transport.write(frame)
                if not self.frames:
                    each.transport.write(b"OVER|20|D|The grid is full.|")
                    each.transport.loseConnection()
            return
        self.transport.write(b"WAIT|0|")
        other, CannedPairing.waiting = CannedPairing.waiting, self
        if other is not None:
            CannedPairing.waiting = None
            self.other, other.other = other, self
            self.frames = other.frames = list(reversed(MOVES))
            other.transport.write(b"BEGN|6|X|bob|")
            self.transport.write(b"BEGN|6|O|ann|")

    def connectionLost(self, reason):
        self.other = None


class Echo(protocol.DatagramProtocol):
    def datagramReceived(self, datagram, addr):
        self.transport.write(datagram, addr)


if __name__ == "__main__":
    factory = protocol.Factory.forProtocol(CannedPairing)
    tcp = reactor.listenTCP(0, factory, backlog=4096, interface="127.0.0.1")
    udp = reactor.listenUDP(0, Echo(), interface="127.0.0.1")
    for flag, port in (("pairing", tcp), ("udp", udp)):
        print(f"[-] {flag} listening on 127.0.0.1:{port.getHost().port}")
    print("[-] Ready", flush=True)
    reactor.run()
