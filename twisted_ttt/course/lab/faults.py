"""What clients get wrong: how each fault shows, and where to look for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple

from twisted_ttt.course.lab.profiles import Profile
from twisted_ttt.course.program import ProgramState
from twisted_ttt.protocols.registry import PROTOCOLS
from twisted_ttt.text import quoted


@dataclass
class Fault(Exception):
    """Something that the client got wrong, with a hint at where to look."""

    expected: str
    came: str
    #: Faults with the same hint have one cause, and are told once.
    hint: str
    #: Whether many a bug looks like this, so that an exercise's own hint is better.
    vague: bool = False

    def __str__(self) -> str:
        return f"The lab expected {self.expected}. What came: {self.came.rstrip('.')}."


class NotJudged(Exception):
    """The exercise did not get to its point, through no fault of the client's."""


class ByChance(NotJudged):
    """A client that plays by itself may well do otherwise the next time."""


class Skipped(NotJudged):
    """The person has chosen to leave the exercise out."""


class Restarted(Exception):
    """The client has been started anew, or is about to be, so the game begins again."""


class Awaited(NamedTuple):
    """A message that the client owes, and the fault to tell if it does not come."""

    expected: str
    #: What a person would be typing meanwhile.
    typed: str
    hint: str
    vague: bool = True


SEAT: Final = Awaited(
    "that the client goes on to a game",
    "something",
    "See how the client parses the server's last message. It may also be waiting to"
    " read a message that the server will never send.",
)
FIRST_MOVE: Final = Awaited(
    "a first move, since the client is X",
    "a move",
    "See how the client parses the start of the game. It may have missed that it is X,"
    " or still be waiting to read a message that has come already.",
)
MOVE: Final = Awaited(
    "a move, since the opponent has made its own",
    "a move",
    "See how the client parses the opponent's move, and decides whose turn it is. It"
    " may be reading the wrong field, or waiting for a message that will not come.",
)
SECOND_TRY: Final = Awaited(
    "another move, since the last was refused",
    "another move",
    "After a refusal it is still the client's turn, and nothing more will come."
    " The client must ask for another move, and not wait for the opponent.",
    vague=False,
)
MOVE_AFTER_OFFER: Final = Awaited(
    "a move, since its draw offer was declined",
    "a move",
    "DRAW R gives the turn back to the client, which must then ask for a move.",
    vague=False,
)
ANSWER: Final = Awaited(
    "DRAW|2|A| or DRAW|2|R|, in answer to the offer",
    "an answer to the draw offer",
    "A waiting player can get MOVD, OVER or DRAW S. The game stands still until"
    " DRAW S is answered.",
    vague=False,
)
AFTER_NAME: Final = Awaited(
    "another PLAY, or a hang-up, since the name was refused",
    "another name",
    "PLAY is answered with WAIT or with INVL. After INVL no BEGN will come.",
    vague=False,
)
NEXT_GAME: Final = Awaited(
    "CREATE or JOIN, for a second game",
    "a command",
    "After GAMEEND the room is gone, and the client goes back to its menu.",
    vague=False,
)
REPLY: Final = Awaited(
    "a reply to the server's last message",
    "an answer",
    "The server goes on only when its last message has been answered.",
)

#: A shell's exit statuses for a file that cannot be run, and one that is not found.
_NOT_RUN_BY_THE_SHELL: Final = (126, 127)
_WRONG_TURN_HINT: Final = (
    "The client has lost track of the turn. It hears of its own moves too, and may"
    " be taking one for the opponent's, or have its own mark wrong."
)
_REFUSAL_HINTS: Final = {
    "broken_frame": "A frame is CODE|length|field|...| and nothing else. The length"
    " counts every byte after its own bar, bars included, as in MOVE|6|X|2,2|.",
    "wrong_role": "The role is the field after the length in BEGN. Split at the bars:"
    " the length has one, two or three digits.",
    "bad_position": "A position is a row, a comma and a column, each from 1 to 3.",
    "off_the_board": "See how the client numbers its squares.",
    "square_taken": "The client must check that a square is free before it sends it.",
    "not_your_turn": _WRONG_TURN_HINT,
    "not_begun": "The client must wait until the server says that the game begins.",
    "offer_open": "While a draw offer is open, only DRAW A or DRAW R may be sent.",
    "no_offer": "An offer is DRAW|2|S|. A and R only answer the opponent's offer.",
    "out_of_place": "Each message from the server needs one answer, of the right type.",
    "bad_request": "A datagram holds one character, and no more.",
}


