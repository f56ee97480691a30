"""The game's values as JSON and back, for the mail between nodes."""

from dataclasses import fields, is_dataclass
from enum import Enum, EnumType
from typing import Any, Final

from twisted_ttt.game import company, events
from twisted_ttt.game.board import Board, Mark
from twisted_ttt.game.lobby import LobbyError

LOBBY_ERRORS: Final = {kind.__name__: kind for kind in LobbyError.__subclasses__()}

#: Mail can make these and nothing else.
_MAKERS: Final[dict[str, Any]] = {
    "Board": Board.of,
    "tuple": lambda *items: items,
    "Mark": Mark,
} | {
    name: kind
    for module in (events, company)
    for name, kind in vars(module).items()
    if getattr(kind, "__module__", None) == module.__name__
    and (is_dataclass(kind) or isinstance(kind, EnumType))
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
