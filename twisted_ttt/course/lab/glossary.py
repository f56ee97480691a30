"""What a message means, and where its fields lie.

The patterns are lenient, since a broken message is the one that needs explaining.
Each names its fields, and the first that matches gives the words.
"""

import re
from collections.abc import Sequence
from typing import Final, NamedTuple

from twisted_ttt.text import printable

_SHOWN_CHARACTERS: Final = 40


class Field(NamedTuple):
    """Where one named part of a message lies in its bytes."""

    name: str
    start: int
    end: int


class Meaning(NamedTuple):
    """A message in plain words, and its fields."""

    words: str
    fields: Sequence[Field] = ()


class Glossary:
    """Explains one protocol's messages. Each row is a pattern and its words."""

    def __init__(self, *rows: tuple[bytes, str], before: bytes = b"") -> None:
        self._rows = [(re.compile(before + it, re.S), words) for it, words in rows]

    def explain(self, data: bytes) -> Meaning:
        for pattern, words in self._rows:
            if match := pattern.match(data):
                values = match.groupdict(b"")
                fields = [
                    Field(name, *match.span(name)) for name in values if values[name]
                ]
                shown = {name: _shown(value) for name, value in values.items()}
                return Meaning(words.format_map(shown), fields)
        return Meaning("not a message of this protocol")


def _shown(value: bytes) -> str:
    text = printable(value.decode(errors="backslashreplace"))
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}..."


def _field(separator: str, character: str, name: str, value: str) -> str:
    if value:
        return f"{separator}(?P<{name}>{value})(?!{character})"
    return f"(?:{separator}(?P<{name}>{character}*))?"


def _frame(code: str, *fields: str) -> bytes:
    """A frame's pattern. A field is a ``name``, or ``name=X`` to demand a value."""
    pattern = rf"(?P<code>{code})\|(?P<length>[^|]*)"
    for name, _, value in (field.partition("=") for field in fields):
        pattern += _field(r"\|", "[^|]", name, value)
    return pattern.encode()


def _line(verb: str, *fields: str) -> bytes:
    pattern = f"(?P<verb>{verb})"
    for name, _, value in (field.partition("=") for field in fields):
        pattern += _field(":", r"[^:\r\n]", name, value)
    return pattern.encode()


def _ack(verb: str, *meanings: str) -> list[tuple[bytes, str]]:
    return [
        (_line(f"{verb}:ACKSTATUS", f"status={status}", "rooms"), words)
        for status, words in enumerate(meanings)
    ]


PAIRING: Final = Glossary(
    (_frame("PLAY|NAME", "name"), "{name} wants to play"),
    (_frame("WAIT"), "the name is accepted; wait for an opponent"),
    (_frame("BEGN", "role", "name"), "the game begins; you are {role}, against {name}"),
    (_frame("MOVE", "role", "position"), "{role} asks for row,column {position}"),
    (_frame("MOVD", "role", "position", "board"), "{role} has played {position}"),
    (_frame("INVL", "reason"), "refused"),
    (_frame("RSGN"), "resigns"),
    (_frame("DRAW", "message=S"), "a draw is offered"),
    (_frame("DRAW", "message=A"), "the draw is accepted"),
    (_frame("DRAW", "message=R"), "the draw is declined"),
    (_frame("DRAW", "message"), "DRAW takes S, A or R"),
    (_frame("OVER", "outcome=W", "reason"), "the game is over; you have won"),
    (_frame("OVER", "outcome=L", "reason"), "the game is over; you have lost"),
    (_frame("OVER", "outcome=D", "reason"), "the game is over; it is a draw"),
    (rb"(?P<code>[^|]+)", "no frame starts so"),
    before=rb"(?P<envelope>[0-9]+:|\0\0..)?",
)

