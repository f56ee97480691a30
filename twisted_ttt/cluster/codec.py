"""The game's values as JSON and back, for the mail between nodes."""

from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any, Final

from twisted_ttt.game import events
from twisted_ttt.game.board import Board, Mark
from twisted_ttt.game.lobby import LobbyError

LOBBY_ERRORS: Final = {kind.__name__: kind for kind in LobbyError.__subclasses__()}

#: Mail can make these and nothing else. A seat stays where it is, so the two
#: events that carry one are not here.
_MAKERS: Final[dict[str, Any]] = {
    "Board": Board.of,
    "tuple": lambda *items: items,
} | {
    kind.__name__: kind
    for kind in (
        *(Mark, events.Kind, events.Refusal, events.Ending),
        *(events.Player, events.Snapshot),
        *(events.Began, events.Moved, events.DrawOffered, events.DrawDeclined),
        *(events.Refused, events.Ended),
    )
}


def encode(value: Any) -> Any:
    """What JSON has no type for becomes a list: its maker's name and arguments."""
    if isinstance(value, Enum):
        return [type(value).__name__, value.value]
    if isinstance(value, Board):
        return ["Board", value.cells]
    if isinstance(value, tuple):
        return ["tuple", *map(encode, value)]
    if is_dataclass(value):
        parts = (getattr(value, field.name) for field in fields(value))
        return [type(value).__name__, *map(encode, parts)]
    return value


def decode(value: Any) -> Any:
    if isinstance(value, list):
        maker, *arguments = value
        return _MAKERS[maker](*map(decode, arguments))
    return value
