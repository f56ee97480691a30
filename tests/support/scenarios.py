"""Whole games, between any two of the players in `players`."""

from tests.support.players import (
    Command,
    Int32,
    Netstring,
    Pairing,
    Polling,
    PollingO,
    PollingX,
    Room,
)

X_WINS = (0, 3, 1, 4, 2)
O_WINS = (0, 2, 1, 4, 8, 6)
X_WINS_LAST = (0, 1, 2, 3, 5, 4, 7, 6, 8)
DRAW = (0, 1, 2, 4, 3, 5, 7, 6, 8)

#: X's kind and O's. Nobody is put into a named room unasked, so a room client is
#: X only against another one, or at a table where a polling O waits.
PAIRS = [
    *(
        (x, o)
        for x in (Pairing, Netstring, Int32, Polling, PollingX, Command)
        for o in (Pairing, Netstring, Int32, Polling, PollingO, Command, Room)
    ),
    (Room, Room),
    (Room, PollingO),
]


def pair_id(kind):
    return kind.__name__


class Game:
    """Seats two players, with a viewer if one is given, and begins their game.

    ``seated`` is called between the two, for a first player whose protocol does
    not confirm its seat.
    """

    def __init__(self, x, o, viewer=None, seated=lambda: None):
        self.players = {"X": x, "O": o}
        self.audience = [x, o]
        self.turn = "X"
        o_waits = isinstance(x, Room) and not isinstance(o, Room)
        first, second = (o, x) if o_waits else (x, o)
        first.wait_for_opponent()
        seated()
        if viewer is not None:
            viewer.join("VIEWER")
            self.audience.append(viewer)
        second.join_opponent()
        for each, mark in zip(self.audience, ("X", "O", None), strict=False):
            each.begin(mark)
        x.before_move()

    def play(self, squares, *, ends=None):
        """``ends`` is "line" or "draw" if the last of the squares ends the game."""
        for number, square in enumerate(squares, 1):
            mark, last = self.turn, ends is not None and number == len(squares)
            self.players[mark].move(square)
            for each in self.audience:
                each.saw_move(mark, square, last=last, won=last and ends == "line")
            if last:
                self.hear_result(ends, mark if ends == "line" else None)
            else:
                self.turn = self.waiting
                self.players[self.turn].before_move()

    @property
    def waiting(self):
        return "O" if self.turn == "X" else "X"

    def forfeit(self):
        self.players[self.turn].forfeit()
        self.hear_result("forfeit", self.waiting)

    def disconnect(self, mark):
        self.players[mark].disconnect()
        self.audience.remove(self.players[mark])
        self.hear_result("forfeit", "O" if mark == "X" else "X")

    def hear_result(self, how, winner):
        for each in self.audience:
            each.hear_result(how, winner)


def _after(squares, finish):
    def scenario(game):
        game.play(squares)
        finish(game)

    return scenario


#: Each plays a `Game` to its end. Time-outs need a clock, so they are not here.
SCENARIOS = {
    "X wins": lambda game: game.play(X_WINS, ends="line"),
    "O wins": lambda game: game.play(O_WINS, ends="line"),
    "a win on the ninth move": lambda game: game.play(X_WINS_LAST, ends="line"),
    "a draw": lambda game: game.play(DRAW, ends="draw"),
    "X forfeits": _after([4, 0], Game.forfeit),
    "O forfeits": _after([4], Game.forfeit),
    "X disconnects out of turn": _after([4], lambda game: game.disconnect("X")),
    "O disconnects in turn": _after([4], lambda game: game.disconnect("O")),
}
