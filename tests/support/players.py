"""A player for each stream protocol, all with the same methods.

Each knows its protocol's bytes by itself, with no help from the package. They
work over memory and over sockets: ``server`` is a `World` or a `Twistd`.
"""

import re
import struct

STREAMS = [
    "room",
    "pairing",
    "pairing-netstring",
    "pairing-int32",
    "polling",
    "command",
]


class Player:
    mark = None

    def __init__(self, server, name):
        self.name = name
        self.cells = list(".........")
        self.peer = server.connect(self.listener)

    def board(self, letters):
        return "".join(self.cells).translate(str.maketrans(".XO", letters)).encode()

    def wait_for_opponent(self):
        """Take a seat at a table that has nobody else."""
        self.enter()

    def join_opponent(self):
        self.enter()

    def before_move(self):
        pass

    def saw_move(self, mark, square, *, last, won):
        self.cells[square] = mark
        self.hear_move(mark, square, last, won)

    def disconnect(self):
        self.peer.close()


class Pairing(Player):
    listener = "pairing"

    def wrap(self, frame):
        return frame

    def say(self, frame):
        self.peer.send(self.wrap(frame))

    def hear(self, frame):
        self.peer.expect(self.wrap(frame))

    def hear_any(self):
        header = self.peer.read_until(b"|") + self.peer.read_until(b"|")
        return header + self.peer.read(int(header.split(b"|")[1]))

    def enter(self):
        name = self.name.encode()
        self.say(b"PLAY|%d|%s|" % (len(name) + 1, name))
        self.hear(b"WAIT|0|")

    def begin(self, mark):
        self.mark = mark
        match = re.fullmatch(rb"BEGN\|(\d+)\|(([XO])\|([^|]+)\|)", self.hear_any())
        assert (int(match[1]), match[3]) == (len(match[2]), mark.encode())
        self.opponent = match[4].decode()

    def position(self, square):
        return b"%d,%d" % (square // 3 + 1, square % 3 + 1)

    def move(self, square):
        self.say(b"MOVE|6|%s|%s|" % (self.mark.encode(), self.position(square)))

    def hear_move(self, mark, square, last, won):
        fields = (mark.encode(), self.position(square), self.board(".XO"))
        self.hear(b"MOVD|16|%s|%s|%s|" % fields)

    def forfeit(self):
        self.say(b"RSGN|0|")

    def hear_result(self, how, winner):
        outcome = b"D" if winner is None else b"W" if winner == self.mark else b"L"
        assert re.fullmatch(rb"OVER\|\d+\|%s\|[^|]+\|" % outcome, self.hear_any())
        self.peer.expect_closed()


class Netstring(Pairing):
    listener = "pairing-netstring"

    def wrap(self, frame):
        return b"%d:%s," % (len(frame), frame)

    def hear_any(self):
        frame = self.peer.read(int(self.peer.read_until(b":")[:-1]))
        self.peer.expect(b",")
        return frame


class Int32(Pairing):
    listener = "pairing-int32"

    def wrap(self, frame):
        return struct.pack("!I", len(frame)) + frame

    def hear_any(self):
        return self.peer.read(*struct.unpack("!I", self.peer.read(4)))


class Polling(Player):
    listener = "polling"

    def enter(self):
        self.peer.expect(b"0\r\n")
        self.peer.send(b"0\r\n")

    def answer(self, status):
        self.peer.expect(status + b"\r\n")
        self.peer.send(b"2R\r\n")

    def wait_for_opponent(self):
        self.enter()
        self.answer(b"1W")

    def begin(self, mark):
        self.mark = mark
        self.answer(b"1R")

    def before_move(self):
        self.peer.expect(b"3%sP0\r\n" % self.board(" XO"))

    def move(self, square):
        self.peer.send(b"4%d\r\n" % square)

    def hear_move(self, mark, square, last, won):
        pass

    def forfeit(self):
        self.peer.send(b"4q\r\n")

    def hear_result(self, how, winner):
        forfeited = how in ("forfeit", "timeout") and winner == self.mark
        fields = (self.board(" XO"), (winner or "D").encode(), 2 if forfeited else 0)
        self.peer.expect(b"3%s%s%d\r\n" % fields)
        self.peer.expect_closed()


class PollingX(Polling):
    listener = "polling-x"


class PollingO(Polling):
    listener = "polling-o"


class Command(Player):
    listener = "command"

    def enter(self):
        self.peer.expect(b"SETUPINF")
        self.peer.send(self.name.encode() + b"\n")

    def begin(self, mark):
        self.mark = mark
        self.peer.expect(mark.encode())
        self.peer.send(b"ACKMESSG")
        # Nothing follows the name until it is acknowledged, so one read has it all.
        sock = getattr(self.peer, "socket", None)
        self.opponent = (sock.recv(8) if sock else self.peer.read()).decode()
        self.peer.send(b"ACKMESSG")

    def before_move(self):
        self.peer.expect(b"YOURMOVE")

    def move(self, square):
        self.peer.send(b"MYMOVE!!")
        self.peer.expect(b"ACKMESSG")
        self.peer.send(b"%d:%d" % (square % 3, square // 3))

    def hear_move(self, mark, square, last, won):
        if mark != self.mark:
            details = f"{square % 3}:{square // 3}:{mark}:{mark if won else ' '}"
            self.peer.expect(b"OTHERMOV" + details.encode())
            self.peer.send(b"ACKMESSG")

    def forfeit(self):
        self.peer.send(b"QUITNOW!")

    def hear_result(self, how, winner):
        if how in ("line", "timeout"):
            self.peer.expect(b"YOUWIN!!" if winner == self.mark else b"YOULOSE!")
        elif winner in (None, self.mark):
            self.peer.expect(b"QUITNOW!")
        self.peer.expect_closed()


class Room(Player):
    listener = "room"
    #: The room to create or join; None joins the only one that is listed.
    room = None

    def __init__(self, server, name):
        super().__init__(server, name)
        assert self.ask(f"REGISTER:{name}:secret")[:-1] == "REGISTER:ACKSTATUS:"
        assert self.ask(f"LOGIN:{name}:secret") == "LOGIN:ACKSTATUS:0"

    def say(self, request):
        self.peer.send(request.encode() + b"\n")

    def hear(self):
        return self.peer.read_until(b"\n")[:-1].decode()

    def ask(self, request):
        self.say(request)
        return self.hear()

    def rooms(self, mode):
        *status, names = self.ask(f"ROOMLIST:{mode}").split(":")
        assert status == ["ROOMLIST", "ACKSTATUS", "0"]
        return names.split(",") if names else []

    def wait_for_opponent(self):
        assert self.ask(f"CREATE:{self.room or 'den'}") == "CREATE:ACKSTATUS:0"

    def join_opponent(self):
        self.join("PLAYER")

    def join(self, mode):
        (room,) = [self.room] if self.room else self.rooms(mode)
        assert self.ask(f"JOIN:{room}:{mode}") == "JOIN:ACKSTATUS:0"

    def begin(self, mark):
        self.mark = mark
        verb, x, o = self.hear().split(":")
        self.names = {"X": x, "O": o}
        assert verb == "BEGIN"
        assert mark is None or self.names[mark] == self.name
        self.opponent = o if mark == "X" else x

    def move(self, square):
        self.say(f"PLACE:{square % 3}:{square // 3}")

    def hear_move(self, mark, square, last, won):
        if not last:
            self.peer.expect(b"BOARDSTATUS:%s\n" % self.board("012"))

    def forfeit(self):
        self.say("FORFEIT")

    def hear_result(self, how, winner):
        status = "1" if winner is None else "0" if how == "line" else "2"
        named = "" if winner is None else f":{self.names[winner]}"
        assert self.hear() == f"GAMEEND:{self.board('012').decode()}:{status}{named}"
