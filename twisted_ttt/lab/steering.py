"""The moves that lead a game to the end that an exercise is about."""

from functools import cache

from twisted_ttt.game.board import Board, Mark
from twisted_ttt.lab.script import Goal

#: A little is lost with each move, so that the shortest way is preferred.
_DISCOUNT = 0.98


def goal_of(winner: Mark | None, client: Mark) -> Goal:
    if winner is None:
        return Goal.DRAW
    return Goal.WIN if winner is client else Goal.LOSE


def best_squares(board: Board, turn: Mark, client: Mark, goal: Goal) -> list[int]:
    """For either player. A client that plays by itself takes no advice, so the lab
    counts on nothing but chance; and it advises what leaves the best chance."""
    chances = {
        square: round(_chance(board.place(turn, square), turn.other, client, goal), 9)
        for square in board.free
    }
    best = max(chances.values())
    return [square for square, chance in chances.items() if chance == best]


@cache
def _chance(board: Board, turn: Mark, client: Mark, goal: Goal) -> float:
    if board.finished:
        return goal_of(board.winner, client) is goal
    chances = [
        _chance(board.place(turn, square), turn.other, client, goal)
        for square in board.free
    ]
    return _DISCOUNT * (sum(chances) / len(chances) if turn is client else max(chances))
