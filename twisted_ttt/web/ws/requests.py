"""What a client may ask on ``/ws``, and the check that it did."""

import json
from collections.abc import Callable
from typing import Final, NamedTuple

from twisted_ttt.game.ai import Level
from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import Phrase
from twisted_ttt.lobby.invites import TURN_SECONDS
from twisted_ttt.web.errors import WebError
from twisted_ttt.web.to_json import JsonObject


class _Field(NamedTuple):
    expected: str
    fits: Callable[[object], bool]


def _is_text(value: object) -> bool:
    """Whether a value is a string. Half of a surrogate pair is not text."""
    return isinstance(value, str) and value.encode(errors="replace").decode() == value


def _one_of(*choices: str | None) -> _Field:
    return _Field(" or ".join(map(json.dumps, choices)), lambda it: it in choices)


def _optional(field: _Field) -> _Field:
    return _Field(f"{field.expected}, or null", lambda it: it is None or field.fits(it))


_TEXT: Final = _Field("a string", _is_text)
_BOOLEAN: Final = _Field("true or false", lambda it: type(it) is bool)
_NUMBER: Final = _Field(
    "a whole number from 0 to 999999", lambda it: type(it) is int and 0 <= it < 10**6
)
_GAME_ID: Final = _Field("a game's id", lambda it: type(it) is int and 0 <= it < 10**18)
_LEVEL: Final = _Field("1 or 2", lambda it: type(it) is int and it in (1, 2))
_SECONDS: Final = _Field(
    f"a whole number from {TURN_SECONDS[0]} to {TURN_SECONDS[-1]}",
    lambda it: type(it) is int and it in TURN_SECONDS,
)

#: The fields of each type of request. Others are ignored.
FIELDS: Final[dict[str, dict[str, _Field]]] = {
    "register": {"name": _TEXT, "password": _TEXT},
    "log_in": {"name": _TEXT, "password": _TEXT},
    "restore_login": {"token": _TEXT},
    "log_out": {},
    "log_out_everywhere": {},
    "change_password": {"password": _TEXT, "new_password": _TEXT},
    "delete_account": {"password": _TEXT},
    "set_nickname": {"name": _optional(_TEXT)},
    "list_games": {"before": _optional(_GAME_ID)},
    "get_game": {"id": _GAME_ID},
    "use_extras": {"level": _optional(_LEVEL)},
    "follow_tables": {"page": _NUMBER},
    "unfollow_tables": {},
    "quick_match": {},
    "play_ai": {"level": _one_of(*Level), "mark": _one_of(*Mark, None)},
    "create": {"table": _TEXT},
    "join": {"table": _TEXT},
    "watch": {"table": _TEXT},
    "invite": {"mark": _one_of(*Mark, None), "seconds": _optional(_SECONDS)},
    "accept_invite": {"table": _TEXT, "mark": _one_of(*Mark, None)},
    "resume": {"token": _TEXT, "take_over": _optional(_BOOLEAN)},
    "list_seats": {},
    "move": {"square": _NUMBER},
    "resign": {},
    "offer_draw": {},
    "answer_draw": {"accept": _BOOLEAN},
    "claim_win": {},
    "say": {"phrase": _one_of(*Phrase)},
    "offer_rematch": {},
    "decline_rematch": {},
    "leave": {},
    "ping": {},
}

#: These wait for a store, or for other nodes.
SLOW: Final = {
    *("register", "log_in", "restore_login", "log_out", "log_out_everywhere"),
    *("change_password", "delete_account", "list_seats", "list_games", "get_game"),
}
#: These depend on who asks, so they never overtake a login.
PERSONAL: Final = {
    *("quick_match", "play_ai", "create", "join", "invite", "accept_invite"),
    *("offer_rematch", "set_nickname"),
}
#: These go to the table, whose refusal comes as an event.
COMMANDS: Final = {
    *("move", "resign", "offer_draw", "answer_draw"),
    *("claim_win", "say", "offer_rematch", "decline_rematch"),
}


def parse(message: bytes) -> tuple[str, JsonObject]:
    """The type of a request, and its fields, which are not checked yet."""
    try:
        request = json.loads(message.decode())
    except (ValueError, RecursionError):
        raise WebError("bad_message", "a message is JSON") from None
    kind = request.get("type") if isinstance(request, dict) else None
    if not isinstance(kind, str):
        raise WebError("bad_message", 'a message is an object with a string "type"')
    if kind not in FIELDS:
        raise WebError("unknown_type", f"the types are {', '.join(FIELDS)}")
    return kind, {name: request.get(name) for name in FIELDS[kind]}


def check(kind: str, fields: JsonObject) -> None:
    for name, field in FIELDS[kind].items():
        if not field.fits(fields[name]):
            raise WebError("bad_message", f'"{name}" is {field.expected}')
