"""Pairing: the two higher tiers, which a server need not offer."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Final

from twisted_ttt.course.check.kit.errors import Blocked, Broken, Missing, Unreachable
from twisted_ttt.course.check.kit.games import DRAW, QUICK_WIN, WINS, play_side_by_side
from twisted_ttt.course.check.kit.scenario import CORE, FEATURE, WORDING, Scenarios
from twisted_ttt.course.check.kit.stage import MATCHING_SECONDS, QUIET_SECONDS, Stage
from twisted_ttt.course.check.suites.pairing.client import (
    RESIGN,
    SUGGEST,
    PairingGame,
    PairingPlayer,
    arrive,
    begin,
    connect,
    start,
)
from twisted_ttt.course.check.suites.pairing.frames import Frame
from twisted_ttt.course.report.exchange import show

scenarios = Scenarios("concurrent")

_GATE: Final = "several-games"
_IN_USE: Final = b"name already in use"


async def _resign(game: PairingGame) -> None:
    await game.play(4)
    await game.give_up()


_ENDINGS: Final[Sequence[Callable[[PairingGame], Awaitable[None]]]] = (
    _resign,
    lambda game: game.play(*QUICK_WIN),
    lambda game: game.play(*DRAW),
    PairingGame.agree_draw,
)


@scenarios.required(
    "4.2", "Two games at once do not disturb each other.", weight=2 * CORE
)
async def several_games(stage: Stage) -> None:
    one = await start(stage)
    await one.play(WINS["middle column"][0])
    expected = "a second game, while the first goes on"
    try:
        third = await arrive(stage)
        fourth = (await connect(stage, "fourth")).ask_to_play()
    except Unreachable as error:
        raise Missing(expected, str(error), one.x) from None
    third.label = "third"
    await _offered(third, b"BEGN", expected, third)
    await play_side_by_side(one, await begin(third, fourth))


async def _offered(
    asker: PairingPlayer, code: bytes, expected: str, hearer: PairingPlayer
) -> None:
    """Raise `Missing` if the server ignores or refuses what only a higher tier does."""
    stage = asker.stage

    def begun() -> bool:
        return code in hearer.unread

    seconds = stage.timeout + (MATCHING_SECONDS if b"WAIT" in asker.unread else 0)
    await stage.until(
        lambda: begun() or asker.ended or b"INVL" in asker.unread, seconds
    )
    if not begun():
        refused = b"INVL" in asker.unread
        came = show(asker.unread) if refused else asker.shortfall(seconds)
        raise Missing(expected, came, asker)


async def _twin_refused(
    owner: PairingPlayer, twin: PairingPlayer | None = None
) -> tuple[PairingPlayer, Frame]:
    """Ask to play under the owner's name, and return who asked and the refusal."""
    # One twin serves while it can: a server need not cope with its leaving.
    stage = owner.stage
    if twin:
        twin.name = owner.name
        await twin.ask_to_play().speaks(stage.timeout)
    if not (twin and twin.unread):
        twin = (await connect(stage, "twin", owner.name)).ask_to_play()
        await twin.await_turn_to_be_heard()
    with stage.blame.step("name-in-use"):
        return twin, await twin.expect_refusal("its owner is playing")


@scenarios.required(
    "4.2", "The name of someone in a game is refused.", needs=_GATE, weight=CORE
)
async def name_in_use(stage: Stage) -> None:
    game = await start(stage)
    await game.play(4)
    twin, _ = await _twin_refused(game.x)
    await _twin_refused(game.o, twin)


@scenarios.required(
    "4.2", "That refusal says 'name already in use'.", needs=_GATE, weight=WORDING
)
async def name_in_use_reason(stage: Stage) -> None:
    game = await start(stage)
    await game.play(4)
    twin, refusal = await _twin_refused(game.x)
    if _IN_USE not in refusal.raw.lower():
        raise twin.broken(f"the reason {show(_IN_USE)}", show(refusal.raw))


@scenarios.required(
    "4.2",
    "Names are free again once their game has ended.",
    needs=_GATE,
    weight=FEATURE,
)
async def name_freed(stage: Stage) -> None:
    # An ending that does not work is charged elsewhere, and is passed over here.
    game, tried = None, False
    for ending in _ENDINGS:
        ended, game = False, game or await start(stage)
        with stage.aside():
            await ending(game)
            ended = tried = True
        if not ended:
            game = None
            await stage.start_over()
            continue
        game.x.close()
        game.o.close()
        await stage.pause(QUIET_SECONDS)
        game = await begin(await _ask_until_free(game.x), await _ask_until_free(game.o))
    if not tried:
        raise Blocked("resign")


async def _ask_until_free(owner: PairingPlayer) -> PairingPlayer:
    """Ask to play under the owner's name until the server takes it."""
    # A server may well send OVER first, and free the names a moment later.
    stage = owner.stage
    deadline = stage.clock.seconds() + stage.timeout
    while True:
        player = await arrive(stage, owner.name)
        player.label = f"new {owner.label}"
        if not player.unread.startswith(b"INVL"):
            return player
        if stage.clock.seconds() > deadline:
            raise Broken("WAIT (that name's game is over)", show(player.unread), player)
        player.close()
        await stage.pause(QUIET_SECONDS)


async def _interrupted(stage: Stage, message: bytes, code: bytes) -> PairingGame:
    game = await start(stage)
    await game.play(4, 0)
    game.o.say(message)
    await _offered(game.o, code, f"{code.decode()} for its opponent, at once", game.x)
    return game


@scenarios.required(
    "4.3",
    "RSGN works out of turn.",
    group="interruption",
    needs=_GATE,
    topic="interruption",
)
async def resign_out_of_turn(stage: Stage) -> None:
    game = await _interrupted(stage, RESIGN, b"OVER")
    with stage.aside():
        await game.resigned(game.o)


@scenarios.required(
    "4.3",
    "DRAW S works out of turn.",
    group="interruption",
    needs=_GATE,
    topic="interruption",
)
async def draw_out_of_turn(stage: Stage) -> None:
    game = await _interrupted(stage, SUGGEST, b"DRAW")
    with stage.aside():
        with stage.blame.step("draw-offered"):
            await game.x.hear(SUGGEST, "an offer is passed on")
        await game.reject_draw(game.x)
        await game.play(8)
