"""What two players with kept seats hear of each other."""

from dataclasses import dataclass
from enum import StrEnum, auto

from twisted_ttt.game.board import Mark


class Phrase(StrEnum):
    """All that players can say to each other, so that nothing needs moderating."""

    HELLO = auto()
    GOOD_LUCK = auto()
    WELL_PLAYED = auto()
    GOOD_GAME = auto()
    THANKS = auto()
    BYE = auto()


class Presence(StrEnum):
    HERE = auto()
    AWAY = auto()
    GONE = auto()


@dataclass(frozen=True, slots=True)
class Company:
    """How things stand with an opponent who has a kept seat too."""

    opponent: Presence
    #: How much longer the seat of an opponent who is away is held.
    seconds_left: float | None
    sociable: bool
    rematch_offered_by: Mark | None
    #: Whether the opponent declined our last offer.
    declined: bool
    x_points: float
    o_points: float
    #: A restored game's clock stands until both are back, or somebody moves.
    clock_stands: bool = False


@dataclass(frozen=True, slots=True)
class Said:
    by: Mark
    phrase: Phrase
