"""Bringing about a chosen ending, against an AI whose moves we cannot choose."""

from collections.abc import Callable
from functools import cache
from statistics import fmean
from typing import Final

from twisted_ttt.course.check.kit.errors import Blocked, Broken, Inconclusive
from twisted_ttt.course.check.kit.games import (
    EMPTY,
    free_squares,
    is_finished,
    place,
)
from twisted_ttt.course.check.kit.stage import Stage
from twisted_ttt.course.check.suites.udp.client import start

Goal = Callable[[str], bool]

MOST_GAMES: Final = 60
_MOST_FAULTS: Final = 12


async def provoke(
    stage: Stage, goal: Goal, *, server_first: bool = False, any_line: bool = False
) -> None:
    """Play until a game ends on a board that meets ``goal``, and is judged rightly.

    With ``any_line``, a missed line is left to that line's scenario while others count.
    """
    faults: list[Broken] = []

    @cache
    def chance_after(board: str, mark: str) -> float:
        """The chance of the goal against a random AI, now that ``mark`` has moved."""
        if is_finished(board):
            return goal(board)
        other = "O" if mark == "X" else "X"
        chances = [
            chance_after(place(board, other, square), other)
            for square in free_squares(board)
        ]
        return max(chances) if other == "X" else fmean(chances)

    def choose(board: str, greedy: bool) -> int:
        squares = free_squares(board)
        chances = [chance_after(place(board, "X", square), "X") for square in squares]
        best = max(chances)
        weights = [
            chance == best if greedy or not best else chance for chance in chances
        ]
        return stage.random.choices(squares, weights)[0]

    for game in range(1, MOST_GAMES + 1):
        # The best moves could meet the same answers for ever, so vary every other game.
        greedy = game % 2 == 1
        opening = None if server_first else choose(EMPTY, greedy)
        player = await start(stage, opening, f"game {game}")
        with stage.blame.set_up("client-first"):
            while not is_finished(player.board):
                await player.move(choose(player.board, greedy))
        player.close()
        if not goal(player.board):
            continue
        if (fault := player.misjudged) is None:
            return
        faults.append(fault)
        if not (fault.owner or any_line) or len(faults) == _MOST_FAULTS:
            break
    if faults:
        raise Blocked(faults[-1].owner) if faults[-1].owner else faults[-1]
    raise Inconclusive(f"the AI did not let that happen in {MOST_GAMES} games")
