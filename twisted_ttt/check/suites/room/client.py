"""A scripted room client.

A password hash takes a quarter of a second, so logged-in connections pass from one
scenario to the next. No account is logged in twice, except by the scenario for that.
"""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Final

from twisted_ttt.check.kit.errors import Broken
from twisted_ttt.check.kit.exchange import show
from twisted_ttt.check.kit.games import Match, winner
from twisted_ttt.check.kit.peer import Peer
from twisted_ttt.check.kit.stage import QUIET_SECONDS, Stage

#: More patience for a reply that waits for bcrypt, perhaps behind other hashes.
HASH_SECONDS: Final = 3

_SERVER_VERBS: Final = (
    *(b"LOGIN:", b"REGISTER:", b"ROOMLIST:", b"CREATE:", b"JOIN:", b"BADAUTH"),
    *(b"BEGIN:", b"INPROGRESS:", b"BOARDSTATUS:", b"GAMEEND:", b"NOROOM", b"ERROR:"),
)
_DIGITS: Final = str.maketrans(".XO", "012")


@dataclass(frozen=True)
class Account:
    name: str
    password: str

    @classmethod
    def fresh(cls, stage: Stage) -> "Account":
        return cls(f"check{stage.fresh_name()}", stage.fresh_name(12))

    def __str__(self) -> str:
        return f"{self.name}:{self.password}"


@dataclass
class Venue:
    """What one run has learnt of the server, and made there."""

    #: What we end our messages with; None until `probe` has found out.
    terminator: bytes | None = None
    #: Accounts that are registered, and not logged in.
    spare: list[Account] = field(default_factory=list)


