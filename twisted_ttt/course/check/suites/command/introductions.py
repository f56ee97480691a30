"""Command: nicknames, symbols, and all else before the first move."""

from collections.abc import Callable
from typing import Final

from twisted_ttt.course.check.kit.scenario import CORE, Scenarios
from twisted_ttt.course.check.kit.stage import QUIET_SECONDS, Stage
from twisted_ttt.course.check.suites.command.client import (
    ACK,
    QUIT,
    CommandPlayer,
    begin,
    connect,
    pair,
    start,
)
from twisted_ttt.course.report.exchange import show

scenarios = Scenarios("introduction")

_ACK_SECONDS: Final = 1
_NICKNAME_SECONDS: Final = 5


@scenarios.required(
    "4.1",
    "SETUPINF, a symbol and the opponent's name come before YOURMOVE.",
    weight=CORE,
)
async def introduction(stage: Stage) -> None:
    await start(stage)


@scenarios.advised("Nothing follows the symbol or the name before its ACKMESSG.")
async def introduction_awaits_ack(stage: Stage) -> None:
    async def dawdle(player: CommandPlayer, opponent: CommandPlayer) -> None:
        why = "it has not acknowledged a short message"
        await player.give_nickname()
        await player.get_symbol()
        await player.expect_silence(why)
        player.send(ACK)
        await player.expect(opponent.nickname, why="the opponent's name")
        await player.expect_silence(why)
        player.send(ACK)

    first, second = await pair(stage)
    await stage.together(dawdle(first, second), dawdle(second, first))
    await begin(first, second)


@scenarios.required("3.1", "Whoever connected first is X.")
async def first_is_x(stage: Stage) -> None:
    first = await connect(stage, "first")
    if greeted := await first.speaks(stage.timeout / 4):
        await first.give_nickname()
        await stage.pause(2 * QUIET_SECONDS)
    second = await connect(stage, "second")
    with stage.blame.step("introduction"):
        rest = first.meet(second) if greeted else first.introduce(second)
        await stage.together(rest, second.introduce(first))
        game = await begin(first, second)
    if game.x is not first:
        raise first.broken("the symbol X", "the symbol O", "it came first")


@scenarios.advised("SETUPINF comes on connect, and then nothing until there is a pair.")
async def greeted_alone(stage: Stage) -> None:
    first = await connect(stage, "first")
    await first.give_nickname()
    await first.expect_silence("it has no opponent yet")
    second = await connect(stage, "second")
    await stage.together(first.meet(second), second.introduce(first))
    await begin(first, second)


@scenarios.advised("Nobody is matched with a player who quit while waiting.")
async def quit_while_waiting(stage: Stage) -> None:
    quitter = await connect(stage, "quitter")
    with stage.blame.step("greeted-alone"):
        await quitter.give_nickname()
    await stage.pause(QUIET_SECONDS)
    quitter.send(QUIT)
    if await quitter.speaks(stage.timeout):
        await quitter.expect(QUIT)
    await quitter.expect_close()
    await start(stage)


async def _names_shown(
    first: CommandPlayer,
    second: CommandPlayer,
    wanted: str,
    is_right: Callable[[bytes, CommandPlayer], bool],
    patience: float = 0,
) -> None:
    """Pair two clients, and judge the name that each is shown with ``is_right``."""

    async def introduce(player: CommandPlayer, opponent: CommandPlayer) -> None:
        await player.greeted()
        if player.nickname:
            player.send(player.nickname)
        await player.speaks(patience)
        await player.get_symbol()
        player.send(ACK)
        name = await player.take(len, wanted)
        is_text = name.decode(errors="ignore").encode() == name
        if not (len(name) <= 8 and is_text and is_right(name, opponent)):
            raise player.broken(wanted, show(name))
        player.send(ACK)

    await first.stage.together(introduce(first, second), introduce(second, first))
    await begin(first, second)


@scenarios.advised("A long nickname is passed on cut to 8 bytes, between characters.")
async def nickname_long(stage: Stage) -> None:
    accented = stage.fresh_name(7) + "\N{LATIN SMALL LETTER E WITH ACUTE}" * 3
    await _names_shown(
        *await pair(stage, stage.fresh_name(100).encode(), accented.encode()),
        "the start of the opponent's name, in 1-8 bytes of UTF-8",
        lambda name, owner: owner.nickname.startswith(name),
    )


@scenarios.advised("Two players with one nickname are told different names.")
async def nickname_in_use(stage: Stage) -> None:
    nickname = stage.fresh_name(5).encode()
    shown: list[bytes] = []

    def is_new(name: bytes, _: CommandPlayer) -> bool:
        shown.append(name)
        return shown.count(name) == 1

    await _names_shown(
        *await pair(stage, nickname, nickname), "a name with a suffix", is_new
    )


@scenarios.advised("A client that sends no nickname gets one after 5 s.", slow=True)
async def nickname_missing(stage: Stage) -> None:
    await _names_shown(
        *await pair(stage, b""),
        "a name of 1-8 bytes",
        lambda name, owner: name == (owner.nickname or name),
        patience=_NICKNAME_SECONDS,
    )


@scenarios.advised("The symbol and the name wait only 1 s for ACKMESSG.", slow=True)
async def introduction_without_ack(stage: Stage) -> None:
    async def listen(player: CommandPlayer, opponent: CommandPlayer) -> None:
        await player.give_nickname()
        await player.get_symbol()
        await player.expect(opponent.nickname, extra_seconds=_ACK_SECONDS)
        await player.speaks(_ACK_SECONDS)

    first, second = await pair(stage)
    await stage.together(listen(first, second), listen(second, first))
    await begin(first, second)
