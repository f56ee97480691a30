"""A scripted pairing client.

The steps that lead up to a scenario's point forgive what they can, such as a missing
WAIT. Each such fault has a scenario of its own, and so fails once and not everywhere.
"""

from dataclasses import dataclass
from typing import Final, Self

from twisted_ttt.course.check.kit.games import ScriptedGame, winner
from twisted_ttt.course.check.kit.stage import (
    MATCHING_SECONDS,
    QUIET_SECONDS,
    ScriptedClient,
    Stage,
)
from twisted_ttt.course.check.suites.pairing.frames import (
    OPENING,
    PADDING,
    Frame,
    frame,
    parse,
    unwrap,
    wrap,
)
from twisted_ttt.course.report.exchange import show

WAIT: Final = b"WAIT|0|"
RESIGN: Final = b"RSGN|0|"
SUGGEST: Final = b"DRAW|2|S|"
ACCEPT: Final = b"DRAW|2|A|"
REJECT: Final = b"DRAW|2|R|"

#: The scenario that answers for the form of every frame, wherever it is met.
REPLY_FORMAT: Final = "reply-format"


@dataclass
class PairingHabits:
    """What a run has learnt of a pairing server."""

    #: What it needs after each of our frames; None until the probe has found out.
    terminator: bytes | None = None


def position(square: int) -> str:
    return f"{square // 3 + 1},{square % 3 + 1}"


class PairingPlayer(ScriptedClient):
    """A scripted client that speaks the pairing protocol."""

    padding = PADDING
    opening = OPENING

    def __init__(self, stage: Stage, label: str = "client", name: str = "") -> None:
        super().__init__(stage, label)
        self.name = name or stage.fresh_name()
        self.terminator = stage.shared(PairingHabits).terminator or b""
        self._sealed = b""

    def wrapped(self, message: bytes) -> bytes:
        return wrap(self.stage.framing, message) + self.terminator

    def say(self, message: bytes) -> None:
        self.send(self.wrapped(message))

    def store(self, data: bytes) -> None:
        self._sealed += data
        try:
            while self._sealed and (parts := unwrap(self.stage.framing, self._sealed)):
                message, self._sealed = parts
                super().store(message)
        except ValueError as framing:
            self.connection_lost(
                f"{show(self._sealed)}, which is not framed as {framing}"
            )

    def ask_to_play(self) -> Self:
        self.say(frame("PLAY", self.name))
        return self

    async def read(
        self,
        expected: str,
        why: str = "",
        *,
        after: bytes = b"",
        extra_seconds: float = 0,
    ) -> Frame:
        """The next frame, passing over one whose code is ``after``."""
        stage = self.stage
        seconds = stage.timeout + extra_seconds
        await self.speaks(seconds)
        patience = (
            QUIET_SECONDS if REPLY_FORMAT in stage.blame.broken else stage.timeout
        )
        if self.unread:
            await stage.until(
                lambda: parse(self.unread, final=False) or self.ended, patience
            )
        if (found := parse(self.unread, final=True)) is None:
            raise self.missed(expected, seconds, why)
        await self.take(lambda _: len(found.raw), expected)
        if found.code in (b"WAIT", b"BEGN"):
            stage.blame.worked.add("wait")
        if found.flaw:
            fault = self.broken(
                "a well-formed frame", f"{show(found.raw)}, {found.flaw}"
            )
            stage.blame.tolerate(REPLY_FORMAT, fault)
        if found.code == after:
            return await self.read(expected, why, extra_seconds=extra_seconds)
        return found

    async def hear(self, message: bytes, why: str = "") -> None:
        reply = await self.read(show(message), why)
        code, _, *fields = message.split(b"|")[:-1]
        if (reply.code, reply.fields) != (code, fields):
            raise self.broken(show(message), show(reply.raw), why)

    async def expect_refusal(self, why: str = "") -> Frame:
        reply = await self.read("INVL", why)
        if reply.code != b"INVL":
            raise self.broken("INVL", show(reply.raw), why)
        return reply

    async def expect_over(self, outcome: str, after: bytes = b"") -> Frame:
        expected = f"OVER with the outcome {outcome}"
        reply = await self.read(expected, after=after)
        said = b"".join(reply.fields[:1]) if reply.code == b"OVER" else b""
        if said != outcome.encode():
            fault = self.broken(expected, show(reply.raw))
            # The winner's role in place of W names the right result in the wrong way.
            role = self.label[:1].encode() if outcome == "W" else outcome.encode()
            if said.upper() not in (outcome.encode(), role):
                raise fault
            self.stage.blame.tolerate(REPLY_FORMAT, fault)
        return reply

    async def expect_role(self, opponent: "PairingPlayer", roles: str) -> str:
        expected = " or ".join(
            show(frame("BEGN", role, opponent.name)) for role in roles
        )
        why = "its role and its opponent's name"
        reply = await self.read(
            expected, why, after=b"WAIT", extra_seconds=MATCHING_SECONDS
        )
        fault = self.broken(expected, show(reply.raw), why)
        for role in roles:
            if reply.code == b"BEGN" and reply.fields[:1] == [role.encode()]:
                if reply.fields[1:] != [opponent.name.encode()]:
                    self.stage.blame.tolerate_if_known("begn", fault)
                return role
        raise fault

    async def await_turn_to_be_heard(self) -> None:
        """Connect a second player if the server has not answered this one."""
        # A server may take two connections before it reads from either.
        if not (await self.speaks(self.stage.timeout / 4) or self.ended):
            self.stage.untidy = True
            (await connect(self.stage, "second")).ask_to_play()


