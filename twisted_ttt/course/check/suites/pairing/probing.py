"""Pairing: finding out whether a server serves, and whether it needs newlines."""

from twisted_ttt.course.check.kit.errors import Broken
from twisted_ttt.course.check.kit.games import MOST_STALE_PLAYERS
from twisted_ttt.course.check.kit.stage import Stage
from twisted_ttt.course.check.suites.pairing.client import (
    WAIT,
    PairingGame,
    PairingHabits,
    begin,
    connect,
)


async def probe(stage: Stage) -> None:
    habits = stage.shared(PairingHabits)
    if habits.terminator is not None or stage.framing != "bar":
        await _pair_off_stale_players(stage)
        return
    habits.terminator = b""
    steps, fault = await _how_far(stage)
    if fault is None:
        return
    await stage.start_over()
    habits.terminator, stage.untidy = b"\n", True
    steps_with_newlines, _ = await _how_far(stage)
    if steps_with_newlines > steps:
        stage.findings["requests"] = (
            "The server needs a newline after each frame, so one was sent."
        )
        return
    habits.terminator = b""
    if steps < 1:
        raise fault


async def _how_far(stage: Stage) -> tuple[float, Broken | None]:
    """The steps of a game that go right. One that can be read past counts half."""
    steps = 0
    try:
        game = await _pair_off_stale_players(stage)
        # A move might kill it, which is for a scenario to tell unless we can restart.
        for square in (4, 0) if stage.restart_server else ():
            steps += 1
            await game.play(square)
    except Broken as fault:
        return steps + fault.tolerable / 2, fault
    return steps + 1, None


async def _pair_off_stale_players(stage: Stage) -> PairingGame:
    """Use up any player that the server believes to be waiting, then pair two."""
    for _ in range(MOST_STALE_PLAYERS):
        player = (await connect(stage)).ask_to_play()
        if await player.speaks(stage.timeout / 4) and player.unread.startswith(b"W"):
            await player.hear(WAIT)
        if not await player.speaks():
            return await begin(player)
        player.close()
    raise player.broken("a wait for an opponent", player.shortfall(0))
