"""Room: registering and logging in."""

from functools import partial

from twisted_ttt.check.kit.scenario import Scenarios
from twisted_ttt.check.kit.stage import Stage
from twisted_ttt.check.suites.room.client import (
    Account,
    begin,
    connect,
    users,
)

scenarios = Scenarios()


@scenarios.required("REGISTER gets 0 and does not log in; LOGIN then gets 0.")
async def register_and_login(stage: Stage) -> None:
    async def sign_up(label: str) -> None:
        client, account = await connect(stage, label), Account.fresh(stage)
        await client.ask(f"REGISTER:{account}", 0)
        client.say("ROOMLIST:PLAYER")
        await client.hear("BADAUTH", "registering does not log in")
        await client.log_in(account)

    await stage.together(sign_up("first"), sign_up("second"))


@scenarios.required("REGISTER with a name that is taken gets 1.")
async def register_taken(stage: Stage) -> None:
    (owner,) = await users(stage, "owner")
    await (await connect(stage)).ask(f"REGISTER:{owner.name}:another", 1)


async def _malformed(verb: str, status: int, stage: Stage) -> None:
    client, account = await connect(stage), Account.fresh(stage)
    for request in (f"{verb}:{account.name}", f"{verb}:{account}:more", verb):
        await client.ask(request, status)


for _verb, _status in (("REGISTER", 2), ("LOGIN", 3)):
    scenarios.required(
        f"{_verb} with the wrong number of fields gets {_status}.",
        name=f"{_verb.lower()}-malformed",
    )(partial(_malformed, _verb, _status))


@scenarios.required("LOGIN as a user that does not exist gets 1.")
async def login_unknown(stage: Stage) -> None:
    await (await connect(stage)).ask(f"LOGIN:{Account.fresh(stage)}", 1)


@scenarios.required("LOGIN with a wrong password gets 2, and does not log in.")
async def login_wrong_password(stage: Stage) -> None:
    (owner,) = await users(stage, "owner")
    client = await connect(stage)
    await client.ask(f"LOGIN:{owner.name}:wrong", 2)
    client.say("ROOMLIST:PLAYER")
    await client.hear("BADAUTH")


async def _badauth(requests: list[str], stage: Stage) -> None:
    client = await connect(stage)
    for request in requests:
        client.say(request)
        await client.hear("BADAUTH")


scenarios.required("Before a login, any other request gets BADAUTH.", name="badauth")(
    partial(
        _badauth,
        ["ROOMLIST:PLAYER", "CREATE:a", "JOIN:a:PLAYER", "PLACE:0:0", "FORFEIT"],
    )
)
scenarios.required("BADAUTH comes before any check of form.", name="badauth-malformed")(
    partial(_badauth, ["ROOMLIST:a", "CREATE", "JOIN:a", "PLACE:0"])
)


@scenarios.advised("A new name is 1-64 printable ASCII characters without a comma.")
async def name_limits(stage: Stage) -> None:
    client, name = await connect(stage), stage.fresh_name()
    for bad in (f"{name},a", f"{name}\x01a", f"{name}\xe9", stage.fresh_name(65), ""):
        await client.ask(f"REGISTER:{bad}:secret", 2)


@scenarios.advised("A password is 1-72 bytes without NUL, or is refused.", slow=True)
async def password_limits(stage: Stage) -> None:
    client = await connect(stage)
    longest = Account(stage.fresh_name(64), stage.fresh_name(72))
    bad_passwords = (f"{longest.password}a", "ab\0ab", "")
    for password in bad_passwords:
        await client.ask(f"REGISTER:{longest.name}:{password}", 2)
    await client.ask(f"REGISTER:{longest}", 0, "64 and 72 bytes are allowed")
    for password in bad_passwords:
        await client.ask(f"LOGIN:{longest.name}:{password}", 2)


@scenarios.advised("An account may log in twice, but not take both seats.", slow=True)
async def login_twice(stage: Stage) -> None:
    host, guest = await users(stage, "host", "guest")
    twin = await connect(stage, "twin")
    await twin.ask(f"LOGIN:{host.account}", 0)
    room = await host.create()
    await twin.ask(f"JOIN:{room}:PLAYER", 2)
    await begin(host, guest, room)
