"""Pairing: well-formed messages that must be refused, and change nothing."""

from functools import partial
from typing import Final

from twisted_ttt.check.kit.exchange import show
from twisted_ttt.check.kit.scenario import Scenarios
from twisted_ttt.check.kit.stage import Stage
from twisted_ttt.check.suites.pairing.client import (
    ACCEPT,
    REJECT,
    SUGGEST,
    Player,
    begin,
    connect,
    start,
    waiting,
)

scenarios = Scenarios()

#: What O sends on its turn, once X has the centre.
_ILLEGAL: Final = {
    "move-taken": ("A move to a taken square", [b"MOVE|6|O|2,2|"]),
    "move-off-board": ("A move off the board", [b"MOVE|6|O|4,1|", b"MOVE|6|O|1,0|"]),
    "move-bad-position": ("A position that is not row,column", [b"MOVE|6|O|a,b|"]),
    "move-wrong-role": ("A move in the other's role", [b"MOVE|6|X|1,1|"]),
}
_ILL_TIMED: Final = {
    "second-play": ("A second PLAY", [b"PLAY|6|again|"]),
    "answer-without-offer": ("DRAW A or DRAW R with no offer", [ACCEPT, REJECT]),
    "server-code": ("A message that only a server sends", [b"WAIT|0|"]),
}


async def _refused(messages: list[bytes], stage: Stage) -> None:
    game = await start(stage)
    await game.play(4)
    for message in messages:
        game.o.send(message)
        await game.o.expect_refusal()
    await game.play(8)


for _name, (_what, _messages) in (_ILLEGAL | _ILL_TIMED).items():
    scenarios.required(f"{_what} gets INVL, and the game goes on.", name=_name)(
        partial(_refused, _messages)
    )


@scenarios.required("A move out of turn gets INVL, and is not played later.")
async def move_out_of_turn(stage: Stage) -> None:
    game = await start(stage)
    game.o.send(b"MOVE|6|O|1,1|")
    await game.o.expect_refusal()
    await game.play(4, 8)


@scenarios.required("A move before BEGN gets INVL, and the client can still play.")
async def move_before_begn(stage: Stage) -> None:
    player = await waiting(stage)
    player.send(b"MOVE|6|X|1,1|")
    await player.expect_refusal()
    await (await begin(player)).play(4)


@scenarios.required("A move before PLAY gets INVL, and the client can still play.")
async def move_before_play(stage: Stage) -> None:
    player = await connect(stage, "first")
    player.send(b"MOVE|6|X|1,1|")
    await player.expect_refusal()
    await begin(player.ask_to_play())


@scenarios.required("While a draw offer is open, MOVE and another DRAW S get INVL.")
async def offer_open(stage: Stage) -> None:
    game = await start(stage)
    await game.offer_draw(game.x)
    for player, message in (
        (game.x, b"MOVE|6|X|1,1|"),
        (game.x, SUGGEST),
        (game.o, SUGGEST),
    ):
        player.send(message)
        await player.expect_refusal()
    await game.reject_draw(game.o)
    await game.play(4)


async def expect_reason(player: Player, message: bytes, *, alarming: bool) -> None:
    player.send(message)
    refusal = await player.expect_refusal()
    if refusal.fields[0].startswith(b"!") != alarming:
        does = "starts" if alarming else "does not start"
        raise player.broken(f"a reason that {does} with !", show(refusal.raw))


@scenarios.required("The reason for refusing an illegal move does not start with !.")
async def illegal_move_reason(stage: Stage) -> None:
    # A game for each, since a server that wrongly closes has failed elsewhere.
    for _, messages in _ILLEGAL.values():
        game = await start(stage)
        await game.play(4)
        await expect_reason(game.o, messages[0], alarming=False)


@scenarios.required("The reason for a message at the wrong time starts with !.")
async def wrong_time_reason(stage: Stage) -> None:
    game = await start(stage)
    for _, messages in _ILL_TIMED.values():
        await expect_reason(game.x, messages[0], alarming=True)
    await expect_reason(game.o, b"MOVE|6|O|1,1|", alarming=True)
