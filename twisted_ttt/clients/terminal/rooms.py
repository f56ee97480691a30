"""A player or viewer on the room protocol, who stays from game to game."""

import re
import secrets
from collections.abc import Mapping
from typing import Final

from twisted_ttt.clients.protocols.room import RoomClient
from twisted_ttt.clients.terminal.console import Style
from twisted_ttt.clients.terminal.conversation import InputEnded
from twisted_ttt.clients.terminal.narration import (
    BAD_MODE,
    NOT_LOGGED_IN,
    THEIR_TURN,
    RoomNarrator,
)
from twisted_ttt.clients.terminal.playing import WORDS, Playing, TypedCommand
from twisted_ttt.game.ai import Level
from twisted_ttt.protocols.room import wire

_HELP: Final = {
    "register USER PASSWORD": "make an account",
    "login USER PASSWORD": "log in, which the commands below need",
    "roomlist MODE": "list the rooms open to a player or to a viewer",
    "create ROOM": "open a room and wait in it",
    "join ROOM MODE": "play or watch; MODE is player or viewer",
    "join @medium-first player": "play O against a twisted-ttt server's own AI",
    "place COLUMN ROW": "move; the two numbers alone will do",
    "forfeit": "give up",
}
_USER_AND_PASSWORD: Final = re.compile(r"\s*([^\s:]*)(?:\s*:|\s+)?(.*?)\s*", re.DOTALL)
_ROOM_AND_MODE: Final = re.compile(r"(.+?)[\s:]+(player|viewer)", re.IGNORECASE)


class Rooms(Playing):
    """Adds the room protocol's requests, such as login and join, to the moves."""

    client: RoomClient
    narrator: RoomNarrator

    words = WORDS | {verb.lower(): TypedCommand.REQUEST for verb in wire.STATUSES}
    not_your_turn = THEIR_TURN

    @property
    def finished(self) -> bool:
        return False

    @property
    def seated(self) -> bool:
        return self.client.room is not None

    @property
    def watching(self) -> bool:
        return self.seated and self.client.watching

    async def converse(self) -> None:
        await self.connect(RoomClient(self.reactor, self.event_received))
        if self.console.interactive:
            tip = "Connected. Begin with register or login; help lists the commands."
            self.console.say((Style.FAINT, tip))
        await self.take_lines()

    def help(self) -> Mapping[str, str]:
        return _HELP

    def input_ended(self) -> InputEnded:
        if self.client.playing and not self.client.watching:
            return super().input_ended()
        return InputEnded(0, "Disconnected at the end of input.")

    def is_due(self, command: TypedCommand | None, written_ahead: bool) -> bool:
        if self.watching:
            # What a script does next, it does once it has seen the game.
            return not written_ahead
        return super().is_due(command, written_ahead)

    async def obey(self, command: TypedCommand | None, word: str, rest: str) -> None:
        if command is TypedCommand.REQUEST:
            await self._request(word.upper(), rest)
        elif command is TypedCommand.MOVE:
            await self._place(rest.strip())
        else:
            await super().obey(command, word, rest)

    def may_move(self) -> bool:
        return self._is_a_player() and super().may_move()

    def resign(self) -> None:
        if not self._is_a_player():
            return
        if self.client.playing:
            super().resign()
        else:
            self.console.say(f"You have left room {self.client.room}")
            self.client.resign()
            self.opponent.dismiss()

    async def bring_ai(self, level: Level, port: int) -> None:
        if self.client.user is None:
            self.console.complain(NOT_LOGGED_IN)
            return
        if self.watching or not self.seated:
            # A server's own AI needs no account, which a bot would leave behind.
            joining = self.client.request("JOIN", f"@{level}", "PLAYER")
            if (await self.outcome_of(joining)).done:
                return
            await self._request("CREATE", f"ai-{secrets.token_hex(3)}")
        if self.seated and not self.watching:
            self.opponent.invite(level, port, self.client.room)

    def _is_a_player(self) -> bool:
        """Whether we have a seat. If not, the user is told why."""
        if self.client.user is None:
            self.console.complain(NOT_LOGGED_IN)
        elif self.client.room is None:
            self.console.complain("Error: You are not in a room")
        elif self.client.watching:
            self.console.complain("Error: A viewer cannot play")
        else:
            return True
        return False

    async def _place(self, typed: str) -> None:
        # A script's values are read even in vain, or they would pass for commands.
        if self.console.interactive and not self.may_move():
            return
        asked = not typed
        typed = typed or await self.ask("Column:")
        whole = self.narrator.coordinates.square(typed) is not None
        if not whole and (asked or len(typed) == 1):
            typed += " " + await self.ask("Row:")
        if self.may_move():
            self.move(typed)

    async def _request(self, verb: str, rest: str) -> None:
        fields = await self._fields(verb, rest)
        if verb in ("ROOMLIST", "JOIN") and fields[-1] not in wire.MODES:
            self.console.complain(BAD_MODE)
        elif verb in ("LOGIN", "REGISTER") and any(":" in each for each in fields):
            self.console.complain("Error: A user name or password cannot hold a colon")
        else:
            answering = self.client.request(verb, *fields)
            self.expect_answer()
            # Told from here, the answer comes ahead of a BEGIN in the same read.
            answering.addCallback(lambda a: self.narrator.tell_answer(verb, fields, a))
            await self.outcome_of(answering)
            await self.yield_to_reactor()

    async def _fields(self, verb: str, rest: str) -> list[str]:
        """A request's fields: those on the typed line, and the rest by asking."""
        rest = rest.strip()
        if verb == "ROOMLIST":
            return [await self._mode(rest)]
        if verb == "CREATE":
            return [rest or await self.ask("Room name:")]
        if verb == "JOIN":
            both = _ROOM_AND_MODE.fullmatch(rest)
            room, mode = both.groups() if both else (rest, "")
            return [room or await self.ask("Room name:"), await self._mode(mode)]
        given = _USER_AND_PASSWORD.fullmatch(rest)
        assert given is not None
        return [
            given[1] or await self.ask("User name:"),
            given[2] or await self.ask("Password:", secret=True),
        ]

    async def _mode(self, given: str) -> str:
        return (given or await self.ask("Mode (player or viewer):")).upper()
