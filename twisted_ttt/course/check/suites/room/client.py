"""A scripted room client.

A password hash takes a quarter of a second, so logged-in connections pass from one
scenario to the next. No account is logged in twice, except by the scenario for that.
"""

import re
from contextlib import suppress
from typing import Final

from twisted_ttt.course.check.kit.errors import Broken
from twisted_ttt.course.check.kit.games import ScriptedGame, winner
from twisted_ttt.course.check.kit.stage import (
    MATCHING_SECONDS,
    QUIET_SECONDS,
    ScriptedClient,
    Stage,
)
from twisted_ttt.course.check.suites.room.habits import (
    OPENING,
    VERBS,
    Credentials,
    RoomHabits,
)
from twisted_ttt.course.report.exchange import show

#: More patience for a reply that waits for bcrypt, perhaps behind other hashes.
_EXTRA_SECONDS: Final = {"LOGIN": 3, "REGISTER": 3, "JOIN": MATCHING_SECONDS}
_DIGITS: Final = str.maketrans(".XO", "012")


class RoomPlayer(ScriptedClient):
    """A scripted client that speaks the room protocol."""

    padding = b"\r\n"
    opening = OPENING
    account: Credentials

    def __init__(self, stage: Stage, label: str, terminator: bytes | None) -> None:
        super().__init__(stage, label)
        habits = stage.shared(RoomHabits)
        # The assignment has no line ends, so no verdict may hang on ours.
        usual = b"" if stage.unhurried and habits.prefers_bare else habits.terminator
        self.terminator = (usual or b"") if terminator is None else terminator
        #: A message that the server may send ahead of the next, or leave out.
        self.optional = b""

    @property
    def name(self) -> str:
        return self.account.name

    def may_follow(self, data: bytes) -> bool:
        return data.startswith((b"\r", b"\n", *VERBS)) or any(
            verb.startswith(data) for verb in VERBS
        )

    def store(self, data: bytes) -> None:
        super().store(data)
        habits = self.stage.shared(RoomHabits)
        if self.padding and self.terminator == habits.terminator:
            habits.note_end(data)
            self.stage.findings["replies"] = habits.describe_ends()

    def say(self, message: str) -> None:
        self.send(message.encode() + self.terminator)

    async def hear(self, message: str, why: str = "") -> None:
        optional, self.optional = self.optional, b""
        await self.expect(message.encode(), why=why, after=optional)

    async def ask(self, request: str, status: int, why: str = "") -> None:
        self.say(request)
        verb = request.partition(":")[0]
        await self.acknowledged(verb, status, why)

    async def acknowledged(self, verb: str, status: int, why: str = "") -> None:
        await self.expect(
            f"{verb}:ACKSTATUS:{status}".encode(),
            why=why,
            extra_seconds=_EXTRA_SECONDS.get(verb, 0),
        )

    async def free_text(self, start: bytes, what: str) -> bytes:
        """What follows ``start``, up to a line end or else a silence."""

        def measure(data: bytes) -> int | None:
            if start.startswith(data) and data != start:
                return None
            return len(re.split(rb"[\r\n]", data)[0])

        expected = f"{show(start)} and {what}"
        if await self.speaks(self.stage.timeout):
            await self.stage.until(lambda: b"\n" in self.unread, QUIET_SECONDS)
            message = await self.take(measure, expected)
            if message.startswith(start):
                return message.removeprefix(start)
            raise self.broken(expected, show(message))
        raise self.missed(expected, self.stage.timeout)

    async def rooms(self, mode: str) -> list[bytes]:
        with self.stage.blame.step("roomlist-empty"):
            self.say(f"ROOMLIST:{mode}")
            # The assignment's diagram lets the colon go with an empty list.
            status = b"ROOMLIST:ACKSTATUS:0"
            rest = await self.free_text(status, "a colon and the names of rooms")
            if rest[:1] not in (b"", b":"):
                raise self.broken(show(status + b":"), show(status + rest))
        return rest[1:].split(b",") if rest[1:] else []

    async def expect_listed(self, room: str, mode: str, listed: bool) -> None:
        names = await self.rooms(mode)
        if (room.encode() in names) != listed:
            expected = f"a {mode} list {'with' if listed else 'without'} {room!r}"
            raise self.broken(expected, f"the list {show(b','.join(names))}")

    async def expect_not_granted(self, request: str, why: str) -> None:
        """Send a request, and demand that it does not get status 0. Silence will do."""
        verb = request.partition(":")[0]
        self.say(request)
        seconds = self.stage.timeout + _EXTRA_SECONDS.get(verb, 0)
        if await self.speaks(seconds):
            reply = await self.free_text(b"", "a refusal")
            if reply.startswith(f"{verb}:ACKSTATUS:0".encode()):
                raise self.broken("a refusal", show(reply), why)

    async def expect_no_news(self, why: str) -> None:
        """Demand that no message is waiting or on its way."""
        # Replies come in order, so a known one shows that nothing came before it.
        await self.ask("ROOMLIST", 1, why)

    async def create(self, room: str = "") -> str:
        room = room or self.stage.fresh_name()
        with self.stage.blame.step("create"):
            await self.ask(f"CREATE:{room}", 0)
        return room

    async def log_in(self, account: Credentials) -> None:
        await self.ask(f"LOGIN:{account}", 0)
        self.adopt(account)

    def adopt(self, account: Credentials) -> None:
        """Note a login. The connection is then worth keeping, if it is a usual one."""
        self.account = account
        self.reusable = self.terminator == self.stage.shared(RoomHabits).terminator

    def leave(self) -> None:
        """Disconnect, and let a later scenario have the account."""
        self.close()
        self.stage.shared(RoomHabits).returned.append(self.account)


