"""Room: finding out what a server takes for the end of a message."""

from contextlib import suppress

from twisted_ttt.course.check.kit.errors import Broken
from twisted_ttt.course.check.kit.stage import Stage
from twisted_ttt.course.check.suites.room.client import connect, newcomer, start
from twisted_ttt.course.check.suites.room.habits import Credentials, RoomHabits


async def probe(stage: Stage) -> None:
    habits = stage.shared(RoomHabits)
    if habits.terminator is None:
        await _find_terminator(stage, habits)
    else:
        # Whatever went wrong may have left these accounts in a room.
        habits.spare.clear()
        habits.returned.clear()
        await _answers(stage, habits.terminator)
        await newcomer(stage, "client")


async def _find_terminator(stage: Stage, habits: RoomHabits) -> None:
    # Some servers need a newline, and some take it for part of the last field.
    habits.terminator = b"\n"
    if await _answers(stage, b"\n") and await _plays(stage, habits):
        # One that ends all its own messages in LF knows what to do with ours.
        if b"" in habits.reply_ends:
            habits.prefers_bare = await _answers(stage, b"")
        ends = "LF or nothing" if habits.prefers_bare else "LF"
        stage.findings["requests"] = f"The server takes requests that end in {ends}."
        return
    # It may have been the LF that kept the seeded accounts out.
    habits.takes_seeds = True
    await stage.start_over()
    if await _answers(stage, b""):
        habits.terminator = b""
        habits.reply_ends.clear()
        stage.findings["requests"] = (
            "No game could be played with LF after each request, so none was sent."
        )
    if stage.heard:
        await _try_seeds(stage, habits)
        await newcomer(stage, "client")


async def _plays(stage: Stage, habits: RoomHabits) -> bool:
    with suppress(Broken):
        await _try_seeds(stage, habits)
        game = await start(stage)
        await game.play(4)
        await game.give_up()
        return True
    return False


async def _try_seeds(stage: Stage, habits: RoomHabits) -> None:
    """Find out whether the server lets in the accounts of our user file."""
    # The assignment's text ends before it gives the form of the user file.
    if habits.spare:
        try:
            await newcomer(stage, "client")
        except Broken:
            habits.spare.clear()
            habits.takes_seeds = False


async def _answers(stage: Stage, terminator: bytes) -> bool:
    client = await connect(stage, terminator=terminator)
    client.say(f"LOGIN:{Credentials.fresh(stage)}")
    return await client.speaks(stage.timeout)
