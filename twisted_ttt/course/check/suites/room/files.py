"""Room: what only the server's files show, and how it starts on bad ones."""

import json
import re
from collections.abc import Callable
from functools import partial
from typing import Final, NamedTuple

import bcrypt

from twisted_ttt.course.check.kit.errors import Broken, Inconclusive, NotStarted
from twisted_ttt.course.check.kit.scenario import CORE, Scenarios
from twisted_ttt.course.check.kit.stage import QUIET_SECONDS, ServerFiles, Stage
from twisted_ttt.course.check.suites.room.client import RoomPlayer, connect
from twisted_ttt.course.check.suites.room.habits import Credentials, RoomHabits
from twisted_ttt.course.report.exchange import Onlooker, show

scenarios = Scenarios("accounts")

#: A higher cost would keep us busy for minutes, and the server too.
_HASH: Final = re.compile(rb"\$2[aby]\$(?:0[4-9]|1[0-6])\$[./A-Za-z0-9]{53}")
_MOST_HASHES: Final = 3


class _Spoilt(NamedTuple):
    """A config or user file with one thing wrong in it."""

    what: str
    config: Callable[[dict[str, object]], str | None] = json.dumps
    users: str | None = "[]"


_SPOILT: Final = {
    "config-missing": _Spoilt("A missing config file", lambda _: None),
    "config-not-json": _Spoilt("A config file that is not JSON", lambda _: "{port"),
    "config-missing-key": _Spoilt("A config without its keys", lambda _: "{}"),
    "config-bad-port": _Spoilt(
        "A port out of range", lambda good: json.dumps(good | {"port": 70_000})
    ),
    "users-missing": _Spoilt("A missing user file", users=None),
    "users-not-json": _Spoilt("A user file that is not JSON", users="[{"),
    "users-not-array": _Spoilt("A user file that is no array", users="{}"),
    "users-bad-record": _Spoilt("A user with no password", users='[{"username": "a"}]'),
}


def _server_files(stage: Stage) -> ServerFiles:
    if stage.server_files is None:
        raise Inconclusive("it needs --run with {config}")
    return stage.server_files


@scenarios.required(
    "3.1.2",
    "A new password is in the user file at once, as a bcrypt hash.",
    needs_files=True,
    weight=CORE,
)
async def password_hashed(stage: Stage) -> None:
    server_files = _server_files(stage)
    old = set(_HASH.findall(server_files.stored_users()))
    client, account = await _stored(stage)
    password, stored = account.password.encode(), server_files.stored_users()
    place = stored.find(account.name.encode())
    expected = "its name and a bcrypt hash of its password, in the user file"
    if password in stored:
        raise client.broken(expected, "a user file with the password itself")
    new = sorted(set(_HASH.findall(stored)) - old)[:_MOST_HASHES]
    if not any(_verifies(password, each) for each in new):
        raise client.broken(expected, f"no such hash, in {show(stored[place:])}")


async def _stored(stage: Stage) -> tuple[RoomPlayer, Credentials]:
    """A new account, once the user file has it, and the client that registered it."""
    server_files = _server_files(stage)
    client, account = await connect(stage), Credentials.fresh(stage)
    with stage.blame.set_up("register-and-login"):
        await client.ask(f"REGISTER:{account}", 0)
    name = account.name.encode()
    with stage.blame.step("password-hashed"):
        if not await stage.poll(
            lambda: name in server_files.stored_users(), stage.timeout
        ):
            raise client.broken("its name in the user file", "a file without it")
    return client, account


@scenarios.required(
    "3.1.2",
    "REGISTER leaves the other accounts in the user file.",
    needs_files=True,
    weight=CORE,
)
async def users_kept(stage: Stage) -> None:
    older = [*stage.shared(RoomHabits).spare[:1], (await _stored(stage))[1]]
    client, _ = await _stored(stage)
    for account in older:
        if account.name.encode() not in _server_files(stage).stored_users():
            raise client.broken(
                "a user file that keeps the older accounts", "one without"
            )


@scenarios.required(
    "3.1.1",
    "An account in the user file can log in after a restart.",
    needs_files=True,
    weight=CORE,
)
async def users_loaded(stage: Stage) -> None:
    # The server wrote this file itself, so its form cannot be in the way.
    client, account = await _stored(stage)
    # The name may be in the file before the rest is.
    await stage.pause(QUIET_SECONDS)
    stored = _server_files(stage).stored_users().decode(errors="surrogateescape")
    client.note("waits while the server is started again, on the same user file")
    stage.untidy = True
    stage.close_idle()
    await stage.end(in_order=False)
    try:
        await _server_files(stage).start(stored)
    except NotStarted as error:
        raise client.broken("a start on its own user file", error.reason) from None
    # An account that the server has dropped from the file is for users-kept to charge.
    older = [each for each in stage.shared(RoomHabits).spare[:1] if each.name in stored]
    for each in (account, *older):
        await (await connect(stage)).ask(f"LOGIN:{each}", 0, "it is in the user file")


def _verifies(password: bytes, password_hash: bytes) -> bool:
    try:
        return bcrypt.checkpw(password, password_hash)
    except ValueError:
        return False


async def _refuses_to_start(spoilt: _Spoilt, stage: Stage) -> None:
    stage.close_idle()
    stage.untidy = True
    state = await _server_files(stage).start_with(spoilt.config, spoilt.users)
    if state.running or not state.status:
        came = f"it {state.summary}"
    elif "Traceback (most recent call last)" in state.output:
        came = "a traceback"
    elif not state.output:
        came = "no message"
    else:
        return
    expected = "an error message, and an exit status other than 0"
    raise Broken(expected, came, Onlooker("whoever starts it"))


for _name, _spoilt in _SPOILT.items():
    scenarios.advised(
        f"{_spoilt.what} stops the server with an error.", name=_name, needs_files=True
    )(partial(_refuses_to_start, _spoilt))
