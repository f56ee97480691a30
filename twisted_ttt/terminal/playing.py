"""The loop that takes a player's lines, for any protocol."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from enum import Enum, auto
from typing import Any, ClassVar, Final

from twisted_ttt.client.events import ClientEvent, Waiting
from twisted_ttt.game.board import Board, Mark
from twisted_ttt.terminal.console import Console
from twisted_ttt.terminal.conversation import Conversation, Leave
from twisted_ttt.terminal.plan import Plan
from twisted_ttt.terminal.styles import Style

#: Someone who has waited this long is told how to bring a bot.
TIP_SECONDS: Final = 1

_WORD_AND_REST: Final = re.compile(r"\s*([^\W\d]*)(?:\s*:|\s)?(.*)", re.DOTALL)


class Command(Enum):
    MOVE = auto()
    RESIGN = auto()
    DRAW = auto()
    ACCEPT = auto()
    REJECT = auto()
    BOARD = auto()
    HELP = auto()
    QUIT = auto()
    #: One of the room protocol's requests.
    REQUEST = auto()


WORDS: Final = {
    **dict.fromkeys(("move", "place"), Command.MOVE),
    **dict.fromkeys(("resign", "forfeit", "rsgn"), Command.RESIGN),
    **dict.fromkeys(("help", "?"), Command.HELP),
    **dict.fromkeys(("quit", "exit", "q"), Command.QUIT),
    "board": Command.BOARD,
}


def split(line: str) -> tuple[str, str]:
    """The first word in lower case, which a bare move lacks, and the rest."""
    if line.strip() == "?":
        return "?", ""
    match = _WORD_AND_REST.match(line)
    assert match is not None
    return match[1].lower(), match[2]


class Playing(Conversation):
    """A person's lines are obeyed at once. A script's each wait until they are due."""

    words: Mapping[str, Command] = WORDS
    not_your_turn: ClassVar[str] = "It is not your turn."

    def __init__(self, reactor: Any, console: Console, plan: Plan) -> None:
        super().__init__(reactor, console, plan)
        #: We have sent something, and nothing has come back yet.
        self.awaiting_answer = False

    @property
    def finished(self) -> bool:
        """Whether `take_lines` has nothing more to do."""
        raise NotImplementedError

    @property
    def seated(self) -> bool:
        """Whether a game has begun, or will when an opponent comes."""
        raise NotImplementedError

    def help(self) -> Mapping[str, str]:
        raise NotImplementedError

    async def take_lines(self) -> None:
        console = self.console
        console.prompt = self.prompt
        while True:
            written_ahead = console.has_input()
            await self.until(lambda: self.finished or console.has_input())
            if self.finished:
                return
            await self._take_line(written_ahead)
            await self.breathe()

    def prompt(self) -> str:
        if self.client.may_move:
            return f"Your move ({self.narrator.coordinates.form}):"
        return ">"

    def command_in(self, line: str) -> Command | None:
        word, rest = split(line)
        return Command.MOVE if not word and rest.strip() else self.words.get(word)

    async def obey(self, command: Command | None, word: str, rest: str) -> None:
        match command:
            case Command.MOVE:
                if self.may_move():
                    self.move(rest)
            case Command.RESIGN:
                self.resign()
            case Command.BOARD:
                self.narrator.show_board()
            case Command.HELP:
                self._show_help()
            case Command.QUIT:
                left = self.client.playing and self.client.mark is not None
                raise Leave(0, "You have left the game." if left else "")
            case _:
                self._hint_at(word)

    def may_move(self) -> bool:
        """If not, say why."""
        if not self.client.playing:
            self.console.complain("The game has not begun.")
        elif not self.client.may_move:
            self.console.say(self.not_your_turn)
        return self.client.may_move

    def move(self, typed: str) -> None:
        coordinates = self.narrator.coordinates
        if (square := coordinates.square(typed)) is None:
            self.console.complain(coordinates.hint)
        elif square not in self.client.board.free:
            self.console.complain(f"{coordinates.name(square)} is taken. Try another.")
        else:
            self.awaiting_answer = True
            self.client.move(square)

    def resign(self) -> None:
        if self.client.playing:
            self.awaiting_answer = True
            self.client.resign()
        else:
            self.console.complain("The game has not begun. To leave, type quit.")

    def event_received(self, event: ClientEvent) -> None:
        self.awaiting_answer = False
        super().event_received(event)
        if isinstance(event, Waiting) and self.console.interactive:
            self.reactor.callLater(TIP_SECONDS, self._suggest_a_bot)

    def is_due(self, command: Command | None, written_ahead: bool) -> bool:
        """Whether a script's next line should be obeyed now."""
        client = self.client
        if self.awaiting_answer:
            return False
        if not self.seated or client.may_move or client.owes_draw_answer:
            return True
        if not client.playing:
            return command in (Command.QUIT, Command.REQUEST, Command.HELP, None)
        if command is Command.QUIT and _about_to_end(client.board, client.mark):
            return False
        if command in (Command.MOVE, Command.ACCEPT, Command.REJECT):
            return False
        return command is Command.RESIGN or not written_ahead

    async def hold(self, command: Command | None, written_ahead: bool) -> None:
        def ready() -> bool:
            return self.finished or self.is_due(command, written_ahead)

        early = command is Command.MOVE and self.client.playing and not ready()
        if early and not written_ahead:
            self.console.say(self.not_your_turn)
        await self.until(ready)

    async def _take_line(self, written_ahead: bool) -> None:
        line = self.console.lines[0]
        if line is not None and not line.strip():
            self.console.take()
            return
        command = Command.QUIT if line is None else self.command_in(line)
        if not self.console.interactive:
            await self.hold(command, written_ahead)
            if self.finished:
                return
        if (line := self.console.take()) is None:
            raise self.input_ended()
        await self.obey(command, *split(line))

    def _suggest_a_bot(self) -> None:
        waiting = self.seated and not self.client.playing and not self.client.closed
        if waiting and self.plan.opposing_bot:
            tip = f"To play a bot, run this elsewhere: {self.plan.opposing_bot}"
            self.console.say((Style.FAINT, tip))

    def _show_help(self) -> None:
        entries = {**self.help(), "board": "show the board again", "quit": "leave"}
        width = max(map(len, entries)) + 2
        for usage, meaning in entries.items():
            self.console.say((Style.STRONG, f"  {usage:{width}}"), meaning)
        self.console.say(self.narrator.coordinates.hint)

    def _hint_at(self, word: str) -> None:
        if close := get_close_matches(word, self.words, n=1):
            hint = f"Did you mean {close[0]}?"
        elif self.client.may_move:
            hint = self.narrator.coordinates.hint
        else:
            hint = "Type help for the list."
        self.console.complain(f"Unknown command. {hint}")


def _about_to_end(board: Board, ours: Mark | None) -> bool:
    """Whether the opponent's next move could be the last, or ours already was."""
    if ours is None:
        return False
    replies = (board.place(ours.other, square) for square in board.free)
    return board.finished or any(reply.finished for reply in replies)