class RoomGame(ScriptedGame[RoomPlayer]):
    """A game between two room clients, which checks what each is told."""

    move_scenario = "place"

    def __init__(self, x: RoomPlayer, o: RoomPlayer, room: str) -> None:
        super().__init__(x, o)
        self.room = room
        self.viewers: list[RoomPlayer] = []

    @property
    def digits(self) -> str:
        return self.board.translate(_DIGITS)

    def move_message(self, square: int) -> bytes:
        return f"PLACE:{square % 3}:{square // 3}".encode() + self.mover.terminator

    async def expect_move(self, mark: str, square: int) -> None:
        if self.over:
            # One section has a board follow every move, and another only the result.
            for client in (self.x, self.o, *self.viewers):
                client.optional = f"BOARDSTATUS:{self.digits}".encode()
        if winner(self.board):
            await self.all_hear(f"GAMEEND:{self.digits}:0:{self.waiter.name}")
        elif self.over:
            await self.all_hear(f"GAMEEND:{self.digits}:1")
        else:
            await self.all_hear(f"BOARDSTATUS:{self.digits}")

    async def all_hear(self, message: str, but: RoomPlayer | None = None) -> None:
        for client in (self.x, self.o, *self.viewers):
            if client is not but:
                await client.hear(message, "everyone in the room is told")

    async def forfeited(self, loser: RoomPlayer, *, gone: bool = False) -> None:
        self.over = True
        victor = self.o if loser is self.x else self.x
        message = f"GAMEEND:{self.digits}:2:{victor.name}"
        with loser.stage.blame.step("forfeit"):
            await self.all_hear(message, but=loser if gone else None)

    async def give_up(self) -> None:
        self.mover.say("FORFEIT")
        await self.forfeited(self.mover)

    async def admit(self, viewer: RoomPlayer) -> None:
        viewer.label = "viewer"
        with viewer.stage.blame.step("viewer-joins-late"):
            await viewer.ask(f"JOIN:{self.room}:VIEWER", 0)
            await viewer.hear(
                f"INPROGRESS:{self.mover.name}:{self.waiter.name}",
                "whose turn it is comes first",
            )
        viewer.optional = f"BOARDSTATUS:{self.digits}".encode()
        self.viewers.append(viewer)


async def connect(
    stage: Stage, label: str = "client", terminator: bytes | None = None
) -> RoomPlayer:
    return await stage.connect(RoomPlayer(stage, label, terminator))


async def spare_account(client: RoomPlayer) -> Credentials:
    """An account that nobody is logged in to, registered by ``client`` if need be."""
    if spare := client.stage.shared(RoomHabits).spare:
        return spare.pop()
    account = Credentials.fresh(client.stage)
    await client.ask(f"REGISTER:{account}", 0)
    return account


async def newcomer(
    stage: Stage, label: str, terminator: bytes | None = None
) -> RoomPlayer:
    habits = stage.shared(RoomHabits)
    if habits.returned and not habits.spare:
        client = await connect(stage, label, terminator)
        # A second login to one account is left to the server, which may refuse it.
        with suppress(Broken):
            await client.log_in(habits.returned.pop())
            return client
        client.close()
    with stage.blame.set_up("register-and-login"):
        client = await connect(stage, label, terminator)
        await client.log_in(await spare_account(client))
    return client


async def users(stage: Stage, *labels: str) -> list[RoomPlayer]:
    """Clients that are logged in, each to its own account, and in no room.

    They come one by one: overlapping registrations have a scenario of their own.
    """
    clients = []
    for label in labels:
        if client := stage.reuse(RoomPlayer):
            client.label = label
            client.note(f"is logged in as {client.name}")
        clients.append(client or await newcomer(stage, label))
    return clients


async def begin(
    creator: RoomPlayer, joiner: RoomPlayer, room: str, mode: str = "PLAYER"
) -> RoomGame:
    """Join the creator's room, and return the game that begins."""
    # Either may be X here. That it is the creator has a scenario of its own.
    seatings = {
        f"BEGIN:{x.name}:{o.name}".encode(): (x, o)
        for x, o in ((creator, joiner), (joiner, creator))
    }
    ack, why = b"JOIN:ACKSTATUS:0", "the second player has joined"
    with creator.stage.blame.step("join"):
        joiner.say(f"JOIN:{room}:{mode}")
        # The assignment does not say which of the two comes first.
        first = await joiner.expect(ack, *seatings, extra_seconds=MATCHING_SECONDS)
        second = await joiner.expect(*(seatings if first == ack else [ack]), why=why)
        message = await creator.expect(second if first == ack else first, why=why)
    return RoomGame(*seatings[message], room)


async def start(stage: Stage) -> RoomGame:
    with stage.blame.set_up("join"):
        creator, joiner = await users(stage, "host", "guest")
        return await begin(creator, joiner, await creator.create())


async def watched(stage: Stage) -> tuple[RoomGame, RoomPlayer]:
    """A game, and a viewer who was there before it began."""
    with stage.blame.set_up("begin-message"):
        creator, joiner, viewer = await users(stage, "host", "guest", "viewer")
        room = await creator.create()
        await viewer.ask(f"JOIN:{room}:VIEWER", 0)
        game = await begin(creator, joiner, room)
        players = f"{game.x.name}:{game.o.name}".encode()
        right = b"BEGIN:" + players
        if (came := await viewer.expect(right, b"INPROGRESS:" + players)) != right:
            fault = viewer.broken(show(right), show(came), "it was there before")
            stage.blame.tolerate_if_known("begin-message", fault)
    game.viewers.append(viewer)
    return game, viewer
