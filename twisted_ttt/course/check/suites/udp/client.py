"""A scripted UDP client, which judges each reply against any legal AI."""

import re
from collections import deque
from contextlib import suppress
from typing import Final

from twisted_ttt.course.check.kit.errors import Broken, Unreachable
from twisted_ttt.course.check.kit.games import (
    EMPTY,
    free_squares,
    is_finished,
    line_scenario_name,
    lines_made,
    place,
    winner,
)
from twisted_ttt.course.check.kit.stage import ScriptedClient, Stage
from twisted_ttt.course.report.exchange import show

_PORTS_TO_TRY: Final = 3
_WELL_FORMED: Final = re.compile(rb"[pwlc]_[XOu]{9}")
_CAPITALS: Final = bytes.maketrans(b"xo", b"XO")
_STATUSES: Final = {"X": "w", "O": "l", None: "c"}


def reply_for(board: str) -> bytes:
    status = _STATUSES[winner(board)] if is_finished(board) else "p"
    return f"{status}_{board.replace('.', 'u')}".encode()


def _after_a_move(board: str) -> list[bytes]:
    return [reply_for(place(board, "O", each))[2:] for each in free_squares(board)]


def _judges_of(board: str) -> list[str]:
    """The scenarios that are about an ending like this, the widest first."""
    mark, last = winner(board), "XO"[board.count("X") <= board.count("O")]
    if mark is None:
        return ["draw" if last == "X" else "draw-by-server"]
    names = ["client-wins" if mark == "X" else "client-loses"]
    names += map(line_scenario_name, lines_made(board))
    if "." not in board:
        names.append("win-on-ninth-move" if mark == "X" else "loss-on-ninth-move")
    return names


class UdpPlayer(ScriptedClient):
    """A scripted client that speaks the UDP protocol."""

    def __init__(self, stage: Stage, label: str) -> None:
        super().__init__(stage, label)
        self.board = EMPTY
        #: How the server took the end of the game for something else, if it did.
        self.misjudged: Broken | None = None
        self.last_request = self.last_reply = b""
        self._datagrams: deque[bytes] = deque()

    @property
    def unread(self) -> bytes:
        # Even an empty datagram is something to read.
        return (self._datagrams[0] or b" ") if self._datagrams else b""

    def store(self, data: bytes) -> None:
        # The assignment writes the marks in small letters once, and else in capitals.
        self._datagrams.append(data.translate(_CAPITALS) if len(data) == 11 else data)

    async def ask(self, request: bytes, expected: str, why: str = "") -> bytes:
        self.send(request)
        if not await self.speaks(self.stage.timeout):
            raise self.missed(expected, self.stage.timeout, why)
        self.last_request, self.last_reply = request, self._datagrams.popleft()
        return self.last_reply

    async def expect_same(self, request: bytes, why: str) -> None:
        before = self.last_reply
        if await self.ask(request, show(before), why) != before:
            raise self.broken(show(before), show(self.last_reply), why)

    async def move(self, square: int | None, form: bytes = b"%s") -> None:
        """Take a square, or with None let the server open."""
        board = self.board if square is None else place(self.board, "X", square)
        if is_finished(board):
            outcomes, expected = [board], show(reply_for(board))
        else:
            outcomes = [place(board, "O", each) for each in free_squares(board)]
            cells = board.replace(".", "u")
            expected = f"a status, '_', and {cells!r} with one more O"
        request = b"s" if square is None else b"%d" % square
        reply = await self.ask(form % request, expected)
        for outcome in outcomes:
            if reply == reply_for(outcome):
                self.board = outcome
                return
            played_on = is_finished(board) and reply[2:] in _after_a_move(board)
            if played_on or reply[1:] == reply_for(outcome)[1:]:
                self._misjudged(outcome, reply)
                return
        with self.stage.blame.step(
            "server-first" if square is None else "client-first"
        ):
            raise self.broken(expected, show(reply))

    def _misjudged(self, board: str, reply: bytes) -> None:
        """Note an ending that the server took for something else."""
        # The AI may end any game in any way, so that ending's scenario judges it.
        fault = self.broken(show(reply_for(board)), show(reply))
        if not is_finished(board):
            raise fault
        self.board, self.misjudged = board, fault
        if known := [
            name for name in _judges_of(board) if name in self.stage.blame.broken
        ]:
            self.stage.blame.tolerate(known[0], fault)

    async def move_anywhere(self) -> None:
        await self.move(self.stage.random.choice(free_squares(self.board)))

    async def finish(self) -> None:
        while not is_finished(self.board):
            await self.move_anywhere()


async def connect(stage: Stage, label: str = "client") -> UdpPlayer:
    return await stage.connect(UdpPlayer(stage, label))


async def start(
    stage: Stage, square: int | None, label: str = "client", form: bytes = b"%s"
) -> UdpPlayer:
    """A game after its first reply. It is played out later, to free its state."""
    tries_left = _PORTS_TO_TRY
    while True:
        player = await connect(stage, label)
        tries_left -= 1
        try:
            with stage.blame.set_up(
                "server-first" if square is None else "client-first"
            ):
                await player.move(square, form)
        except Broken:
            # The system may have given us the port of an earlier game, whose board
            # the server rightly remembers.
            if not (tries_left and _WELL_FORMED.fullmatch(player.last_reply)):
                raise
            player.note("tries again from another port")
        else:
            stage.afterwards(player.finish)
            return player


async def probe(stage: Stage) -> None:
    with suppress(Broken):
        await start(stage, 4)
    if stage.heard:
        return
    if (refusal := stage.clients[-1].ended) is not None:
        raise Unreachable(refusal)
    await start(stage, None)