class PairingGame(ScriptedGame[PairingPlayer]):
    """A game between two pairing clients, which checks what each is told."""

    move_scenario = "movd"

    def other(self, player: PairingPlayer) -> PairingPlayer:
        return self.o if player is self.x else self.x

    def move_message(self, square: int) -> bytes:
        return self.mover.wrapped(frame("MOVE", self.turn, position(square)))

    async def expect_move(self, mark: str, square: int) -> None:
        if not self.over:
            for player in (self.waiter, self.mover):
                await self.expect_report(player, mark, square)
            return
        outcomes = "WL" if winner(self.board) else "DD"
        for player, outcome in zip((self.waiter, self.mover), outcomes, strict=True):
            await player.expect_over(outcome, after=b"MOVD")

    async def expect_report(
        self,
        player: PairingPlayer,
        mark: str,
        square: int,
        why: str = "both players are told of a move",
    ) -> None:
        """Demand the MOVD for a move, in any form that the assignment allows.

        It shows MOVD with a position, and describes it without one. Nor does it say
        whether the row or the column comes first.
        """
        expected = show(frame("MOVD", mark, position(square), self.board))
        report = await player.read(expected, why)
        fault = player.broken(expected, show(report.raw), why)
        if report.code != b"MOVD":
            raise fault
        mirrored = self.board[::3] + self.board[1::3] + self.board[2::3]
        if b"|".join(report.fields).decode("latin-1") not in (
            f"{mark}|{where}{board}"
            for where in (f"{position(square)}|", "")
            for board in (self.board, mirrored)
        ):
            player.stage.blame.tolerate_if_known("movd", fault)

    async def expect_one_result(self) -> None:
        """Demand that neither player gets a second OVER."""
        # A MOVD that comes too late is for another scenario to tell.
        stage = self.x.stage
        await stage.until(lambda: self.x.ended and self.o.ended, stage.timeout / 4)
        for player in (self.o, self.x):
            if b"OVER" in player.unread:
                raise player.broken("one OVER", f"a second: {show(player.unread)}")

    async def resigned(self, loser: PairingPlayer) -> None:
        self.over = True
        with loser.stage.blame.step("resign"):
            await loser.expect_over("L")
            await self.other(loser).expect_over("W")

    async def give_up(self) -> None:
        self.mover.say(RESIGN)
        await self.resigned(self.mover)

    async def agree_draw(self) -> None:
        await self.offer_draw(self.mover)
        self.over = True
        with self.x.stage.blame.step("draw-accepted"):
            self.waiter.say(ACCEPT)
            await self.x.expect_over("D")
            await self.o.expect_over("D")

    async def offer_draw(self, proposer: PairingPlayer) -> None:
        with proposer.stage.blame.step("draw-offered"):
            proposer.say(SUGGEST)
            await self.other(proposer).hear(SUGGEST, "an offer is passed on")

    async def reject_draw(self, answerer: PairingPlayer) -> None:
        with answerer.stage.blame.step("draw-rejected"):
            answerer.say(REJECT)
            await self.other(answerer).hear(REJECT, "a rejection is passed back")


async def connect(stage: Stage, label: str = "client", name: str = "") -> PairingPlayer:
    return await stage.connect(PairingPlayer(stage, label, name))


async def arrive(stage: Stage, name: str = "") -> PairingPlayer:
    """The first of a pair, with a head start: a race has a scenario of its own."""
    player = (await connect(stage, "first", name)).ask_to_play()
    await player.speaks()
    return player


async def waiting(stage: Stage, name: str = "") -> PairingPlayer:
    """A player whose name has been accepted. The scenario must get it an opponent."""
    with stage.blame.step("wait-at-once"):
        player = await arrive(stage, name)
        await player.hear(WAIT)
    return player


async def begin(
    first: PairingPlayer, second: PairingPlayer | None = None
) -> PairingGame:
    """The game of two who have asked to play. Either of them may be X."""
    with first.stage.blame.step("begn"):
        second = second or (await connect(first.stage, "second")).ask_to_play()
        role = await first.expect_role(second, "XO")
        await second.expect_role(first, "O" if role == "X" else "X")
    return PairingGame(first, second) if role == "X" else PairingGame(second, first)


async def start(stage: Stage) -> PairingGame:
    with stage.blame.set_up("begn"):
        return await begin(await arrive(stage))
