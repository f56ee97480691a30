"""A scripted polling client. It ends its messages with CRLF unless told otherwise."""

import re
from dataclasses import dataclass
from typing import Final

from twisted_ttt.course.check.kit.errors import Broken
from twisted_ttt.course.check.kit.games import (
    EMPTY,
    MOST_STALE_PLAYERS,
    ScriptedGame,
    winner,
)
from twisted_ttt.course.check.kit.stage import MATCHING_SECONDS, ScriptedClient, Stage

#: Seats, as places in the list of ports. One port is both the first and the last.
X_PORT: Final = 0
O_PORT: Final = -1
POLL_SECONDS: Final = 5


@dataclass
class PollingHabits:
    """What a run has learnt of the choices that the protocol leaves to a server."""

    #: What we end our messages with; None until `probe` has found out.
    terminator: bytes | None = None
    #: A server may ask a waiting player only now and then, and pair nobody in between.
    poll_seconds: float = POLL_SECONDS


def state(board: str, status: str, error: int = 0) -> bytes:
    return f"3{board.replace('.', ' ')}{status}{error}".encode()


class PollingPlayer(ScriptedClient):
    """A scripted client that speaks the polling protocol."""

    padding = b"\r\n"
    opening = re.compile(rb"^[0-3]", re.M)

    def __init__(self, stage: Stage, label: str, terminator: bytes | None) -> None:
        super().__init__(stage, label)
        usual = stage.shared(PollingHabits).terminator or b""
        self.terminator = usual if terminator is None else terminator
        self.waits = 0

    def store(self, data: bytes) -> None:
        super().store(data)
        if data.startswith(b"3") and len(data) >= len(state(EMPTY, "P")):
            end = "CRLF" if b"\r\n" in data else "LF" if b"\n" in data else "nothing"
            self.stage.findings["replies"] = f"The server's messages end in {end}."

    def say(self, message: bytes) -> None:
        self.send(message + self.terminator)

    async def greet(self) -> None:
        with self.stage.blame.step("handshake"):
            await self.expect(b"0", why="the greeting")
        self.say(b"0")

    async def await_ready(self) -> None:
        """Answer each 1W, until 1R comes."""
        stage = self.stage
        why = "it has an opponent"
        if len(stage.ports) == 1:
            why += ", unless each seat has its own port: then give both"
        poll_seconds = stage.shared(PollingHabits).poll_seconds
        deadline = stage.clock.seconds() + stage.timeout + poll_seconds
        extra = MATCHING_SECONDS
        while await self.expect(b"1R", b"1W", why=why, extra_seconds=extra) == b"1W":
            if stage.clock.seconds() > deadline:
                raise self.broken("'1R'", "only '1W', again and again", why)
            self.waits += 1
            self.say(b"2R")
            extra = poll_seconds

    async def get_ready(self) -> None:
        await self.await_ready()
        self.say(b"2R")

    async def arrive(self) -> None:
        await self.greet()
        await self.get_ready()


class PollingGame(ScriptedGame[PollingPlayer]):
    """A game between two polling clients, which checks what each is told."""

    def move_message(self, square: int) -> bytes:
        return b"4%d" % square + self.mover.terminator

    async def expect_move(self, mark: str, square: int) -> None:
        if not self.over:
            await self.mover.expect(state(self.board, "P"), why="it is to move")
            return
        result = state(self.board, winner(self.board) or "D")
        for player in (self.waiter, self.mover):
            await player.expect(result, why="both get the final board")

    async def forfeited(self, loser: PollingPlayer) -> None:
        self.over = True
        stayer, mark = (self.o, "O") if loser is self.x else (self.x, "X")
        await stayer.expect(state(self.board, mark, 2), why="its opponent forfeited")

    async def give_up(self) -> None:
        # The protocol fixes the error code of a forfeit, but not its status.
        self.mover.say(b"4q")
        self.over = True
        with self.x.stage.blame.step("forfeit"):
            await self.waiter.expect(
                *(state(self.board, status, 2) for status in "XOPD"),
                why="its opponent forfeited",
            )


async def connect(
    stage: Stage, label: str, seat: int, terminator: bytes | None = None
) -> PollingPlayer:
    return await stage.connect(PollingPlayer(stage, label, terminator), seat)


async def pair(
    stage: Stage, terminator: bytes | None = None
) -> tuple[PollingPlayer, PollingPlayer]:
    return (
        await connect(stage, "first", X_PORT, terminator),
        await connect(stage, "second", O_PORT, terminator),
    )


async def begin(first: PollingPlayer, second: PollingPlayer) -> PollingGame:
    """The game of two who are ready. Either of them may be X."""
    stage = first.stage
    await stage.until(lambda: first.unread or second.unread, stage.timeout)
    if second.unread and not first.unread:
        first, second = second, first
    game = PollingGame(first, second)
    with stage.blame.step("handshake"):
        await game.x.expect(state(EMPTY, "P"), why="X moves first")
    return game


async def start(stage: Stage, terminator: bytes | None = None) -> PollingGame:
    with stage.blame.set_up("handshake"):
        first, second = await pair(stage, terminator)
        await stage.together(first.arrive(), second.arrive())
        return await begin(first, second)


async def probe(stage: Stage) -> None:
    habits = stage.shared(PollingHabits)
    if habits.terminator is not None:
        await _pair_off_stale_players(stage, habits.terminator)
        return
    # The protocol names no terminator, so use the first with which a game works.
    for terminator, name in ((b"\r\n", "CRLF"), (b"\n", "LF"), (b"", "nothing")):
        try:
            await (await _pair_off_stale_players(stage, terminator)).play(4, 0)
        except Broken as broken:
            fault = broken
            await stage.start_over()
            if not stage.heard:
                break
        else:
            habits.terminator = terminator
            stage.findings["requests"] = (
                f"The server takes messages that end in {name}."
            )
            return
    # Patience has not helped, and every scenario would pay for it.
    habits.terminator, habits.poll_seconds = b"\r\n", 0
    raise fault


async def _pair_off_stale_players(stage: Stage, terminator: bytes) -> PollingGame:
    """Use up any player that the server believes to be waiting, then pair two."""
    for _ in range(MOST_STALE_PLAYERS):
        first = await connect(stage, "first", X_PORT, terminator)
        greeted = await first.speaks()
        if greeted:
            await first.greet()
            if await first.speaks() and first.unread.startswith(b"1W"):
                await first.expect(b"1W")
                first.say(b"2R")
                await first.speaks()
        if not (first.ended or first.unread.startswith((b"1R", b"3"))):
            break
        first.close()
    second = await connect(stage, "second", O_PORT, terminator)
    rest = first.get_ready() if greeted else first.arrive()
    await stage.together(rest, second.arrive())
    return await begin(first, second)
