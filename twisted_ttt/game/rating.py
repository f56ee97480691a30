"""Elo ratings."""

from typing import Final

INITIAL: Final = 1200.0
#: The most that one game can move a rating.
K: Final = 32


def change(rating: float, opponent: float, score: float) -> float:
    """What a player gains, and the opponent loses. A win scores 1, a draw 0.5."""
    expected: float = 1 / (1 + 10 ** ((opponent - rating) / 400))
    return K * (score - expected)
