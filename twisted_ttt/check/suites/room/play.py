"""Room: the game, for players and viewers."""

from typing import Final

from twisted_ttt.check.kit.games import (
    DRAW,
    QUICK_WIN,
    add_wins,
    play_side_by_side,
)
from twisted_ttt.check.kit.scenario import Scenarios
from twisted_ttt.check.kit.stage import Stage
from twisted_ttt.check.suites.room.client import (
    Client,
    Game,
    begin,
    start,
    users,
)

scenarios = Scenarios()

_AHEAD_SECONDS: Final = 0.025


@scenarios.required("BEGIN goes to everyone in the room, and the creator is X.")
async def begin_message(stage: Stage) -> None:
    host, guest, viewer = await users(stage, "host", "guest", "viewer")
    room = await host.create()
    await viewer.ask(f"JOIN:{room}:VIEWER", 0)
    await guest.ask(f"JOIN:{room}:PLAYER", 0)
    game = Game(host, guest, room)
    game.viewers.append(viewer)
    await game.all_hear(f"BEGIN:{host.name}:{guest.name}")


add_wins(scenarios, start)


@scenarios.required("A full board with no line gets GAMEEND with status 1.")
async def draw(stage: Stage) -> None:
    await (await start(stage)).play(*DRAW)


@scenarios.required("A won game frees its room and its players for a new game.")
async def play_again(stage: Stage) -> None:
    game = await start(stage)
    await game.play(*QUICK_WIN)
    await (await begin(game.o, game.x, await game.o.create(game.room))).play(4)


@scenarios.required("A late viewer gets INPROGRESS with no board, then every move.")
async def viewer_joins_late(stage: Stage) -> None:
    game = await start(stage)
    (viewer,) = await users(stage, "viewer")
    await game.play(4)
    await game.admit(viewer)
    await game.play(0)


@scenarios.required("FORFEIT gets everyone GAMEEND with status 2 and the winner.")
async def forfeit(stage: Stage) -> None:
    game = await start(stage)
    await game.play(4)
    await game.give_up()


@scenarios.required("PLACE and FORFEIT from someone in no room get NOROOM.")
async def noroom(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    for request in ("PLACE:0:0", "FORFEIT"):
        client.say(request)
        await client.hear("NOROOM")


@scenarios.required("Two games at once do not disturb each other.")
async def several_games(stage: Stage) -> None:
    await play_side_by_side(await start(stage), await start(stage))


async def _watched(stage: Stage) -> tuple[Game, Client]:
    host, guest, viewer = await users(stage, "host", "guest", "viewer")
    game = await begin(host, guest, await host.create())
    await game.admit(viewer)
    return game, viewer


@scenarios.required("The game goes on when a viewer disconnects.")
async def viewer_disconnects(stage: Stage) -> None:
    game, viewer = await _watched(stage)
    game.viewers.remove(viewer)
    viewer.leave()
    await game.play(4, 0, 8)


@scenarios.required("A disconnect of the player to move is a forfeit.")
async def disconnect(stage: Stage) -> None:
    game, _ = await _watched(stage)
    game.x.leave()
    await game.forfeited(game.x, gone=True)


@scenarios.required("A disconnect out of turn is a forfeit, at once.")
async def disconnect_out_of_turn(stage: Stage) -> None:
    game = await start(stage)
    game.o.leave()
    await game.forfeited(game.o, gone=True)


@scenarios.advised("FORFEIT works out of turn.")
async def forfeit_out_of_turn(stage: Stage) -> None:
    game = await start(stage)
    game.o.say("FORFEIT")
    await game.forfeited(game.o)


async def _place_early(client: Client, *requests: str) -> None:
    for request in requests:
        client.say(request)
        # Nothing answers these, so only time puts them ahead of what we send next.
        await client.stage.pause(_AHEAD_SECONDS)


@scenarios.advised("A PLACE out of turn is held, in order, until that player's turn.")
async def place_held(stage: Stage) -> None:
    game = await start(stage)
    await _place_early(game.o, "PLACE:0:0", "PLACE:1:0")
    for own, held in ((4, 0), (8, 1)):
        await game.play(own)
        await game.played(held)


@scenarios.advised("A PLACE before BEGIN is held too.", slow=True)
async def place_before_begin(stage: Stage) -> None:
    host, guest = await users(stage, "host", "guest")
    room = await host.create()
    await _place_early(host, "PLACE:1:1")
    await (await begin(host, guest, room)).played(4)


@scenarios.advised("A held PLACE is dropped if its square has been taken.", slow=True)
async def place_held_dropped(stage: Stage) -> None:
    game = await start(stage)
    await _place_early(game.o, "PLACE:1:1", "PLACE:0:0")
    await game.play(4)
    if await game.o.speaks(stage.timeout) and game.o.unread.startswith(b"E"):
        await game.o.free_text(b"ERROR:", "a reason")
    await game.played(0)


async def expect_ignored(client: Client, request: str) -> None:
    client.say(request)
    if client.terminator:
        await client.free_text(b"ERROR:", "a reason")
    else:
        await client.expect_silence("a client without newlines gets no ERROR")


@scenarios.advised("An unknown verb gets ERROR, if the client sends newlines.")
async def unknown_verb(stage: Stage) -> None:
    (client,) = await users(stage, "client")
    await expect_ignored(client, "HELLO:there")
    await client.expect_no_news("the connection stays usable")


@scenarios.advised(
    "A viewer's PLACE or FORFEIT gets ERROR, and changes nothing.", slow=True
)
async def viewer_cannot_play(stage: Stage) -> None:
    game, viewer = await _watched(stage)
    for request in ("PLACE:0:0", "FORFEIT"):
        await expect_ignored(viewer, request)
    await game.play(4)


@scenarios.advised("An illegal PLACE gets ERROR, and changes nothing.")
async def place_illegal(stage: Stage) -> None:
    game = await start(stage)
    await game.play(4)
    for request in ("PLACE:1:1", "PLACE:3:0", "PLACE:0:-1", "PLACE:a:b", "PLACE:0"):
        await expect_ignored(game.o, request)
    await game.play(0)


@scenarios.advised("A waiting room goes with its creator, and its viewers get NOROOM.")
async def creator_leaves(stage: Stage) -> None:
    host, viewer = await users(stage, "host", "viewer")
    room = await host.create()
    await viewer.ask(f"JOIN:{room}:VIEWER", 0)
    host.leave()
    await viewer.hear("NOROOM")
    await viewer.expect_listed(room, "VIEWER", False)


@scenarios.advised("A player who runs out of time forfeits.", slow=True)
async def turn_clock(stage: Stage) -> None:
    seconds = stage.turn_seconds()
    game = await start(stage)
    await game.o.expect_silence("X still has time", seconds / 2)
    await game.o.speaks(seconds / 2)
    await game.forfeited(game.x)