def _show(message: bytes) -> str:
    return quoted(message, 40)


def no_connection(client: ProgramState) -> Fault:
    hint = "Does the command give the client the host, and {port} for the port?"
    if client.status in _NOT_RUN_BY_THE_SHELL:
        hint = "The shell cannot run that command. Has the client been built?"
    return Fault("a connection", f"none; the client {client.summary}", hint)


def refused(label: str, explanation: str, message: bytes) -> Fault:
    return Fault(
        "a message that the server can take",
        f"{_show(message)}, which it refused: {explanation}",
        _REFUSAL_HINTS.get(label, f"Compare {_show(message)} with your assignment."),
        vague=label in ("not_your_turn", "not_begun", "square_taken", "out_of_place"),
    )


def stray_newline(message: bytes) -> Fault:
    hint = (
        "fgets, read and readline keep the newline of the Enter key. Remove it from"
        " what was typed before you count the length or build the message."
    )
    came = f"{_show(message)}, in which a field ends in a newline"
    return Fault("fields without a newline", came, hint)


def wrong_lab(profile: Profile, wanted: str) -> Fault:
    protocol, _, framing = wanted.partition("-")
    command = f"ttt lab {protocol}" + f" --framing {framing}" * bool(framing)
    hint = f"Run {command}." if protocol in PROTOCOLS else "That is not a game client."
    came = f"the first bytes of a {wanted} client"
    return Fault(f"a {profile.listener.flag} client", came, hint)


def unfinished(message: bytes) -> Fault:
    hint = "Is a length too large, or the end missing? The server waits for the rest."
    return Fault("a whole message", f"only {_show(message)}", hint)


def silent(awaited: Awaited, came: str, server_awaits: str) -> Fault:
    if server_awaits:
        came += f". The server's view: {server_awaits}"
    return Fault(awaited.expected, came, awaited.hint, awaited.vague)


def hung_up(profile: Profile, awaited: Awaited | None, how: str) -> Fault:
    if awaited is not None and not awaited.vague:
        return Fault(awaited.expected, how, awaited.hint)
    expected = awaited.expected if awaited else "that it waits for the result"
    hint = (
        "The client crashed or gave up at one of the server's last messages. See how it"
        f" parses them. {profile.layout}"
    )
    return Fault(expected, how, hint, vague=True)


def out_of_turn(message: bytes) -> Fault:
    came = f"{_show(message)}, out of turn"
    expected = "nothing, since it was not the client's turn"
    return Fault(expected, came, _WRONG_TURN_HINT, vague=True)


def last_move(came: str) -> Fault:
    hint = (
        "The MOVD that ends a game is followed by OVER, and is no call to move. Look at"
        " its board before prompting, or wait on the socket and the keyboard together."
    )
    return Fault("that the client reads OVER, and does not move", came, hint)


def move_after_end(message: bytes, *, after_last_move: bool) -> Fault:
    came = f"{_show(message)}, a move after the end"
    if after_last_move:
        return last_move(came)
    expected = "nothing more, since the game was over"
    hint = "Look at what has come before asking for a move: it may be the result."
    return Fault(expected, came, hint, vague=True)


def not_read(messages: Sequence[bytes], when: str) -> Fault:
    came = f"{when} it had not read {', '.join(map(_show, messages))}"
    hint = (
        "The client leaves messages unread, so its screen lags. One request can bring"
        " several messages, and some come without a request. Keep reading until it is"
        " the user's turn, and only then wait for the keyboard."
    )
    expected = "that the client reads what it is sent"
    return Fault(expected, came, hint, vague=True)


def left_early() -> Fault:
    expected = "that the client reads the result before it hangs up"
    came = "it hung up with something still unread"
    hint = "The server decides when a game is over. Read on until it has said so."
    return Fault(expected, came, hint, vague=True)


def no_retry(came: str) -> Fault:
    return Fault(
        "the same datagram again, since its reply was lost",
        came,
        "Wait a second for each reply, then send the request again, up to some limit.",
    )


def on_screen(profile: Profile, question: str) -> Fault:
    came = f'a no to "{question}"'
    expected = "that the screen shows what the server sent"
    hint = (
        "See how the client parses the lab's last messages. It may read the wrong"
        f" field, or show each message one turn late. {profile.layout}"
    )
    return Fault(expected, came, hint, vague=True)