class Client(Peer):
    padding = b"\r\n"
    account: Account

    def __init__(self, stage: Stage, label: str, terminator: bytes | None) -> None:
        super().__init__(stage, label)
        usual = stage.shared(Venue).terminator or b""
        self.terminator = usual if terminator is None else terminator

    @property
    def name(self) -> str:
        return self.account.name

    def may_follow(self, data: bytes) -> bool:
        return data.startswith((b"\r", b"\n", *_SERVER_VERBS)) or any(
            verb.startswith(data) for verb in _SERVER_VERBS
        )

    def say(self, message: str) -> None:
        self.send(message.encode() + self.terminator)

    async def hear(self, message: str, why: str = "") -> None:
        await self.expect(message.encode(), why=why)

    async def ask(self, request: str, status: int, why: str = "") -> None:
        self.say(request)
        verb = request.partition(":")[0]
        await self.acknowledged(verb, status, why)

    async def acknowledged(self, verb: str, status: int, why: str = "") -> None:
        await self.expect(
            f"{verb}:ACKSTATUS:{status}".encode(),
            why=why,
            extra_seconds=HASH_SECONDS if verb in ("LOGIN", "REGISTER") else 0,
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
        raise self.broken(expected, self.shortfall(self.stage.timeout))

    async def rooms(self, mode: str) -> list[bytes]:
        self.say(f"ROOMLIST:{mode}")
        names = await self.free_text(b"ROOMLIST:ACKSTATUS:0:", "the names of rooms")
        return names.split(b",") if names else []

    async def expect_listed(self, room: str, mode: str, listed: bool) -> None:
        names = await self.rooms(mode)
        if (room.encode() in names) != listed:
            expected = f"a {mode} list {'with' if listed else 'without'} {room!r}"
            raise self.broken(expected, f"the list {show(b','.join(names))}")

    async def expect_no_news(self, why: str) -> None:
        """Replies come in order, so a known one shows that nothing came before it."""
        await self.ask("ROOMLIST", 1, why)

    async def create(self, room: str = "") -> str:
        room = room or self.stage.fresh_name()
        await self.ask(f"CREATE:{room}", 0)
        return room

    async def log_in(self, account: Account) -> None:
        await self.ask(f"LOGIN:{account}", 0)
        self.adopt(account)

    def adopt(self, account: Account) -> None:
        """Note a login. The connection is then worth keeping, if it is a usual one."""
        self.account = account
        self.reusable = self.terminator == self.stage.shared(Venue).terminator

    def leave(self) -> None:
        """Disconnect, and let a later scenario have the account."""
        self.close()
        self.stage.shared(Venue).spare.append(self.account)


class Game(Match[Client]):
    def __init__(self, x: Client, o: Client, room: str) -> None:
        super().__init__(x, o)
        self.room = room
        self.viewers: list[Client] = []

    @property
    def digits(self) -> str:
        return self.board.translate(_DIGITS)

    def move_message(self, square: int) -> bytes:
        return f"PLACE:{square % 3}:{square // 3}".encode() + self.mover.terminator

    async def expect_move(self, mark: str, square: int) -> None:
        if winner(self.board):
            await self.all_hear(f"GAMEEND:{self.digits}:0:{self.waiter.name}")
        elif self.over:
            await self.all_hear(f"GAMEEND:{self.digits}:1")
        else:
            await self.all_hear(f"BOARDSTATUS:{self.digits}")

    async def all_hear(self, message: str, but: Client | None = None) -> None:
        for client in (self.x, self.o, *self.viewers):
            if client is not but:
                await client.hear(message, "everyone in the room is told")

    async def forfeited(self, loser: Client, *, gone: bool = False) -> None:
        self.over = True
        victor = self.o if loser is self.x else self.x
        message = f"GAMEEND:{self.digits}:2:{victor.name}"
        await self.all_hear(message, but=loser if gone else None)

    async def give_up(self) -> None:
        self.mover.say("FORFEIT")
        await self.forfeited(self.mover)

    async def admit(self, viewer: Client) -> None:
        viewer.label = "viewer"
        await viewer.ask(f"JOIN:{self.room}:VIEWER", 0)
        await viewer.hear(
            f"INPROGRESS:{self.mover.name}:{self.waiter.name}",
            "whose turn it is comes first",
        )
        self.viewers.append(viewer)


async def connect(
    stage: Stage, label: str = "client", terminator: bytes | None = None
) -> Client:
    return await stage.connect(Client(stage, label, terminator))


async def spare_account(client: Client) -> Account:
    """One that nobody is logged in to, registered through ``client`` if need be."""
    if spare := client.stage.shared(Venue).spare:
        return spare.pop()
    account = Account.fresh(client.stage)
    await client.ask(f"REGISTER:{account}", 0)
    return account


async def newcomer(stage: Stage, label: str, terminator: bytes | None = None) -> Client:
    client = await connect(stage, label, terminator)
    await client.log_in(await spare_account(client))
    return client


async def users(stage: Stage, *labels: str) -> list[Client]:
    """Clients that are logged in, each to its own account, and in no room."""

    async def user(label: str) -> Client:
        if (client := stage.reuse(Client)) is None:
            return await newcomer(stage, label)
        client.label = label
        client.note(f"is logged in as {client.name}")
        return client

    return await stage.together(*map(user, labels))


async def begin(host: Client, guest: Client, room: str) -> Game:
    await guest.ask(f"JOIN:{room}:PLAYER", 0)
    return await begun(host, guest, room)


async def begun(host: Client, guest: Client, room: str) -> Game:
    """Either may be X here. That it is the host has a scenario of its own."""
    seatings = {
        f"BEGIN:{x.name}:{o.name}".encode(): (x, o)
        for x, o in ((host, guest), (guest, host))
    }
    message = await host.expect(*seatings, why="the second player has joined")
    await guest.expect(message, why="the second player has joined")
    return Game(*seatings[message], room)


async def start(stage: Stage) -> Game:
    host, guest = await users(stage, "host", "guest")
    return await begin(host, guest, await host.create())


async def probe(stage: Stage) -> None:
    venue = stage.shared(Venue)
    # Whatever went wrong may have left these accounts in a room.
    venue.spare.clear()
    if venue.terminator is None:
        await _find_terminator(stage, venue)
    else:
        await _answers(stage, venue.terminator)
        await newcomer(stage, "client")


async def _find_terminator(stage: Stage, venue: Venue) -> None:
    """Some servers need a newline, and some take it for part of the last field."""
    takes_lines = await _answers(stage, b"\n")
    venue.terminator = b"\n"
    if takes_lines:
        with suppress(Broken):
            game = await start(stage)
            await game.play(4)
            await game.give_up()
            return
    await stage.end(in_order=False)
    if await _answers(stage, b""):
        venue.terminator = b""
    if stage.heard:
        await newcomer(stage, "client")


async def _answers(stage: Stage, terminator: bytes) -> bool:
    client = await connect(stage, terminator=terminator)
    client.say(f"LOGIN:{Account.fresh(stage)}")
    return await client.speaks(stage.timeout)
