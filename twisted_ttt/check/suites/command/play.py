"""Command: moves, results and quitting."""

from functools import partial

from twisted_ttt.check.kit.games import (
    DRAW,
    QUICK_WIN,
    add_wins,
    play_side_by_side,
)
from twisted_ttt.check.kit.scenario import Scenarios
from twisted_ttt.check.kit.stage import Stage
from twisted_ttt.check.suites.command.client import (
    ACK,
    MY_MOVE,
    QUIT,
    YOUR_MOVE,
    Player,
    start,
)

scenarios = Scenarios()


@scenarios.required("A move reaches the opponent as OTHERMOV, and then YOURMOVE.")
async def move(stage: Stage) -> None:
    await (await start(stage)).play(2, 3)


@scenarios.required("MYMOVE!! gets ACKMESSG at once, for a client that waits for it.")
async def move_acknowledged(stage: Stage) -> None:
    game = await start(stage)
    game.x.send(MY_MOVE)
    await game.x.expect(ACK)
    game.x.send(b"1:1")
    await game.played(4)


@scenarios.required("A bare x:y is a move too.")
async def bare_move(stage: Stage) -> None:
    game = await start(stage)
    game.x.send(b"1:1")
    await game.played(4)


@scenarios.required("A stray ACKMESSG is ignored.")
async def stray_ack(stage: Stage) -> None:
    game = await start(stage)
    game.x.send(ACK)
    await game.o.expect_silence("X has not moved")
    await game.play(4, 0)


async def _invalid(move: bytes, stage: Stage) -> None:
    game = await start(stage)
    await game.play(4)
    game.o.send(MY_MOVE)
    game.o.send(move)
    await game.o.word(b"FAILMOVE")
    await game.play(0)


for _name, _what, _move in (
    ("move-taken", "A move to a taken square", b"1:1"),
    ("move-off-board", "A move off the board", b"3:0"),
    ("move-not-numbers", "A move that is not two numbers", b"a:b"),
):
    scenarios.required(f"{_what} gets FAILMOVE, and another try.", name=_name)(
        partial(_invalid, _move)
    )

add_wins(scenarios, start)


@scenarios.required("The server closes both connections after the result.")
async def close_after_result(stage: Stage) -> None:
    game = await start(stage)
    await game.play(*QUICK_WIN)
    await game.x.expect_close()
    await game.o.expect_close()


@scenarios.required("Nothing follows the details of OTHERMOV before their ACKMESSG.")
async def move_awaits_ack(stage: Stage) -> None:
    game = await start(stage)
    game.x.send(game.move_message(4))
    await game.o.expect(b"OTHERMOV")
    await game.o.expect(b"1:1:X: ")
    await game.o.expect_silence("it has not acknowledged a short message")
    game.o.send(ACK)
    await game.o.word(YOUR_MOVE)
    game.board = "....X...."


async def _expect_closed(player: Player) -> None:
    if await player.speaks(player.stage.timeout):
        await player.word(QUIT)
    await player.expect_close()


@scenarios.required("QUITNOW! goes to the opponent, and both are closed.")
async def quit_in_turn(stage: Stage) -> None:
    game = await start(stage)
    await game.give_up()
    await game.o.expect_close()
    await _expect_closed(game.x)


@scenarios.required("QUITNOW! works out of turn.")
async def quit_out_of_turn(stage: Stage) -> None:
    game = await start(stage)
    game.o.send(QUIT)
    await game.has_quit(game.o)


async def _disconnect(in_turn: bool, stage: Stage) -> None:
    game = await start(stage)
    leaver = game.mover if in_turn else game.waiter
    leaver.close()
    await game.has_quit(leaver)


scenarios.required(
    "When the player to move disconnects, the opponent gets QUITNOW!.",
    name="disconnect",
)(partial(_disconnect, True))
scenarios.required(
    "A disconnect out of turn gets the opponent QUITNOW! too.",
    name="disconnect-out-of-turn",
)(partial(_disconnect, False))


@scenarios.required("Input is a stream: a word may arrive a byte at a time.")
async def split_words(stage: Stage) -> None:
    game = await start(stage)
    await game.x.trickle(game.move_message(4))
    await game.played(4)


@scenarios.required("Input is a stream: MYMOVE!!0:0QUITNOW! may be one read.")
async def glued_words(stage: Stage) -> None:
    game = await start(stage)
    game.x.send(b"MYMOVE!!0:0QUITNOW!")
    game.over = True
    await game.o.expect(b"OTHERMOV")
    await game.o.expect(b"0:0:X: ")
    game.o.send(ACK)
    await game.o.expect(QUIT, after=YOUR_MOVE)


@scenarios.advised("A draw is the last OTHERMOV, and then QUITNOW! to both.")
async def draw(stage: Stage) -> None:
    game = await start(stage)
    await game.play(*DRAW)
    for player in (game.o, game.x):
        await player.word(QUIT)
        await player.expect_close()


@scenarios.advised("Two games at once do not disturb each other.")
async def several_games(stage: Stage) -> None:
    await play_side_by_side(await start(stage), await start(stage))


@scenarios.advised("Line ends between messages are skipped.")
async def line_ends(stage: Stage) -> None:
    game = await start(stage)
    game.x.send(b"MYMOVE!!\r\n1:1\r\n")
    await game.played(4)
    await game.play(0, 8)


@scenarios.advised("A player who runs out of time gets YOULOSE!.", slow=True)
async def turn_clock(stage: Stage) -> None:
    seconds = stage.turn_seconds()
    game = await start(stage)
    await game.x.expect_silence("it still has time", seconds / 2)
    await game.x.expect(b"YOULOSE!", extra_seconds=seconds / 2)
    await game.o.expect(b"YOUWIN!!")
    game.over = True
