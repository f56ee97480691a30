"""Pairing: names, moves and the ways in which a game ends."""

from functools import partial

from twisted_ttt.check.kit.exchange import show
from twisted_ttt.check.kit.games import (
    DRAW,
    QUICK_WIN,
    add_wins,
    play_side_by_side,
)
from twisted_ttt.check.kit.scenario import Scenarios
from twisted_ttt.check.kit.stage import QUIET_SECONDS, Stage
from twisted_ttt.check.suites.pairing.client import (
    ACCEPT,
    RESIGN,
    WAIT,
    begin,
    connect,
    frame,
    start,
    waiting,
)

scenarios = Scenarios()


@scenarios.required("An accepted name gets WAIT, even when an opponent is ready.")
async def wait(stage: Stage) -> None:
    first = await waiting(stage)
    second = (await connect(stage, "second")).ask_to_play()
    await second.expect(WAIT)
    await begin(first, second)


@scenarios.required("BEGN gives each player its own role and the other's name.")
async def begn(stage: Stage) -> None:
    name = f"{stage.fresh_name()} Smith"
    await begin((await connect(stage, "first", name)).ask_to_play())


@scenarios.required("The code NAME does what PLAY does.")
async def name_code(stage: Stage) -> None:
    player = await connect(stage, "first")
    player.send(frame("NAME", player.name))
    await player.expect(WAIT)
    await begin(player)


@scenarios.required("MOVD goes to both, with the role, the row,column and the board.")
async def movd(stage: Stage) -> None:
    game = await start(stage)
    game.x.send(b"MOVE|6|X|1,3|")
    for player in (game.x, game.o):
        await player.expect(b"MOVD|16|X|1,3|..X......|")
    game.board = "..X......"


add_wins(scenarios, start)


@scenarios.required("A full board with no line gives both players OVER D.")
async def draw(stage: Stage) -> None:
    await (await start(stage)).play(*DRAW)


@scenarios.required("The last move gets its MOVD, to both players, before OVER.")
async def last_move(stage: Stage) -> None:
    game = await start(stage)
    await game.play(*QUICK_WIN[:-1])
    game.x.send(b"MOVE|6|X|1,3|")
    for player, outcome in ((game.x, "W"), (game.o, "L")):
        await player.expect(b"MOVD|16|X|1,3|XXXOO....|", b"MOVD|12|X|XXXOO....|")
        await player.expect_over(outcome)
    game.over = True


@scenarios.required("RSGN gives its sender OVER L and the opponent OVER W.")
async def resign(stage: Stage) -> None:
    await (await start(stage)).give_up()


@scenarios.required("RSGN works out of turn.")
async def resign_out_of_turn(stage: Stage) -> None:
    game = await start(stage)
    game.o.send(RESIGN)
    await game.resigned(game.o)


@scenarios.required("The server closes both connections after OVER.")
async def close_after_over(stage: Stage) -> None:
    game = await start(stage)
    await game.give_up()
    await game.x.expect_close()
    await game.o.expect_close()


@scenarios.required("DRAW S is passed on, and DRAW A gives both players OVER D.")
async def draw_accepted(stage: Stage) -> None:
    game = await start(stage)
    await game.offer_draw(game.x)
    game.o.send(ACCEPT)
    await game.x.expect_over("D")
    await game.o.expect_over("D")
    game.over = True


@scenarios.required("DRAW R is passed back, and the turn stays as it was.")
async def draw_rejected(stage: Stage) -> None:
    game = await start(stage)
    await game.offer_draw(game.x)
    await game.reject_draw(game.o)
    await game.play(4)


@scenarios.required("DRAW S works out of turn.")
async def draw_out_of_turn(stage: Stage) -> None:
    game = await start(stage)
    await game.offer_draw(game.o)
    await game.reject_draw(game.x)
    await game.play(4)


@scenarios.required("RSGN works while a draw offer is open.")
async def resign_during_offer(stage: Stage) -> None:
    game = await start(stage)
    await game.offer_draw(game.x)
    game.o.send(RESIGN)
    await game.resigned(game.o)


