"""Lines of styled text, made safe for a terminal."""

import unicodedata
from enum import StrEnum, auto
from typing import Final

from twisted_ttt.protocols.names import is_control

#: These reorder the text around them.
_DIRECTIONS: Final = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


class Style(StrEnum):
    PLAIN = auto()
    FAINT = auto()
    STRONG = auto()
    X = auto()
    O = auto()  # noqa: E741
    WINNING = auto()
    ERROR = auto()


Fragment = tuple[Style, str]


def printable(text: str) -> str:
    """The text with whatever a terminal would obey spelt out, as in ``\\x1b``."""
    return "".join(ascii(each)[1:-1] if _obeyed(each) else each for each in text)


def _obeyed(character: str) -> bool:
    return is_control(character) or unicodedata.bidirectional(character) in _DIRECTIONS
