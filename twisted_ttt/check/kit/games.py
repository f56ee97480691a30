"""The rules of play, and the games that every two-player protocol is put through."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterable
from functools import partial
from itertools import zip_longest
from typing import Any, Final, Generic, TypeVar

from twisted_ttt.check.kit.peer import Peer
from twisted_ttt.check.kit.scenario import Scenarios
from twisted_ttt.check.kit.stage import Stage

P = TypeVar("P", bound=Peer)

#: A board is nine of ``X``, ``O`` and ``.``, row by row.
EMPTY: Final = "........."
LINES: Final = {
    "top row": (0, 1, 2),
    "middle row": (3, 4, 5),
    "bottom row": (6, 7, 8),
    "left column": (0, 3, 6),
    "middle column": (1, 4, 7),
    "right column": (2, 5, 8),
    "falling diagonal": (0, 4, 8),
    "rising diagonal": (2, 4, 6),
}

#: Games as their squares in order. X wins four of these and O the other four.
WINS: Final = {
    "top row": (0, 3, 1, 4, 2),
    "middle row": (0, 3, 1, 4, 8, 5),
    "bottom row": (6, 0, 7, 4, 8),
    "left column": (1, 0, 2, 3, 4, 6),
    "middle column": (1, 0, 4, 2, 7),
    "right column": (0, 2, 1, 5, 4, 8),
    "falling diagonal": (0, 1, 4, 2, 8),
    "rising diagonal": (0, 2, 1, 4, 5, 6),
}
QUICK_WIN: Final = WINS["top row"]
NINTH_MOVE_WIN: Final = (0, 1, 2, 3, 4, 6, 7, 5, 8)
DRAW: Final = (0, 1, 2, 4, 3, 5, 7, 6, 8)


def place(board: str, mark: str, square: int) -> str:
    return board[:square] + mark + board[square + 1 :]


def free_squares(board: str) -> list[int]:
    return [square for square, cell in enumerate(board) if cell == "."]


def winner(board: str) -> str | None:
    for a, b, c in LINES.values():
        if board[a] == board[b] == board[c] != ".":
            return board[a]
    return None


def is_finished(board: str) -> bool:
    return "." not in board or winner(board) is not None


def line_scenario_name(line: str) -> str:
    return f"win-{line.replace(' ', '-')}"


class Match(ABC, Generic[P]):
    """A game between two of our clients, which checks all that they are told."""

    def __init__(self, x: P, o: P) -> None:
        x.label, o.label = "X", "O"
        self.x, self.o = x, o
        self.board = EMPTY
        self.over = False
        x.stage.afterwards(self._tidy)

    @property
    def turn(self) -> str:
        return "X" if self.board.count(".") % 2 else "O"

    @property
    def mover(self) -> P:
        return self.x if self.turn == "X" else self.o

    @property
    def waiter(self) -> P:
        return self.o if self.turn == "X" else self.x

    async def play(self, *squares: int) -> None:
        for square in squares:
            self.mover.send(self.move_message(square))
            await self.played(square)

    async def played(self, square: int) -> None:
        """Check what follows a move that has been sent."""
        mark = self.turn
        self.board = place(self.board, mark, square)
        self.over = is_finished(self.board)
        await self.expect_move(mark, square)

    @abstractmethod
    def move_message(self, square: int) -> bytes:
        """The bytes with which the player whose turn it is takes a square."""

    @abstractmethod
    async def expect_move(self, mark: str, square: int) -> None:
        """The board has the move already, so `waiter` is the one who made it."""

    @abstractmethod
    async def give_up(self) -> None:
        """End the game in the way that is least likely to upset a server."""

    async def _tidy(self) -> None:
        if not self.over:
            await self.give_up()


def add_wins(
    scenarios: Scenarios, start: Callable[[Stage], Awaitable[Match[Any]]]
) -> None:
    async def play(squares: Iterable[int], stage: Stage) -> None:
        await (await start(stage)).play(*squares)

    for line, squares in WINS.items():
        rule = f"Three in the {line} win the game."
        scenarios.required(rule, name=line_scenario_name(line))(partial(play, squares))

    @scenarios.required("A line made with the last free square is a win, not a draw.")
    async def win_on_ninth_move(stage: Stage) -> None:
        match = await start(stage)
        await match.play(*NINTH_MOVE_WIN)
        await match.o.expect_no_more("a game has one result")


async def play_side_by_side(one: Match[Any], two: Match[Any]) -> None:
    """Two different games, with their moves interleaved."""
    for number, match in enumerate((one, two), 1):
        match.x.label, match.o.label = f"X{number}", f"O{number}"
    for squares in zip_longest(WINS["middle column"], WINS["middle row"]):
        for match, square in zip((one, two), squares, strict=True):
            if square is not None:
                await match.play(square)
