"""Pairing: frames that are split, glued, padded or broken."""

from functools import partial
from typing import Final

from twisted_ttt.course.check.kit.errors import Broken, Inconclusive
from twisted_ttt.course.check.kit.games import add_no_stray_text, add_spacing
from twisted_ttt.course.check.kit.scenario import FEATURE, WORDING, Scenarios
from twisted_ttt.course.check.kit.stage import Stage
from twisted_ttt.course.check.suites.pairing.client import (
    REPLY_FORMAT,
    RESIGN,
    PairingHabits,
    PairingPlayer,
    arrive,
    begin,
    connect,
    start,
    waiting,
)
from twisted_ttt.course.check.suites.pairing.frames import Frame, frame
from twisted_ttt.course.check.suites.pairing.refusals import (
    check_reason,
    opened,
    was_ended,
)

scenarios = Scenarios("one-game")

_TAKEN: Final = b"MOVE|6|O|2,2|"
_UNKNOWN: Final = b"HELO|4|Joe|"
_BROKEN: Final = {
    "unknown-code": ("An unknown code", _UNKNOWN),
    "length-not-a-number": ("A length that is not a number", b"PLAY|x|Joe|"),
    "length-too-short": ("A length that stops short of the bar", b"PLAY|3|Joe|"),
    # The next frame is there for a server that reads the whole length first.
    "length-too-long": ("A length that runs past the bar", b"PLAY|7|Joe|" + RESIGN),
    "too-few-fields": ("A missing field", b"PLAY|0|"),
}
#: These end in a bar where their length says, and hold a name. No client may send
#: them, but the assignment leaves it to a server which names it can use.
_ODD: Final = {
    "length-over-255": ("A length over 255", b"PLAY|256|" + b"j" * 255 + b"|"),
    "too-many-fields": ("A field too many", b"PLAY|8|Joe|Ann|"),
    "empty-field": ("An empty field", b"PLAY|1||"),
}


@scenarios.required(
    "3.1",
    "The server's frames have the right length and fields.",
    name=REPLY_FORMAT,
    weight=FEATURE,
)
async def reply_format(stage: Stage) -> None:
    # PairingPlayer.read judges this, here and in every other scenario.
    await opened(stage)


add_no_stray_text(scenarios, "3.1", start)


@scenarios.required("3.1", "A frame needs no newline after it.", weight=FEATURE)
async def no_newline_needed(stage: Stage) -> None:
    # The probe has found out. If one is needed, this shows what happens without.
    if not stage.shared(PairingHabits).terminator:
        await start(stage)
        return
    first = await connect(stage, "first")
    first.terminator = b""
    await first.ask_to_play().speaks()
    second = await connect(stage, "second")
    second.terminator = b""
    try:
        await (await begin(first, second.ask_to_play())).play(4, 0)
    except Broken as fault:
        raise Broken(fault.expected, fault.came, fault.client) from None


@scenarios.required(
    "3.1, 3.2", "A PLAY is answered however TCP splits it.", topic="split"
)
async def split_play(stage: Stage) -> None:
    player = await connect(stage, "first")
    await player.trickle(player.wrapped(frame("PLAY", player.name)))
    await player.speaks()
    await begin(player)


@scenarios.required(
    "3.1, 3.2", "A MOVE is answered however TCP splits it.", topic="split"
)
async def split_move(stage: Stage) -> None:
    game = await start(stage)
    await game.x.trickle(game.move_message(4))
    await game.played(4)


@scenarios.required("3.1, 3.2", "Two MOVEs in one read are both answered.")
async def glued_frames(stage: Stage) -> None:
    game = await opened(stage)
    game.o.send(game.o.wrapped(_TAKEN) + game.move_message(0))
    with stage.blame.step("move-taken"):
        await game.o.expect_refusal("the first move is to a taken square")
    if await was_ended(game):
        raise Inconclusive("the first frame's INVL ended the game")
    await game.played(0)


async def _refusal(message: bytes, stage: Stage) -> tuple[PairingPlayer, Frame]:
    player = await connect(stage)
    player.say(message)
    await player.await_turn_to_be_heard()
    return player, await player.expect_refusal()


for _section, _cases in (("3.1, 3.3", _BROKEN), ("", _ODD)):
    for _name, (_what, _message) in _cases.items():
        scenarios.required(
            _section,
            f"{_what} gets INVL.",
            name=f"frame-{_name}",
            topic="frames",
            accepting="wait",
        )(partial(_refusal, _message))


@scenarios.required(
    "3.3",
    "The reason for refusing a broken frame starts with !.",
    topic="!",
    weight=WORDING,
    accepting="wait",
)
async def broken_frame_reason(stage: Stage) -> None:
    with stage.blame.step("frame-unknown-code"):
        player, refusal = await _refusal(_UNKNOWN, stage)
    check_reason(player, refusal, alarming=True)


@scenarios.advised("The server closes the connection after a broken frame.")
async def broken_frame_closes(stage: Stage) -> None:
    for name, (_, message) in (_BROKEN | _ODD).items():
        if name != "empty-field":
            with stage.blame.step(f"frame-{name}"):
                player, _ = await _refusal(message, stage)
            await player.expect_close("the frame was broken")


@scenarios.advised("A last bar that comes before the length gets INVL at once.")
async def frame_ends_early(stage: Stage) -> None:
    with stage.blame.step("frame-length-too-long"):
        await _refusal(b"PLAY|9|Joe|", stage)


@scenarios.advised("A read may end in the middle of its last frame.")
async def glued_and_split(stage: Stage) -> None:
    game = await opened(stage)
    move = game.move_message(0)
    with stage.blame.step("glued-frames"):
        game.o.send(2 * game.o.wrapped(_TAKEN) + move[:-4])
        await game.o.expect_refusal("the first move is to a taken square")
        await game.o.expect_refusal("so is the second")
    game.o.send(move[-4:])
    await game.played(0)


@scenarios.advised("A broken frame in a game gives the opponent OVER W.")
async def broken_frame_in_game(stage: Stage) -> None:
    game = await opened(stage)
    await game.play(0, 1)
    game.o.say(b"MOVE|5|O|3,3|")
    game.over = True
    await game.o.expect_refusal()
    await game.x.expect_over("W")


@scenarios.advised("CR, LF, space and NUL between frames are skipped.")
async def padding_skipped(stage: Stage) -> None:
    if stage.framing != "bar":
        raise Inconclusive("nothing may stand between envelopes")
    game = await start(stage)
    game.x.send(b"MOVE|6|X|2,2|\r\n")
    await game.played(4)
    game.o.send(b" \0MOVE|6|O|1,1|\n")
    await game.played(0)
    await game.play(8)


@scenarios.advised("The server puts nothing between its frames.")
async def no_padding_sent(stage: Stage) -> None:
    player = await arrive(stage)
    player.padding = b""
    await (await begin(player)).play(4)


async def _wait_and_begn(stage: Stage) -> PairingPlayer:
    first = await waiting(stage)
    second = (await connect(stage, "second")).ask_to_play()
    await begin(first, second)
    return second


add_spacing(scenarios, _wait_and_begn)
