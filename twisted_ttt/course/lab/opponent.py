"""The lab's own player, and the moves that lead a game to the ending that is wanted."""

from functools import cache
from operator import itemgetter
from random import Random
from typing import Final

from twisted_ttt.course.lab.script import Act, Goal, Script
from twisted_ttt.game.ai import accepts_draw
from twisted_ttt.game.board import Board, Mark
from twisted_ttt.game.events import Event, Refused, Seat, Seated
from twisted_ttt.game.following import KnownGame
from twisted_ttt.timers import TimerQueue

#: Long enough for a client that moves out of turn to be caught at it.
THINKING_SECONDS: Final = 0.3

#: A little is lost with each move, so that the shortest way is preferred.
_DISCOUNT: Final = 0.98
#: The board turned and mirrored. The search runs in the reactor, and these leave it
#: a seventh of the positions.
_VIEWS: Final = [
    itemgetter(*map(int, squares))
    for turned in ("012345678", "630741852", "210543876", "036147258")
    for squares in (turned, turned[::-1])
]


class Puppet:
    """Takes a seat, and does nothing by itself."""

    seat: Seat
    mark: Mark

    def event_received(self, event: Event) -> None:
        if isinstance(event, Seated):
            self.seat, self.mark = event.seat, event.mark


class LabOpponent(Puppet):
    """Plays by a script. With no ``thinking`` it answers within the client's move."""

    def __init__(
        self, script: Script, thinking: TimerQueue | None, random: Random
    ) -> None:
        self._script = script
        self._thinking = thinking
        self._random = random
        self._game = KnownGame()
        self._has_moved = self._has_acted = False

    def event_received(self, event: Event) -> None:
        super().event_received(event)
        if isinstance(event, Refused):
            return
        self._game.follow(event)
        due = self._game.owes_answer or self._game.owes_move
        if self._thinking is not None:
            (self._thinking.start if due else self._thinking.cancel)(self._act)
        elif due:
            self._act()

    def _act(self) -> None:
        script = self._script
        if self._game.owes_answer:
            self.seat.answer_draw(script.answer is Act.ACCEPT)
        elif script.opponent_act is Act.MOVE or self._has_acted or not self._is_time():
            self._has_moved = True
            squares = best_squares(
                self._game.board, self.mark, self.mark.other, script.goal
            )
            self.seat.move(self._random.choice(squares))
        else:
            self._has_acted = True
            {
                Act.OFFER: self.seat.offer_draw,
                Act.RESIGN: self.seat.resign,
                Act.VANISH: self.seat.leave,
            }[script.opponent_act]()

    def _is_time(self) -> bool:
        if self._script.opponent_act is Act.OFFER and self._script.answer is Act.ACCEPT:
            # Early, while a client that judges the position has no reason to decline.
            return accepts_draw(self._game.board, self.mark, self.mark.other)
        return self._has_moved


def goal_of(winner: Mark | None, client: Mark) -> Goal:
    """How a game with this winner has ended for the client."""
    if winner is None:
        return Goal.DRAW
    return Goal.WIN if winner is client else Goal.LOSE


def best_squares(board: Board, turn: Mark, client: Mark, goal: Goal) -> list[int]:
    """The squares that give ``goal`` the best chance, for whoever's turn it is.

    A client that plays by itself takes no advice, so its moves are taken for random.
    """
    chances = [
        round(_chance(after, turn.other, client, goal), 9)
        for after in _next_boards(board, turn)
    ]
    best = max(chances)
    return [at for at, it in zip(board.free, chances, strict=True) if it == best]


@cache
def _chance(board: Board, turn: Mark, client: Mark, goal: Goal) -> float:
    if board.finished:
        return goal_of(board.winner, client) is goal
    other = turn.other
    chances = [_chance(it, other, client, goal) for it in _next_boards(board, turn)]
    return _DISCOUNT * (sum(chances) / len(chances) if turn is client else max(chances))


@cache
def _next_boards(board: Board, turn: Mark) -> list[Board]:
    """The board after each free square, turned so that mirror images are one."""
    cells = board.cells
    return [_least_view(cells[:at] + turn + cells[at + 1 :]) for at in board.free]


@cache
def _least_view(cells: str) -> Board:
    return Board.of("".join(min([view(cells) for view in _VIEWS])))
