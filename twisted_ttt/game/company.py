"""What two players with kept seats hear of each other."""

from twisted_ttt.game.events import Company, Phrase, Presence, Said

__all__ = ["Company", "Phrase", "Presence", "Said"]
