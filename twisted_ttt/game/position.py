"""A running game as plain values, from which a table can be opened again."""

from dataclasses import dataclass

from twisted_ttt.game.board import EMPTY, Board, Mark
from twisted_ttt.game.events import Player
from twisted_ttt.game.following import replay


@dataclass(frozen=True, slots=True)
class Position:
    """A running game as plain values, which is how it is saved and restored."""

    table: str
    x: Player
    o: Player
    first: Mark
    moves: tuple[int, ...]
    began_at: float
    #: The time for each move; 0 without a clock.
    turn_seconds: float
    #: The time of whoever owes a move or an answer; None for a whole turn.
    seconds_left: float | None = None
    #: The other player's, which matters once a draw offer hands the clock over.
    other_seconds: float | None = None
    draw_offered_by: Mark | None = None
    #: X's and O's points from the games before this rematch.
    score: tuple[float, float] = (0, 0)

    @property
    def players(self) -> dict[Mark, Player]:
        return {Mark.X: self.x, Mark.O: self.o}

    def board_and_turn(self) -> tuple[Board, Mark]:
        """The board, and whose turn it is. An illegal move raises `ValueError`."""
        board, turn = EMPTY, self.first
        for moved in replay(self.first, self.moves):
            board, turn = moved.board, moved.mark.other
        return board, turn
