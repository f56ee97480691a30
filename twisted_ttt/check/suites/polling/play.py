"""Polling: moves, results and forfeits."""

from functools import partial

from twisted_ttt.check.kit.errors import Inconclusive
from twisted_ttt.check.kit.games import (
    DRAW,
    EMPTY,
    QUICK_WIN,
    add_wins,
    play_side_by_side,
)
from twisted_ttt.check.kit.scenario import Scenarios
from twisted_ttt.check.kit.stage import Stage
from twisted_ttt.check.suites.polling.client import start, state

scenarios = Scenarios()


@scenarios.required("A 3 with status P goes only to the player who must move, once.")
async def only_mover_asked(stage: Stage) -> None:
    game = await start(stage)
    for square in (2, 3):
        await game.waiter.expect_silence("it is not to move")
        await game.mover.expect_silence("it has been asked already", 0)
        await game.play(square)


add_wins(scenarios, start)


@scenarios.required("A full board with no line has the status D.")
async def draw(stage: Stage) -> None:
    await (await start(stage)).play(*DRAW)


@scenarios.required("The server closes both connections after the final 3.")
async def close_after_result(stage: Stage) -> None:
    game = await start(stage)
    await game.play(*QUICK_WIN)
    await game.x.expect_close()
    await game.o.expect_close()


async def _invalid(move: bytes, stage: Stage) -> None:
    game = await start(stage)
    if len(move) > 2 and not game.o.terminator:
        raise Inconclusive("the server takes no terminators")
    await game.play(4)
    game.o.say(move)
    await game.o.expect(state(game.board, "P", 1))
    await game.play(0, 8)


for _name, _what, _move in (
    ("move-taken", "A move to a taken square", b"44"),
    ("move-off-board", "A move to square 9", b"49"),
    ("move-not-a-digit", "A move that is not a digit", b"4x"),
    ("move-two-digits", "The line 410", b"410"),
):
    scenarios.required(f"{_what} gets error 1 once, and another try.", name=_name)(
        partial(_invalid, _move)
    )


@scenarios.required("4q forfeits: the opponent gets error 2, and then a close.")
async def forfeit(stage: Stage) -> None:
    game = await start(stage)
    await game.play(4)
    await game.give_up()
    await game.x.expect_close()


@scenarios.required("A move may arrive a byte at a time.")
async def split_move(stage: Stage) -> None:
    game = await start(stage)
    for square in (4, 0):
        await game.mover.trickle(game.move_message(square))
        await game.played(square)


@scenarios.advised("Two moves in one read are two messages.")
async def glued_moves(stage: Stage) -> None:
    game = await start(stage)
    game.x.send(b"49" + game.x.terminator + game.move_message(4))
    await game.x.expect(state(EMPTY, "P", 1), why="the first is off the board")
    await game.played(4)


async def _quit(message: bytes, stage: Stage) -> None:
    game = await start(stage)
    game.x.say(message)
    await game.forfeited(game.x)


scenarios.advised(
    "At a forfeit, the player who stays gets the winner's letter.",
    name="forfeit-status",
)(partial(_quit, b"4q"))
scenarios.advised("4Q forfeits as 4q does.", name="forfeit-capital")(
    partial(_quit, b"4Q")
)


async def _disconnect(in_turn: bool, stage: Stage) -> None:
    game = await start(stage)
    leaver = game.mover if in_turn else game.waiter
    leaver.close()
    await game.forfeited(leaver)


scenarios.advised("A disconnect of the player to move forfeits.", name="disconnect")(
    partial(_disconnect, True)
)
scenarios.advised(
    "A disconnect out of turn forfeits at once.", name="disconnect-out-of-turn"
)(partial(_disconnect, False))


@scenarios.advised("A message that is out of place closes the connection.")
async def out_of_place(stage: Stage) -> None:
    for in_turn, message in ((True, b"2R"), (True, b"7"), (False, b"40")):
        game = await start(stage)
        sender = game.mover if in_turn else game.waiter
        sender.say(message)
        await game.forfeited(sender)
        if await sender.speaks(stage.timeout):
            await sender.expect(*(state(EMPTY, mark, 0) for mark in "XO"))
        await sender.expect_close()


@scenarios.advised("Two games at once do not disturb each other.")
async def several_games(stage: Stage) -> None:
    await play_side_by_side(await start(stage), await start(stage))


@scenarios.advised("Out of time, a player gets the winner's letter and 0.", slow=True)
async def turn_clock(stage: Stage) -> None:
    seconds = stage.turn_seconds()
    game = await start(stage)
    await game.x.expect_silence("it still has time", seconds / 2)
    await game.x.expect(state(EMPTY, "O"), extra_seconds=seconds / 2)
    await game.forfeited(game.x)
