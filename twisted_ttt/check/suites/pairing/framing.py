"""Pairing: frames that are split, glued, padded or broken."""

from functools import partial
from typing import Final

from twisted_ttt.check.kit.scenario import Scenarios
from twisted_ttt.check.kit.spacing import add_spacing
from twisted_ttt.check.kit.stage import Stage
from twisted_ttt.check.suites.pairing.client import (
    WAIT,
    Player,
    begin,
    connect,
    frame,
    start,
    waiting,
)
from twisted_ttt.check.suites.pairing.refusals import expect_reason

scenarios = Scenarios()

_BROKEN: Final = {
    "unknown-code": ("An unknown code", b"HELO|4|Joe|"),
    "length-not-a-number": ("A length that is not a number", b"PLAY|x|Joe|"),
    "length-over-255": ("A length over 255", b"PLAY|256|" + b"j" * 255 + b"|"),
    "length-too-short": ("A length that stops short of the bar", b"PLAY|3|Joe|"),
    "length-too-long": ("A last bar that comes before the length", b"PLAY|9|Joe|"),
    "too-many-fields": ("A field too many", b"PLAY|8|Joe|Ann|"),
    "too-few-fields": ("A missing field", b"PLAY|0|"),
}


@scenarios.required("A PLAY may arrive split at any byte.")
async def split_play(stage: Stage) -> None:
    player = await connect(stage, "first")
    await player.trickle(frame("PLAY", player.name))
    await begin(player)


@scenarios.required("A MOVE may arrive split at any byte.")
async def split_move(stage: Stage) -> None:
    game = await start(stage)
    await game.x.trickle(b"MOVE|6|X|2,2|")
    await game.played(4)


@scenarios.required("Frames may arrive several in one read, or one and a half.")
async def glued_frames(stage: Stage) -> None:
    game = await start(stage)
    await game.play(4)
    game.o.send(b"MOVE|6|O|2,2|" + b"MOVE|6|O|2,2|" + b"MOVE|6|O|")
    await game.o.expect_refusal("the first move is to a taken square")
    await game.o.expect_refusal("so is the second")
    game.o.send(b"1,1|")
    await game.played(0)


@scenarios.required("Lengths count bytes, not characters, in both directions.")
async def utf8_name(stage: Stage) -> None:
    name = f"Zo\N{LATIN SMALL LETTER E WITH DIAERESIS} {stage.fresh_name()}"
    await begin((await connect(stage, "first", name)).ask_to_play())


async def _broken(message: bytes, stage: Stage) -> None:
    player = await connect(stage)
    player.send(message)
    await player.expect_refusal()
    await player.expect_close("the frame was broken")


for _name, (_what, _message) in _BROKEN.items():
    scenarios.required(f"{_what} gets INVL, then a close.", name=f"frame-{_name}")(
        partial(_broken, _message)
    )


@scenarios.required("An empty field gets INVL.")
async def frame_empty_field(stage: Stage) -> None:
    player = await connect(stage)
    player.send(b"PLAY|1||")
    await player.expect_refusal()


@scenarios.required("The reason for refusing a broken frame starts with !.")
async def broken_frame_reason(stage: Stage) -> None:
    await expect_reason(await connect(stage), b"HELO|4|Joe|", alarming=True)


@scenarios.advised("A broken frame in a game gives the opponent OVER W.")
async def broken_frame_in_game(stage: Stage) -> None:
    game = await start(stage)
    game.x.send(b"MOVE|5|X|2,2|")
    game.over = True
    await game.x.expect_refusal()
    await game.o.expect_over("W")


@scenarios.advised("CR, LF, space and NUL between frames are skipped.")
async def padding_skipped(stage: Stage) -> None:
    game = await start(stage)
    game.x.send(b"MOVE|6|X|2,2|\r\n")
    await game.played(4)
    game.o.send(b" \0MOVE|6|O|1,1|\n")
    await game.played(0)
    await game.play(8)


@scenarios.advised("The server puts nothing between its frames.")
async def no_padding_sent(stage: Stage) -> None:
    player = await connect(stage, "first")
    player.padding = b""
    await player.ask_to_play().expect(WAIT)
    await (await begin(player)).play(4)


async def _wait_and_begn(stage: Stage) -> Player:
    first = await waiting(stage)
    second = (await connect(stage, "second")).ask_to_play()
    await begin(first, second)
    return second


add_spacing(scenarios, _wait_and_begn)
