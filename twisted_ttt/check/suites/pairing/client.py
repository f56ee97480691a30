"""A scripted pairing client.

The steps that lead up to a scenario's point forgive what they can, such as a missing
WAIT. Each such slip has a scenario of its own, and so fails once and not everywhere.
"""

import re
from collections.abc import Collection
from typing import Final, NamedTuple, Self

from twisted_ttt.check.kit.exchange import show
from twisted_ttt.check.kit.games import Match, winner
from twisted_ttt.check.kit.peer import Peer
from twisted_ttt.check.kit.stage import Stage

WAIT: Final = b"WAIT|0|"
RESIGN: Final = b"RSGN|0|"
SUGGEST: Final = b"DRAW|2|S|"
ACCEPT: Final = b"DRAW|2|A|"
REJECT: Final = b"DRAW|2|R|"

_HEADER: Final = re.compile(rb"[A-Z]{4}\|([0-9]{1,3})\|")
_HEADER_SO_FAR: Final = re.compile(rb"[A-Z]{0,4}|[A-Z]{4}\|[0-9]{0,3}")
_MOST_GHOSTS: Final = 4


class Frame(NamedTuple):
    raw: bytes
    code: bytes
    fields: list[bytes]


def frame(code: str, *fields: str) -> bytes:
    body = "".join(f"{field}|" for field in fields).encode()
    return b"%s|%d|%s" % (code.encode(), len(body), body)


def position(square: int) -> str:
    return f"{square // 3 + 1},{square % 3 + 1}"


def _measure(data: bytes) -> int | None:
    if (header := _HEADER.match(data)) is None:
        return None if _HEADER_SO_FAR.fullmatch(data) else len(data)
    size = header.end() + int(header[1])
    return size if len(data) >= size else None


class Player(Peer):
    padding = b"\r\n \0"

    def __init__(self, stage: Stage, label: str = "client", name: str = "") -> None:
        super().__init__(stage, label)
        self.name = name or stage.fresh_name()

    def ask_to_play(self) -> Self:
        self.send(frame("PLAY", self.name))
        return self

    async def read(
        self, expected: str, why: str = "", *, after: Collection[bytes] = ()
    ) -> Frame:
        """The next frame, passing over one if it is among ``after``."""
        raw = await self.take(_measure, expected, why)
        if raw in after:
            raw = await self.take(_measure, expected, why)
        if not (header := _HEADER.match(raw)):
            raise self.broken(expected, f"{show(raw)}, which is not a frame", why)
        *fields, rest = raw[header.end() :].split(b"|")
        if rest or int(header[1]) > 255:
            came = f"{show(raw + self.unread)}, whose length is wrong"
            raise self.broken(expected, came, why)
        if not all(fields):
            raise self.broken(expected, f"{show(raw)}, with an empty field", why)
        return Frame(raw, raw[:4], fields)

    async def expect_refusal(self, why: str = "") -> Frame:
        expected = "INVL with a reason"
        reply = await self.read(expected, why)
        if reply.code != b"INVL" or len(reply.fields) != 1:
            raise self.broken(expected, show(reply.raw), why)
        return reply

    async def expect_over(self, outcome: str, after: Collection[bytes] = ()) -> Frame:
        expected = f"OVER with the outcome {outcome} and a reason"
        reply = await self.read(expected, after=after)
        if reply.code != b"OVER" or reply.fields[:-1] != [outcome.encode()]:
            raise self.broken(expected, show(reply.raw))
        return reply

    async def expect_role(self, opponent: "Player", roles: str) -> str:
        choices = {frame("BEGN", role, opponent.name): role for role in roles}
        expected = " or ".join(map(show, choices))
        why = "its role and its opponent's name"
        reply = await self.read(expected, why, after=[WAIT])
        if reply.raw not in choices:
            raise self.broken(expected, show(reply.raw), why)
        return choices[reply.raw]


class Game(Match[Player]):
    def move_message(self, square: int) -> bytes:
        return frame("MOVE", self.turn, position(square))

    async def expect_move(self, mark: str, square: int) -> None:
        reports = (
            frame("MOVD", mark, position(square), self.board),
            frame("MOVD", mark, self.board),
        )
        if self.over:
            won = winner(self.board) is not None
            await self.waiter.expect_over("W" if won else "D", after=reports)
            await self.mover.expect_over("L" if won else "D", after=reports)
            return
        why = "both players are told of a move"
        for player in (self.waiter, self.mover):
            report = await player.read(show(reports[0]), why)
            if report.raw not in reports:
                raise player.broken(show(reports[0]), show(report.raw), why)

    async def resigned(self, loser: Player) -> None:
        self.over = True
        await (self.o if loser is self.x else self.x).expect_over("W")
        await loser.expect_over("L")

    async def give_up(self) -> None:
        self.mover.send(RESIGN)
        await self.resigned(self.mover)

    async def offer_draw(self, proposer: Player) -> None:
        proposer.send(SUGGEST)
        other = self.o if proposer is self.x else self.x
        await other.expect(SUGGEST, why="an offer is passed on")

    async def reject_draw(self, answerer: Player) -> None:
        answerer.send(REJECT)
        other = self.o if answerer is self.x else self.x
        await other.expect(REJECT, why="a rejection is passed back")


async def connect(stage: Stage, label: str = "client", name: str = "") -> Player:
    return await stage.connect(Player(stage, label, name))


async def waiting(stage: Stage, name: str = "") -> Player:
    """A player whose name has been accepted. The scenario must get it an opponent."""
    player = (await connect(stage, "first", name)).ask_to_play()
    await player.expect(WAIT)
    return player


async def begin(first: Player, second: Player | None = None) -> Game:
    """The game of two who have asked to play. Either of them may be X."""
    second = second or (await connect(first.stage, "second")).ask_to_play()
    role = await first.expect_role(second, "XO")
    await second.expect_role(first, "O" if role == "X" else "X")
    return Game(first, second) if role == "X" else Game(second, first)


async def start(stage: Stage) -> Game:
    return await begin((await connect(stage, "first")).ask_to_play())


async def probe(stage: Stage) -> None:
    """Use up any player that the server believes to be waiting, then pair two."""
    for _ in range(_MOST_GHOSTS):
        player = (await connect(stage)).ask_to_play()
        if await player.speaks(stage.timeout) and not player.unread.startswith(b"B"):
            await player.expect(WAIT)
        if not await player.speaks():
            await begin(player)
            return
        player.close()