@scenarios.required("Two games at once do not disturb each other.")
async def several_games(stage: Stage) -> None:
    await play_side_by_side(await start(stage), await start(stage))


@scenarios.required("The name of someone who waits or plays is refused.")
async def name_in_use(stage: Stage) -> None:
    first = await waiting(stage)
    twin = (await connect(stage, "twin", first.name)).ask_to_play()
    await twin.expect_refusal("its owner is waiting")
    twin.close()
    game = await begin(first)
    for owner in (game.x, game.o):
        twin = (await connect(stage, "twin", owner.name)).ask_to_play()
        await twin.expect_refusal("its owner is playing")
        twin.close()


@scenarios.required("The reason for that refusal is exactly 'name already in use'.")
async def name_in_use_reason(stage: Stage) -> None:
    game = await start(stage)
    twin = (await connect(stage, "twin", game.x.name)).ask_to_play()
    await twin.expect(b"INVL|20|name already in use|")


@scenarios.required("A client whose name was refused can try another.")
async def name_second_try(stage: Stage) -> None:
    first = await waiting(stage)
    second = (await connect(stage, "second", first.name)).ask_to_play()
    await second.expect_refusal()
    second.name = stage.fresh_name()
    await begin(first, second.ask_to_play())


@scenarios.required("Names are free again once their game has ended.")
async def name_freed(stage: Stage) -> None:
    game = await start(stage)
    await game.give_up()
    game.x.close()
    game.o.close()
    await stage.pause(QUIET_SECONDS)
    first = (await connect(stage, "first", game.x.name)).ask_to_play()
    second = (await connect(stage, "second", game.o.name)).ask_to_play()
    await begin(first, second)


@scenarios.advised("Whoever waited is X.")
async def first_is_x(stage: Stage) -> None:
    first = await waiting(stage)
    if (await begin(first)).x is not first:
        raise first.broken("the role X", "the role O", "it came first")


@scenarios.advised("A name may have 100 bytes; a longer one is refused.")
async def name_too_long(stage: Stage) -> None:
    player = (await connect(stage, "first", stage.fresh_name(101))).ask_to_play()
    await player.expect_refusal()
    player.name = stage.fresh_name(100)
    await begin(player.ask_to_play())


@scenarios.advised("A name with a control character is refused.")
async def name_with_control(stage: Stage) -> None:
    player = await connect(stage, name=f"{stage.fresh_name()}\ta")
    await player.ask_to_play().expect_refusal()


@scenarios.advised("A reason has at most 100 bytes, however long the names are.")
async def reason_length(stage: Stage) -> None:
    first = await waiting(stage, stage.fresh_name(100))
    second = await connect(stage, "second", stage.fresh_name(100))
    game = await begin(first, second.ask_to_play())
    game.x.send(RESIGN)
    game.over = True
    for player, outcome in ((game.o, "W"), (game.x, "L")):
        over = await player.expect_over(outcome)
        if len(over.fields[1]) > 100:
            raise player.broken("a reason of at most 100 bytes", show(over.raw))


async def _disconnect(in_turn: bool, stage: Stage) -> None:
    game = await start(stage)
    await game.play(4)
    leaver, stayer = (game.o, game.x) if in_turn else (game.x, game.o)
    leaver.close()
    game.over = True
    await stayer.expect_over("W")


scenarios.advised(
    "When the player to move disconnects, the opponent gets OVER W.", name="disconnect"
)(partial(_disconnect, True))
scenarios.advised(
    "A disconnect out of turn gives the opponent OVER W at once.",
    name="disconnect-out-of-turn",
)(partial(_disconnect, False))


@scenarios.advised("Nobody is paired with a player who left while waiting.")
async def disconnect_while_waiting(stage: Stage) -> None:
    (await waiting(stage)).close()
    await stage.pause(QUIET_SECONDS)
    await start(stage)


@scenarios.advised("A player who runs out of time loses.", slow=True)
async def turn_clock(stage: Stage) -> None:
    seconds = stage.turn_seconds()
    game = await start(stage)
    await game.o.expect_silence("X still has time", seconds / 2)
    await game.o.speaks(seconds / 2)
    await game.resigned(game.x)
