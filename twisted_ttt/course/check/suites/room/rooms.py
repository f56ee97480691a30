"""Room: creating, listing and joining."""

import resource
from typing import Final

from twisted_ttt.course.check.kit.errors import Inconclusive
from twisted_ttt.course.check.kit.scenario import CORE, FEATURE, Scenarios
from twisted_ttt.course.check.kit.stage import Stage
from twisted_ttt.course.check.suites.room.client import RoomPlayer, begin, start, users
from twisted_ttt.course.report.exchange import show

scenarios = Scenarios("rooms")

_MOST_ROOMS: Final = 256
_LOGINS_AT_ONCE: Final = 4
_GAMES_AT_ONCE: Final = 8


@scenarios.required("3.2.1", "With no rooms, ROOMLIST gets 0 and no names.")
async def roomlist_empty(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    if names := await client.rooms("PLAYER"):
        if not all(name.strip() for name in names):
            raise client.broken("no empty names", f"the list {show(b','.join(names))}")
        raise Inconclusive("the server has rooms already")


@scenarios.required("3.2.2", "CREATE with a new name gets 0.", weight=CORE)
async def create(stage: Stage) -> None:
    creator, joiner = await users(stage, "host", "guest")
    room = await creator.create()

    async def play_off() -> None:
        await (await begin(creator, joiner, room)).give_up()

    stage.afterwards(play_off)


@scenarios.required(
    "3.2.3, 3.3.1", "A second player gets 0, and both get BEGIN.", weight=CORE
)
async def join(stage: Stage) -> None:
    await start(stage)


@scenarios.required(
    "3.2.1",
    "PLAYER lists the rooms with a free seat, and VIEWER lists all.",
    weight=CORE,
)
async def roomlist(stage: Stage) -> None:
    one, two, client = await users(stage, "host", "other host", "client")
    first, second = await one.create(), await two.create()
    for room in (first, second):
        await client.expect_listed(room, "PLAYER", True)
    await client.expect_listed(first, "VIEWER", True)
    (joiner,) = await users(stage, "guest")
    await begin(one, joiner, first)
    await client.expect_listed(first, "PLAYER", False)
    await client.expect_listed(first, "VIEWER", True)
    await begin(two, client, second)


@scenarios.required(
    "3.2.1",
    "ROOMLIST with a bad mode or the wrong number of fields gets 1.",
    accepting="roomlist-empty",
)
async def roomlist_malformed(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    for request in ("ROOMLIST:JUDGE", "ROOMLIST:PLAYER:more", "ROOMLIST"):
        await client.ask(request, 1)


@scenarios.required(
    "3.2.2", "A room's name may have 20 letters, digits, spaces, - and _."
)
async def create_longest_name(stage: Stage) -> None:
    creator, joiner = await users(stage, "host", "guest")
    await begin(creator, joiner, await creator.create(f"A-1 b_{stage.fresh_name(14)}"))


@scenarios.required(
    "3.2.2",
    "CREATE with other characters, or more than 20, gets 1.",
    accepting="create",
)
async def create_bad_name(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    name = stage.fresh_name()
    for bad in (f"{name}!", f"{name},a", stage.fresh_name(21)):
        await client.ask(f"CREATE:{bad}", 1)


@scenarios.required(
    "3.2.2", "CREATE with the name of an existing room gets 2.", weight=FEATURE
)
async def create_existing(stage: Stage) -> None:
    creator, joiner = await users(stage, "host", "guest")
    room = await creator.create()
    await joiner.ask(f"CREATE:{room}", 2)
    await begin(creator, joiner, room)


@scenarios.required("3.2.2", "CREATE with no name gets 4.", accepting="create")
async def create_malformed(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    await client.ask("CREATE", 4)


@scenarios.required(
    "3.2.3", "JOIN of a room that does not exist gets 1.", accepting="join"
)
async def join_unknown(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    for mode in ("PLAYER", "VIEWER"):
        await client.ask(f"JOIN:{stage.fresh_name()}:{mode}", 1)


@scenarios.required("3.2.3", "JOIN as a third player gets 2.", weight=FEATURE)
async def join_full(stage: Stage) -> None:
    game = await start(stage)
    (third,) = await users(stage, "third")
    await third.ask(f"JOIN:{game.room}:PLAYER", 2)


@scenarios.required(
    "3.2.3", "JOIN with a bad mode or the wrong number of fields gets 3."
)
async def join_malformed(stage: Stage) -> None:
    creator, joiner = await users(stage, "host", "guest")
    room = await creator.create()
    for request in (f"JOIN:{room}:JUDGE", f"JOIN:{room}", f"JOIN:{room}:PLAYER:more"):
        await joiner.ask(request, 3)
    await begin(creator, joiner, room)


@scenarios.required(
    "3.2.2", "There may be 256 rooms; one more CREATE gets 3.", slow=True
)
async def rooms_full(stage: Stage) -> None:
    # A server that we start has our limit too, and would be blamed for it.
    if 0 < resource.getrlimit(resource.RLIMIT_NOFILE)[0] < 2 * _MOST_ROOMS:
        raise Inconclusive(f"it needs 'ulimit -n {2 * _MOST_ROOMS}' or more")
    (last,) = await users(stage, "client")
    taken = sum(not name.startswith(b"#") for name in await last.rooms("VIEWER"))
    if taken >= _MOST_ROOMS:
        raise Inconclusive("the server is full already")
    creators: list[tuple[RoomPlayer, str]] = []
    stage.afterwards(lambda: _play_off(creators, [last]))
    while missing := _MOST_ROOMS - taken - len(creators):
        for creator in await users(stage, *["host"] * min(missing, _LOGINS_AT_ONCE)):
            creator.label, creator.reusable = f"host {taken + len(creators) + 1}", False
            creators.append((creator, await creator.create()))
    await last.ask(f"CREATE:{stage.fresh_name()}", 3)


async def _play_off(
    creators: list[tuple[RoomPlayer, str]], free: list[RoomPlayer]
) -> None:
    """Play a game in each room, to leave the server empty."""
    # The end of its game is the only thing that is bound to delete a room.

    async def finish(creator: RoomPlayer, room: str, joiner: RoomPlayer) -> RoomPlayer:
        await (await begin(creator, joiner, room)).give_up()
        return creator

    while creators:
        guests = free[: min(len(creators), _GAMES_AT_ONCE)]
        games = [finish(*creators.pop(), joiner) for joiner in guests]
        free += await free[0].stage.together(*games)