ROOM: Final = Glossary(
    *_ack("LOGIN", "logged in", "no such user", "wrong password", "malformed"),
    *_ack("REGISTER", "registered; now log in", "that user exists", "malformed"),
    *_ack("ROOMLIST", "the rooms: {rooms}", "no such mode"),
    *_ack(
        "CREATE",
        *("created; wait for a second player", "not a room's name"),
        *("that room exists", "too many rooms", "malformed"),
    ),
    *_ack("JOIN", "joined", "no such room", "that room is full", "malformed"),
    (_line("LOGIN", "name", "password"), "{name} logs in"),
    (_line("REGISTER", "name", "password"), "{name} asks for an account"),
    (_line("ROOMLIST", "mode"), "asks for the rooms open to a {mode}"),
    (_line("CREATE", "room"), "opens the room {room}"),
    (_line("JOIN", "room", "mode"), "joins {room} as a {mode}"),
    (_line("PLACE", "position=[^\r\n]*"), "asks for column:row {position}"),
    (_line("FORFEIT"), "gives up"),
    (_line("BEGIN", "x", "o"), "the game begins; {x} is X and moves first, {o} is O"),
    (_line("INPROGRESS", "turn", "other"), "a game is on; {turn} moves next"),
    (_line("BOARDSTATUS", "board"), "the board after a move; 1 is X and 2 is O"),
    (_line("GAMEEND", "board", "status=0", "winner"), "{winner} has won"),
    (_line("GAMEEND", "board", "status=1"), "the game is a draw"),
    (_line("GAMEEND", "board", "status=2", "winner"), "{winner} has won by forfeit"),
    (_line("BADAUTH"), "log in first"),
    (_line("NOROOM"), "you are in no room"),
    (_line("ERROR", "reason"), "refused"),
)

_STATE: Final = rb"(?P<type>3)(?P<board>.{9})(?P<status>%s)(?P<error>%s)"
POLLING: Final = Glossary(
    (rb"(?P<type>0)", "hello"),
    (rb"(?P<type>1)(?P<status>W)", "no opponent yet; will you stay?"),
    (rb"(?P<type>1)(?P<status>R)", "the game begins; will you play?"),
    (rb"(?P<type>2)(?P<status>[Rr])", "yes"),
    (rb"(?P<type>2)(?P<status>[Qq])", "no, I quit"),
    (_STATE % (b"P", b"1"), "that move was invalid; move again"),
    (_STATE % (b"P", b"."), "your move"),
    (_STATE % (b"D", b"."), "the game is a draw"),
    (_STATE % (b".", b"2"), "{status} has won by forfeit"),
    (_STATE % (b".", b"."), "{status} has won"),
    (rb"(?P<type>4)(?P<position>[Qq])", "gives up"),
    (rb"(?P<type>4)(?P<position>[^\r\n]*)", "asks for square {position}"),
    (rb"[\r\n]+\Z", "a line end"),
)

COMMAND: Final = Glossary(
    (rb"(?P<word>SETUPINF)", "what is your nickname?"),
    (rb"(?P<word>YOURMOVE)", "your move"),
    (rb"(?P<word>MYMOVE!!)", "a move follows"),
    (rb"(?P<word>FAILMOVE)", "that move was invalid; move again"),
    (
        rb"(?P<word>OTHERMOV)(?P<position>.:.):(?P<symbol>.):(?P<winner>.)",
        "{symbol} has played column:row {position}",
    ),
    (rb"(?P<word>YOUWIN!!)", "you have won"),
    (rb"(?P<word>YOULOSE!)", "you have lost"),
    (rb"(?P<word>QUITNOW!)", "the game ends without a winner"),
    (rb"(?P<word>ACKMESSG)", "acknowledged"),
    (rb"(?P<position>-?[0-9]+:-?[0-9]+)", "asks for column:row {position}"),
    (rb"(?P<symbol>[XO])\Z", "you are {symbol}"),
    (rb"(?P<name>.+)", "a nickname, if one is due"),
)

UDP: Final = Glossary(
    (rb"(?P<status>p)_(?P<board>.{9})", "your move"),
    (rb"(?P<status>w)_(?P<board>.{9})", "you have won"),
    (rb"(?P<status>l)_(?P<board>.{9})", "you have lost"),
    (rb"(?P<status>c)_(?P<board>.{9})", "the game is a draw"),
    (rb"\s*(?P<request>s)\s*\Z", "the server is to move first"),
    (rb"\s*(?P<position>[0-8])\s*\Z", "asks for square {position}"),
)

#: The field that a refusal is about, by the refusal's label.
FAULTY_FIELDS: Final = {
    "wrong_role": "role",
    "bad_position": "position",
    "square_taken": "position",
    "off_the_board": "position",
    "bad_draw": "message",
    "bad_name": "name",
    "name_in_use": "name",
    "name_taken": "name",
    "no_such_user": "name",
    "wrong_password": "password",
    "no_such_room": "room",
    "server_code": "code",
}
