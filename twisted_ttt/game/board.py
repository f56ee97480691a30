"""The board: nine squares, numbered row by row from 0."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from typing import Final

FREE: Final = "."
SQUARES: Final = range(9)
LINES: Final = (
    *((0, 1, 2), (3, 4, 5), (6, 7, 8)),
    *((0, 3, 6), (1, 4, 7), (2, 5, 8)),
    *((0, 4, 8), (2, 4, 6)),
)


class Mark(StrEnum):
    """X or O."""

    X = "X"
    O = "O"  # noqa: E741

    @property
    def other(self) -> Mark:
        return _OTHER[self]


_OTHER: Final = {Mark.X: Mark.O, Mark.O: Mark.X}


@dataclass(frozen=True, slots=True, eq=False)
class Board:
    """The nine squares and what is on them.

    Get one from `Board.of`, which makes each only once. There are at most 3**9, so all
    tables share them, they compare by identity, and nobody works out a winner twice.
    """

    cells: str
    free: tuple[int, ...]
    line: tuple[int, int, int] | None
    winner: Mark | None
    finished: bool

    @staticmethod
    @cache
    def of(cells: str, /) -> Board:
        """The board drawn by nine of ``X``, ``O`` and ``.``."""
        if len(cells) != len(SQUARES) or set(cells) - {*Mark, FREE}:
            raise ValueError(f"not a board: {cells!r}")
        free = tuple(square for square in SQUARES if cells[square] == FREE)
        for a, b, c in LINES:
            if cells[a] == cells[b] == cells[c] != FREE:
                return Board(cells, free, (a, b, c), Mark(cells[a]), finished=True)
        return Board(cells, free, None, None, finished=not free)

    def place(self, mark: Mark, square: int) -> Board:
        if square not in self.free:
            raise ValueError(f"square {square} is not free")
        return Board.of(self.cells[:square] + mark + self.cells[square + 1 :])


EMPTY: Final = Board.of(FREE * len(SQUARES))


def square_at(column: int, row: int) -> int | None:
    """The square at these coordinates, counted from 0, if it is on the board."""
    return row * 3 + column if 0 <= column < 3 and 0 <= row < 3 else None


def column_and_row(square: int) -> tuple[int, int]:
    return square % 3, square // 3
