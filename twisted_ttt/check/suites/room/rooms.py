"""Room: creating, listing and joining."""

from typing import Final

from twisted_ttt.check.kit.errors import Inconclusive
from twisted_ttt.check.kit.exchange import show
from twisted_ttt.check.kit.scenario import Scenarios
from twisted_ttt.check.kit.stage import Stage
from twisted_ttt.check.suites.room.client import (
    Client,
    begin,
    begun,
    start,
    users,
)

scenarios = Scenarios()

_MOST_ROOMS: Final = 256
_LOGINS_AT_ONCE: Final = 4
_GAMES_AT_ONCE: Final = 8


@scenarios.required("With no rooms, the list is ROOMLIST:ACKSTATUS:0: and no more.")
async def roomlist_empty(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    if names := await client.rooms("PLAYER"):
        if not all(name.strip() for name in names):
            raise client.broken("no empty names", f"the list {show(b','.join(names))}")
        raise Inconclusive("the server has rooms already")


@scenarios.required("PLAYER lists the rooms with a free seat, and VIEWER lists all.")
async def roomlist(stage: Stage) -> None:
    one, two, client = await users(stage, "host", "other host", "client")
    first, second = await one.create(), await two.create()
    for room in (first, second):
        await client.expect_listed(room, "PLAYER", True)
    await client.expect_listed(first, "VIEWER", True)
    (guest,) = await users(stage, "guest")
    await begin(one, guest, first)
    await client.expect_listed(first, "PLAYER", False)
    await client.expect_listed(first, "VIEWER", True)
    await begin(two, client, second)


@scenarios.required("ROOMLIST with a bad mode or the wrong number of fields gets 1.")
async def roomlist_malformed(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    for request in ("ROOMLIST:JUDGE", "ROOMLIST:PLAYER:more", "ROOMLIST"):
        await client.ask(request, 1)


@scenarios.required("A room's name may have 20 letters, digits, spaces, - and _.")
async def create(stage: Stage) -> None:
    host, guest = await users(stage, "host", "guest")
    await begin(host, guest, await host.create(f"A-1 b_{stage.fresh_name(14)}"))


@scenarios.required("CREATE with other characters, or more than 20, gets 1.")
async def create_bad_name(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    name = stage.fresh_name()
    for bad in (f"{name}!", f"{name},a", stage.fresh_name(21)):
        await client.ask(f"CREATE:{bad}", 1)


@scenarios.required("CREATE with the name of an existing room gets 2.")
async def create_existing(stage: Stage) -> None:
    host, guest = await users(stage, "host", "guest")
    room = await host.create()
    await guest.ask(f"CREATE:{room}", 2)
    await begin(host, guest, room)


@scenarios.required("CREATE with the wrong number of fields gets 4.")
async def create_malformed(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    for request in (f"CREATE:{stage.fresh_name()}:more", "CREATE"):
        await client.ask(request, 4)


@scenarios.required("JOIN of a room that does not exist gets 1.")
async def join_unknown(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    for mode in ("PLAYER", "VIEWER"):
        await client.ask(f"JOIN:{stage.fresh_name()}:{mode}", 1)


@scenarios.required("JOIN as a third player gets 2.")
async def join_full(stage: Stage) -> None:
    game = await start(stage)
    (third,) = await users(stage, "third")
    await third.ask(f"JOIN:{game.room}:PLAYER", 2)


@scenarios.required("JOIN with a bad mode or the wrong number of fields gets 3.")
async def join_malformed(stage: Stage) -> None:
    host, guest = await users(stage, "host", "guest")
    room = await host.create()
    for request in (f"JOIN:{room}:JUDGE", f"JOIN:{room}", f"JOIN:{room}:PLAYER:more"):
        await guest.ask(request, 3)
    await begin(host, guest, room)


@scenarios.required("A room goes when its game ends, and its people are free again.")
async def room_deleted(stage: Stage) -> None:
    game = await start(stage)
    (viewer,) = await users(stage, "viewer")
    await game.admit(viewer)
    await game.give_up()
    await game.x.expect_listed(game.room, "VIEWER", False)
    await begin(game.o, viewer, await game.o.create(game.room))


@scenarios.required("There may be 256 rooms; one more CREATE gets 3.", slow=True)
async def rooms_full(stage: Stage) -> None:
    (last,) = await users(stage, "client")
    taken = sum(not name.startswith(b"#") for name in await last.rooms("VIEWER"))
    if taken >= _MOST_ROOMS:
        raise Inconclusive("the server is full already")
    hosts: list[tuple[Client, str]] = []
    stage.afterwards(lambda: _play_off(hosts, [last]))
    while missing := _MOST_ROOMS - taken - len(hosts):
        for host in await users(stage, *["host"] * min(missing, _LOGINS_AT_ONCE)):
            host.label, host.reusable = f"host {taken + len(hosts) + 1}", False
            hosts.append((host, await host.create()))
    await last.ask(f"CREATE:{stage.fresh_name()}", 3)


async def _play_off(hosts: list[tuple[Client, str]], free: list[Client]) -> None:
    """The end of its game is the only thing that is bound to delete a room."""

    async def finish(host: Client, room: str, guest: Client) -> Client:
        await (await begin(host, guest, room)).give_up()
        return host

    while hosts:
        guests = free[: min(len(hosts), _GAMES_AT_ONCE)]
        games = [finish(*hosts.pop(), guest) for guest in guests]
        free += await free[0].stage.together(*games)


@scenarios.advised("A mode may be in any letter case.")
async def mode_any_case(stage: Stage) -> None:
    host, guest = await users(stage, "host", "guest")
    room = await host.create()
    await guest.expect_listed(room, "viewer", True)
    await guest.ask(f"JOIN:{room}:Player", 0)
    await begun(host, guest, room)


@scenarios.advised(
    "A CREATE that succeeds leaves the last room; one that fails, not.", slow=True
)
async def one_room_at_a_time(stage: Stage) -> None:
    game = await start(stage)
    await game.x.ask("CREATE:bad name!", 1)
    await game.play(4)
    room = stage.fresh_name()
    game.x.say(f"CREATE:{room}")
    # The leaver may hear the end of its game too, before its ack.
    ack, end = b"CREATE:ACKSTATUS:0", f"GAMEEND:000010000:2:{game.o.name}".encode()
    if await game.x.expect(ack, end) == end:
        await game.x.expect(ack)
    await game.forfeited(game.x, gone=True)
    await begin(game.x, game.o, room)


@scenarios.advised(
    "A JOIN that succeeds leaves the last room; one that fails, not.", slow=True
)
async def join_leaves_room(stage: Stage) -> None:
    host, guest = await users(stage, "host", "guest")
    room, own_room = await host.create(), await guest.create()
    await guest.ask(f"JOIN:{stage.fresh_name()}:PLAYER", 1)
    await guest.expect_listed(own_room, "VIEWER", True)
    await (await begin(host, guest, room)).give_up()
    await guest.expect_listed(own_room, "VIEWER", False)


@scenarios.advised("FORFEIT before BEGIN closes the room, with no reply.")
async def forfeit_before_begin(stage: Stage) -> None:
    (host,) = await users(stage, "host")
    room = await host.create()
    host.say("FORFEIT")
    await host.expect_silence("nobody has won")
    await host.expect_listed(room, "VIEWER", False)


@scenarios.advised(
    "@random, @medium and @perfect are unlisted games against the AI.", slow=True
)
async def join_ai(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    for level in ("@random", "@medium", "@perfect"):
        await client.ask(f"JOIN:{level}:PLAYER", 0)
        ai = await client.free_text(f"BEGIN:{client.name}:".encode(), "the AI's name")
        client.say("FORFEIT")
        await client.expect(b"GAMEEND:000000000:2:" + ai)
    if any(name.startswith(b"@") for name in await client.rooms("PLAYER")):
        raise client.broken("a list without the AI", "a name that starts with @")
