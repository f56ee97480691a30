"""Pairing: well-formed messages that must be refused, and change nothing.

A server may read one socket at a time, so only the player to move is owed an answer.
"""

import re
from functools import partial
from typing import Final

from twisted_ttt.course.check.kit.errors import Broken
from twisted_ttt.course.check.kit.games import QUICK_WIN
from twisted_ttt.course.check.kit.scenario import CORE, FEATURE, WORDING, Scenarios
from twisted_ttt.course.check.kit.stage import QUIET_SECONDS, Stage
from twisted_ttt.course.check.suites.pairing.client import (
    ACCEPT,
    REJECT,
    RESIGN,
    SUGGEST,
    PairingGame,
    PairingPlayer,
    begin,
    connect,
    start,
    waiting,
)
from twisted_ttt.course.check.suites.pairing.frames import Frame
from twisted_ttt.course.report.exchange import show

scenarios = Scenarios("one-game")

#: The (+) rules that need a server to read both sockets at once.
_BOTH: Final = "resign-out-of-turn"
_EARLY_MOVE: Final = b"MOVE|6|X|1,1|"
#: What O sends on its turn, once X has the centre.
_ILLEGAL: Final = {
    "move-taken": ("A move to a taken square", [b"MOVE|6|O|2,2|"]),
    "move-off-board": (
        "A move off the board",
        [b"MOVE|6|O|%s|" % each for each in (b"4,1", b"1,0", b"0,1", b"1,4")],
    ),
    "move-bad-position": ("A position that is not two numbers", [b"MOVE|6|O|a,b|"]),
    "move-wrong-role": ("A move in the other's role", [b"MOVE|6|X|1,1|"]),
}
_ILL_TIMED: Final = {
    "second-play": ("A second PLAY", [b"PLAY|6|again|"]),
    "answer-without-offer": ("DRAW A or DRAW R with no offer", [ACCEPT, REJECT]),
    "server-code": ("A message that only a server sends", [b"WAIT|0|"]),
}


async def opened(stage: Stage) -> PairingGame:
    game = await start(stage)
    await game.play(4)
    return game


async def was_ended(game: PairingGame) -> bool:
    """Whether an INVL has ended the game, in place of an answer to O's next message."""

    def ended() -> bool:
        closed = game.o.ended and not game.o.unread
        return bool(closed) or b"OVER" in (game.x.unread[:4], game.o.unread[:4])

    stage = game.o.stage
    await stage.until(lambda: game.o.unread or ended(), stage.timeout)
    game.over = stage.untidy = ended()
    return game.over


async def _refused(messages: list[bytes], stage: Stage) -> None:
    game = await opened(stage)
    game.o.say(messages[0])
    await game.o.expect_refusal()
    for message in messages[1:]:
        game.o.say(message)
        if await was_ended(game):
            return
        await game.o.expect_refusal()
    game.o.send(game.move_message(8))
    if not await was_ended(game):
        await game.played(8)


for _topic, _section, _cases in (
    ("illegal", "3.2", _ILLEGAL),
    ("ill-timed", "3.3", _ILL_TIMED),
):
    for _name, (_what, _messages) in _cases.items():
        scenarios.required(
            _section, f"{_what} gets INVL, and is not played.", name=_name, topic=_topic
        )(partial(_refused, _messages))


async def _refused_to_x(message: bytes, stage: Stage) -> None:
    # Many servers have a second copy of their checks for the other player.
    game = await opened(stage)
    await game.play(0)
    game.x.say(message)
    await game.x.expect_refusal()


for _name, _what, _message in (
    ("move-own-square", "A move to the mover's own square", b"MOVE|6|X|2,2|"),
    ("move-wrong-role-as-x", "X's move in the role O", b"MOVE|6|O|3,3|"),
):
    scenarios.required("3.2", f"{_what} gets INVL.", name=_name, topic="illegal")(
        partial(_refused_to_x, _message)
    )


@scenarios.required("1", "No move is played once the game is over.")
async def move_after_over(stage: Stage) -> None:
    game = await start(stage)
    await game.play(*QUICK_WIN)
    late = game.o.unread
    game.o.send(game.move_message(8))
    await stage.until(lambda: game.o.unread != late or game.o.ended, QUIET_SECONDS)
    if re.search(rb"MOVD\|\d*\|?O", game.o.unread):
        raise game.o.broken("no MOVD", show(game.o.unread), "the game is over")


@scenarios.required(
    "1, 2",
    "A mark is never put over the opponent's.",
    topic="illegal",
    weight=FEATURE,
    shows="a taken square stays taken",
)
async def taken_square_kept(stage: Stage) -> None:
    # How the move is refused is for another scenario to judge.
    game = await opened(stage)
    game.o.send(game.move_message(4))
    reply = await game.o.read("INVL") if await game.o.speaks(stage.timeout) else None
    if reply and reply.code == b"MOVD" and b"....O...." in reply.raw:
        raise game.o.broken("INVL", show(reply.raw))
    stage.untidy = game.over = not (reply and reply.code == b"INVL")


