"""The words that a player may type."""

import re
from enum import Enum, auto
from typing import Final

_WORD_AND_REST: Final = re.compile(r"\s*([^\W\d]*)(?:\s*:|\s)?(.*)", re.DOTALL)


class Command(Enum):
    MOVE = auto()
    RESIGN = auto()
    DRAW = auto()
    ACCEPT = auto()
    REJECT = auto()
    AI = auto()
    BOARD = auto()
    HELP = auto()
    QUIT = auto()
    #: One of the room protocol's requests.
    REQUEST = auto()


WORDS: Final = {
    **dict.fromkeys(("move", "place"), Command.MOVE),
    **dict.fromkeys(("resign", "forfeit", "rsgn"), Command.RESIGN),
    **dict.fromkeys(("help", "?"), Command.HELP),
    **dict.fromkeys(("quit", "exit", "q"), Command.QUIT),
    **dict.fromkeys(("ai", "bot", "computer"), Command.AI),
    "board": Command.BOARD,
}


def split(line: str) -> tuple[str, str]:
    """The first word in lower case, which a bare move lacks, and the rest."""
    if line.strip() == "?":
        return "?", ""
    match = _WORD_AND_REST.match(line)
    assert match is not None
    return match[1].lower(), match[2]
