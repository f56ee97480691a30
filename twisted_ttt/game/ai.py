"""The computer player, at three levels."""

from enum import StrEnum, auto
from functools import cache
from random import Random

from twisted_ttt.game.board import EMPTY, Board, Mark
from twisted_ttt.game.events import (
    Began,
    DrawOffered,
    Ended,
    Event,
    Kind,
    Moved,
    Player,
    Returned,
    Seat,
    Seated,
)


class Level(StrEnum):
    RANDOM = auto()
    MEDIUM = auto()
    PERFECT = auto()


@cache
def outlook(board: Board, turn: Mark) -> int:
    """What best play brings the side to move: 1 a win, 0 a draw, -1 a loss."""
    if board.winner is not None:
        return 1 if board.winner is turn else -1
    return max((_worth(board, turn, square) for square in board.free), default=0)


def _worth(board: Board, mark: Mark, square: int) -> int:
    return -outlook(board.place(mark, square), mark.other)


def _wins(board: Board, mark: Mark) -> tuple[int, ...]:
    return tuple(square for square in board.free if board.place(mark, square).winner)


@cache
def candidates(level: Level, board: Board, mark: Mark) -> tuple[int, ...]:
    """The moves that this level thinks equally good."""
    if level is Level.RANDOM:
        return board.free
    if wins := _wins(board, mark):
        return wins
    if level is Level.MEDIUM:
        return _wins(board, mark.other) or board.free
    best = outlook(board, mark)
    keeps = tuple(s for s in board.free if _worth(board, mark, s) == best)
    # In a lost position every move is as bad, but a block lasts longer.
    return _wins(board, mark.other) or keeps


def choose(level: Level, board: Board, mark: Mark, random: Random) -> int:
    return random.choice(candidates(level, board, mark))


def accepts_draw(board: Board, turn: Mark, mark: Mark) -> bool:
    """Whether ``mark`` takes a draw: always, unless it can force a win."""
    return outlook(board, turn) != (1 if turn is mark else -1)


@cache
def player_for(level: Level) -> Player:
    return Player(f"@{level}", "ai", Kind.AI, answers_draws=True)


def level_of(player: Player) -> Level:
    return Level(player.name.removeprefix("@"))


class Computer:
    """The AI as a participant in one game. It answers without delay."""

    _seat: Seat
    _mark: Mark

    def __init__(self, level: Level, random: Random) -> None:
        self._level = level
        self._random = random
        self._board = EMPTY
        self._turn: Mark | None = None

    def event_received(self, event: Event) -> None:
        match event:
            case Moved():
                self._board = event.board
                self._take_turn(event.turn)
            case Seated():
                self._seat, self._mark = event.seat, event.mark
            case Began():
                self._take_turn(event.turn)
            case Ended():
                # The seat refers to us, and a cycle would wait for the collector.
                del self._seat
            case DrawOffered() if self._turn is not None:
                accept = accepts_draw(self._board, self._turn, self._mark)
                self._seat.answer_draw(accept)
                if not accept:
                    # The offer may have got in ahead of our move, and blocked it.
                    self._take_turn(self._turn)
            case Returned():
                self._seat, self._mark = event.seat, event.mark
                self._board = event.snapshot.board
                self._take_turn(event.snapshot.turn)

    def _take_turn(self, turn: Mark | None) -> None:
        self._turn = turn
        if turn is self._mark:
            self._seat.move(choose(self._level, self._board, self._mark, self._random))
