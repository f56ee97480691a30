"""A scripted command client."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Final

from twisted_ttt.course.check.kit.games import MOST_STALE_PLAYERS, ScriptedGame, winner
from twisted_ttt.course.check.kit.stage import MATCHING_SECONDS, ScriptedClient, Stage

ACK: Final = b"ACKMESSG"
MY_MOVE: Final = b"MYMOVE!!"
QUIT: Final = b"QUITNOW!"
SETUP: Final = b"SETUPINF"
YOUR_MOVE: Final = b"YOURMOVE"


@dataclass
class CommandHabits:
    """What a run has learnt of the choices that the protocol leaves to a server."""

    #: Whether MYMOVE!! is answered. None until a move has shown it.
    acknowledges: bool | None = None


def coordinates(square: int) -> bytes:
    return b"%d:%d" % (square % 3, square // 3)


class CommandPlayer(ScriptedClient):
    """A scripted client that speaks the command protocol."""

    def __init__(self, stage: Stage, label: str, nickname: bytes | None) -> None:
        super().__init__(stage, label)
        self.nickname = stage.fresh_name().encode() if nickname is None else nickname
        self.symbol = b""
        # Later, a name may be any text, so only what comes before this is stray.
        self.opening = re.compile(SETUP)

    async def word(self, *choices: bytes, why: str = "") -> bytes:
        """The next word, after the ACK for our last move if the server sends one."""
        return await self.expect(*choices, why=why, after=ACK)

    async def greeted(self) -> None:
        await self.expect(SETUP)
        self.opening = ScriptedClient.opening
        # The assignment spells the word with nine letters, and allows a message eight.
        if self.unread == b"O":
            await self.expect(b"O")

    async def propose(self, move: bytes) -> None:
        """Wait for the ACK between a move's two halves, if the server sends one."""
        habits = self.stage.shared(CommandHabits)
        self.send(MY_MOVE)
        if habits.acknowledges is not False:
            spoke = await self.speaks(self.stage.timeout)
            habits.acknowledges = habits.acknowledges or spoke
            if spoke and ACK.startswith(self.unread[: len(ACK)]):
                await self.expect(ACK)
        self.send(move)

    async def give_nickname(self) -> None:
        await self.greeted()
        self.send(self.nickname)

    async def get_symbol(self) -> None:
        self.symbol = await self.expect(
            b"X", b"O", why="its symbol", extra_seconds=MATCHING_SECONDS
        )

    async def meet(self, opponent: "CommandPlayer") -> None:
        """Take the symbol and the opponent's name, and acknowledge each."""
        await self.get_symbol()
        self.send(ACK)
        await self.expect(opponent.nickname, why="the opponent's name")
        self.send(ACK)

    async def introduce(self, opponent: "CommandPlayer") -> None:
        await self.give_nickname()
        await self.meet(opponent)


class CommandGame(ScriptedGame[CommandPlayer]):
    """A game between two command clients, which checks what each is told."""

    def move_message(self, square: int) -> bytes:
        return MY_MOVE + coordinates(square)

    async def play(self, *squares: int) -> None:
        for square in squares:
            await self.mover.propose(coordinates(square))
            await self.played(square)

    async def expect_move(self, mark: str, square: int) -> None:
        won = winner(self.board) is not None
        await self.mover.word(b"OTHERMOV")
        await self.mover.expect(
            coordinates(square) + f":{mark}:{mark if won else ' '}".encode(),
            why="column, row, symbol, and the winner or a space",
        )
        self.mover.send(ACK)
        if won:
            await self.mover.word(b"YOULOSE!")
            await self.waiter.word(b"YOUWIN!!")
        elif not self.over:
            await self.mover.word(YOUR_MOVE)

    async def has_quit(self, quitter: CommandPlayer) -> None:
        self.over = True
        other = self.o if quitter is self.x else self.x
        await other.word(QUIT, why="its opponent has gone")

    async def give_up(self) -> None:
        # To quit before one's first move is to walk out, which our daemon remembers.
        while self.board.count(".") > 7:
            await self.play(self.board.index("."))
        with self.x.stage.blame.step("quit-in-turn"):
            self.mover.send(QUIT)
            await self.has_quit(self.mover)


async def connect(
    stage: Stage, label: str, nickname: bytes | None = None
) -> CommandPlayer:
    return await stage.connect(CommandPlayer(stage, label, nickname))


async def pair(
    stage: Stage, first: bytes | None = None, second: bytes | None = None
) -> tuple[CommandPlayer, CommandPlayer]:
    """Connect two clients, and read nothing yet."""
    # The original server greets only pairs.
    return await connect(stage, "first", first), await connect(stage, "second", second)


async def begin(first: CommandPlayer, second: CommandPlayer) -> CommandGame:
    """The game of two who have been introduced. Either of them may be X."""
    if first.symbol == second.symbol:
        raise second.broken("the other symbol", "the same as its opponent's")
    game = (
        CommandGame(first, second)
        if first.symbol == b"X"
        else CommandGame(second, first)
    )
    await game.x.word(YOUR_MOVE, why="X moves first")
    return game


async def introduce(first: CommandPlayer, second: CommandPlayer) -> CommandGame:
    await first.stage.together(first.introduce(second), second.introduce(first))
    return await begin(first, second)


async def start(stage: Stage) -> CommandGame:
    with stage.blame.set_up("introduction"):
        return await introduce(*await pair(stage))


def _any_news(*players: CommandPlayer) -> bool:
    return any(player.unread for player in players)


async def probe(stage: Stage) -> None:
    """Use up any player that the server believes to be waiting, then pair two."""
    for _ in range(MOST_STALE_PLAYERS):
        first = await connect(stage, "first")
        greeted = await first.speaks()
        if greeted:
            await first.give_nickname()
        if await first.speaks() or first.ended:
            first.close()
            continue
        second = await connect(stage, "second")
        if not await stage.until(partial(_any_news, first, second), stage.timeout):
            # A server that pairs on accept may have given the first to a stale player.
            first.close()
            first, second, greeted = second, await connect(stage, "third"), False
        rest = first.meet(second) if greeted else first.introduce(second)
        await stage.together(rest, second.introduce(first))
        await begin(first, second)
        return