@scenarios.required(
    "2", "A move out of turn is not played there and then.", weight=CORE
)
async def move_out_of_turn(stage: Stage) -> None:
    game = await opened(stage)
    game.x.say(b"MOVE|6|X|1,1|")
    if await stage.until(lambda: game.x.unread or game.x.ended, stage.timeout / 8):
        if game.x.unread.startswith(b"INVL"):
            await game.x.expect_refusal()
            return
    else:
        # It may be left unread until X's turn, so see which move comes first.
        game.o.send(game.move_message(8))
    stage.untidy = game.over = True
    await game.o.speaks(stage.timeout)
    if re.match(rb"MOVD\|\d*\|?(X|O\|1,1)", game.o.unread):
        raise game.o.broken("no MOVD for it", show(game.o.unread), "it is O's turn")


async def _refused_as_ill_timed(player: PairingPlayer) -> None:
    refusal = await player.expect_refusal()
    try:
        check_reason(player, refusal, alarming=True)
    except Broken as fault:
        player.stage.blame.tolerate("wrong-time-reason", fault)


async def _too_early(message: bytes, stage: Stage) -> PairingPlayer:
    player = await connect(stage, "first")
    player.say(message)
    await player.await_turn_to_be_heard()
    with stage.blame.step("move-before-play"):
        await _refused_as_ill_timed(player)
    return player


for _name, _what, _message in (
    ("move-before-play", "A move", _EARLY_MOVE),
    ("resign-before-play", "RSGN", RESIGN),
):
    scenarios.required(
        "3.3",
        f"{_what} before PLAY gets INVL.",
        name=_name,
        topic="ill-timed",
        accepting="wait",
    )(partial(_too_early, _message))


@scenarios.required(
    "3.3, 3.5", "A move in place of an answer to DRAW S gets INVL.", topic="ill-timed"
)
async def move_during_offer(stage: Stage) -> None:
    game = await start(stage)
    await game.offer_draw(game.x)
    game.o.say(b"MOVE|6|O|1,1|")
    stage.untidy = game.over = True
    await _refused_as_ill_timed(game.o)


def check_reason(player: PairingPlayer, refusal: Frame, *, alarming: bool) -> None:
    if b"".join(refusal.fields).startswith(b"!") != alarming:
        does = "starts" if alarming else "does not start"
        raise player.broken(f"a reason that {does} with !", show(refusal.raw))


async def _reasons(
    cases: dict[str, tuple[str, list[bytes]]], alarming: bool, stage: Stage
) -> None:
    game = await opened(stage)
    for number, (name, (_, messages)) in enumerate(cases.items()):
        game.o.say(messages[0])
        if number and await was_ended(game):
            return
        with stage.blame.step(name):
            refusal = await game.o.expect_refusal()
        check_reason(game.o, refusal, alarming=alarming)


scenarios.required(
    "3.3",
    "The reason for a message at the wrong time starts with !.",
    name="wrong-time-reason",
    topic="!",
    weight=WORDING,
)(partial(_reasons, _ILL_TIMED, True))
scenarios.advised(
    "The reason for refusing an illegal move does not start with !.",
    name="illegal-move-reason",
)(partial(_reasons, _ILLEGAL, False))


@scenarios.advised("The game goes on after the INVL for any well-formed message.")
async def open_after_invl(stage: Stage) -> None:
    game = await opened(stage)
    for name, (_, messages) in (_ILLEGAL | _ILL_TIMED).items():
        game.o.say(messages[0])
        with stage.blame.step(name):
            await game.o.expect_refusal("the connection stays open")
    await game.play(8)


@scenarios.advised("A client whose move came before PLAY can still play.")
async def play_after_invl(stage: Stage) -> None:
    await begin((await _too_early(_EARLY_MOVE, stage)).ask_to_play())


@scenarios.advised("A move out of turn gets INVL with ! at once.", needs=_BOTH)
async def out_of_turn_at_once(stage: Stage) -> None:
    game = await start(stage)
    game.o.say(b"MOVE|6|O|1,1|")
    check_reason(game.o, await game.o.expect_refusal(), alarming=True)
    await game.play(4, 8)


@scenarios.advised("A move before BEGN gets INVL, and play can follow.", needs=_BOTH)
async def move_before_begn(stage: Stage) -> None:
    player = await waiting(stage)
    player.say(b"MOVE|6|X|1,1|")
    await player.expect_refusal()
    await (await begin(player)).play(4)


@scenarios.advised("While an offer is open, MOVE and DRAW S get INVL.", needs=_BOTH)
async def offer_open(stage: Stage) -> None:
    game = await start(stage)
    await game.offer_draw(game.x)
    for player, message in (
        (game.x, b"MOVE|6|X|1,1|"),
        (game.x, SUGGEST),
        (game.o, SUGGEST),
    ):
        player.say(message)
        await player.expect_refusal()
    await game.reject_draw(game.o)
    await game.play(4)
