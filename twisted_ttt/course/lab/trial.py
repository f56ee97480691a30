"""One try at a game: waiting for its client, and judging each message as it comes."""

import re
from collections import Counter
from collections.abc import Callable
from math import inf
from typing import Final

from twisted_ttt.course.lab import faults
from twisted_ttt.course.lab.faults import Fault, NotJudged, Restarted
from twisted_ttt.course.lab.lab import Lab
from twisted_ttt.course.lab.links import Link
from twisted_ttt.course.lab.lobby import ObservedGame
from twisted_ttt.course.lab.prompts import Answer, Cue, Prompts, Question
from twisted_ttt.course.lab.script import Act, Script
from twisted_ttt.course.lab.transcript import Entry, EntryKind
from twisted_ttt.course.program import Program, ProgramState
from twisted_ttt.game.board import Board
from twisted_ttt.net.limits import Dismissal
from twisted_ttt.protocols.command.wire import MY_MOVE, QUIT
from twisted_ttt.timers import Until

PATIENCE_SECONDS: Final = 10
#: How long a client that is told to ``--run`` may take to connect, a JVM among them.
START_SECONDS: Final = 15
#: How long it may take over a game. A client that asks for ever is never silent.
MOST_SECONDS: Final = 60

#: Nothing announces that a program has ended, or has read.
POLL_SECONDS: Final = 0.1

_WATCH: Final = "Watch your client."

Condition = Callable[[], object]

#: A client that sends a move has had this long to read what came before.
_READING_SECONDS: Final = 0.5
#: Sooner than this, the same datagram again is no retry.
_RETRY_SECONDS: Final = 0.5

#: Refusals that a person can earn through a sound client.
_USER_ERRORS: Final = {
    *("bad_name", "name_in_use", "name_taken", "no_such_user", "wrong_password"),
    *("exists", "no_such_room", "room_full", "too_many_rooms"),
    *("not_logged_in", "no_room", "unknown_word"),
}
#: A room client passes on the name or the mode that is typed, whatever it is.
_TYPED_FIELDS: Final = re.compile(rb"ROOMLIST:|CREATE:|(LOGIN|REGISTER):[^:]*:")
#: These too, but not so many times in a row. A room client must check its own moves.
_BAD_MOVES: Final = {"bad_position": 3, "off_the_board": 3, "square_taken": 30}
_NOT_THE_CLIENTS: Final = {why.label for why in Dismissal} - {
    *(Dismissal.WRONG_PORT.label, Dismissal.MESSAGE_TOO_LONG.label),
    Dismissal.UNFINISHED_FRAME.label,
}


class Trial:
    """One try at a game, with one client: the means to wait for it and ask about it.

    Every wait raises the `Fault` that shows meanwhile, and `Restarted` if another
    client comes. An exercise's routine is written with it::

        async def routine(trial: Trial) -> None:
            await trial.connection(".")
            if not await trial.until(lambda: trial.is_playing, trial.patience):
                raise NotJudged("The client got no game.")
            await trial.confirm("Does your client show an empty board?")
    """

    def __init__(
        self,
        lab: Lab,
        script: Script,
        prompts: Prompts,
        patience: float,
        program: Program | None,
    ) -> None:
        self.lab, self.profile, self.script = lab, lab.profile, script
        self.prompts = prompts
        #: The seconds for which a client may be silent.
        self.patience = patience
        #: The client, if the lab has started it, and how it stood at the last wait.
        self.program = program
        self.program_state: ProgramState | None = None
        #: Whether a new client begins the game again. Otherwise it waits for the next.
        self.may_restart = True
        #: The questions that nobody answered.
        self.unasked: list[str] = []
        #: Whether a client has come. Only then is there a `link`.
        self.has_link = False
        self.link: Link
        self.game: ObservedGame | None = None
        self.last_told: Entry | None = None
        self.last_heard: Entry | None = None
        #: Why that was refused, if a sound client could have sent it.
        self.user_error = ""
        #: How many messages the client has had, and had when it last spoke.
        self.told = self.answered = 0
        self._bad_moves: Counter[int] = Counter()
        self._fault: Fault | NotJudged | None = None
        self._deadline = lab.transcript.now + max(MOST_SECONDS, 6 * patience)

    def __enter__(self) -> "Trial":
        self.lab.lobby.follow(self.script)
        self.lab.transcript.listeners.append(self._heard)
        return self

    def __exit__(self, *_: object) -> None:
        self.lab.transcript.listeners.remove(self._heard)
        self.lab.clear()
        self.prompts.say(None)
        self.prompts.ask(None)

    @property
    def is_playing(self) -> bool:
        return self.game is not None and self.game.began

    @property
    def after_last_move(self) -> bool:
        """Whether a pairing client has had the MOVD that so many prompt after."""
        shown = self.profile.name == "pairing" and self.script.shows_last_move
        return shown and self.game is not None and self.game.ended_by_opponents_move

    @property
    def has_quit(self) -> bool:
        """Whether the client has left in its protocol's own words."""
        goodbye = {"command": QUIT, "polling": b"2Q"}.get(self.profile.name)
        heard = self.last_heard
        return bool(goodbye and heard and heard.data.strip().endswith(goodbye))

    @property
    def has_left(self) -> bool:
        left_table = self.game is not None and self.game.began and self.game.left
        # Nothing on the wire says that a UDP client has gone.
        left = self.program_ended if self.profile.datagrams else left_table
        return left or self.link.gone or self.has_quit

    @property
    def program_ended(self) -> bool:
        return self.program is not None and not self.program.running

    @property
    def may_dislike_line_ends(self) -> bool:
        """Whether CRLF could be why a polling client has made no move."""
        if self.profile.name != "polling" or not self.has_link:
            return False
        has_moved = self.game is not None and self.game.own_moves > 0
        return not (has_moved or self.link.sends_line_ends or self.link.wanted)

    def say(self, act: Act, text: str = _WATCH, square: int | None = None) -> None:
        """Tell the person what to do next."""
        self.prompts.say(Cue(act, text, square))

    def interrupt(self, why: NotJudged) -> None:
        """End the trial unjudged, at its next wait."""
        self._fault = self._fault or why
        self.lab.changed()

    async def until(
        self, condition: Condition, seconds: float = inf, *, poll: bool = False
    ) -> bool:
        """Wait for the condition, and return whether it came true in time."""

        def is_met() -> object:
            self._follow_game()
            if self._fault is not None:
                raise self._fault
            if self.program and self.lab.transcript.now > self._deadline:
                raise NotJudged("The client talked on, and got no further.")
            if self.has_link and self.may_restart and self.lab.newcomer:
                raise Restarted
            return condition()

        wait = Until(is_met)
        interval = POLL_SECONDS if poll or self.program else inf
        self.lab.observers.append(wait.check)
        try:
            return await wait.within(self.lab.timers.clock, seconds, interval)
        finally:
            self.lab.observers.remove(wait.check)
            self.program_state = self.program.state if self.program else None

    async def connection(self, advice: str) -> None:
        """Wait for a client. ``advice`` ends the sentence that says to start it."""
        lab = self.lab
        start = "Start your client again" if lab.has_had_client else "Start your client"
        start = "Go on with your client" if lab.newcomer else start
        self.say(Act.CONNECT, start + advice)
        seconds = inf if self.program is None else max(START_SECONDS, self.patience)
        await self.until(lambda: lab.newcomer or self.program_ended, seconds)
        if not lab.newcomer:
            assert self.program is not None
            raise faults.no_connection(self.program.state)
        *older, self.link = lab.links
        for link in older:
            link.close()
        self.has_link = True
        self.link.open(self.script)

    async def delivery(self) -> None:
        """Wait until all that the server has said is on its way to the client."""
        await self.until(lambda: self.link.delivered or self.link.gone)

    async def confirm(self, text: str, board: Board | None = None) -> None:
        """Have the person look at what only the screen can show."""
        answer = await self.ask(Question(text, board))
        if answer is Answer.NO:
            await self.must_not_prompt()
            raise faults.on_screen(self.profile, text)
        if answer is not Answer.YES:
            self.unasked.append(text + (f" ({board.cells})" if board else ""))

    async def must_not_prompt(self, moot: Condition = lambda: False) -> None:
        """Find out whether a pairing client takes the last MOVD for a call to move."""
        if self.after_last_move:
            question = Question("Is your client asking for a move?")
            if await self.ask(question, moot, poll=True) is Answer.YES:
                raise faults.last_move("a prompt for a move, after the last MOVD")

    async def ask(
        self, question: Question, moot: Condition = lambda: False, *, poll: bool = False
    ) -> Answer | None:
        """Ask the person. None if there is nobody, or once the question is ``moot``."""
        if self.prompts.attended:
            self.prompts.ask(question)
            await self.until(lambda: question.answer or moot(), poll=poll)
            self.prompts.ask(None)
        return question.answer

    def _follow_game(self) -> None:
        if not self.is_playing:
            self.game = self.lab.lobby.game

    def _heard(self, entry: Entry) -> None:
        """Judge each message as it comes, while the game is as it was then."""
        if self._fault or not (self.has_link and entry.client == self.link.number):
            return
        self._follow_game()
        if entry.kind is EntryKind.TO_CLIENT:
            self.told, self.last_told = self.told + 1, entry
        elif entry.kind is EntryKind.FROM_CLIENT and entry.data.strip():
            self.answered = self.told
            previous, self.last_heard, self.user_error = self.last_heard, entry, ""
            if self.game is not None and self.profile.move.search(entry.data):
                self._fault = self._move(self.game, entry, previous)
        elif entry.kind is EntryKind.REFUSAL:
            self._fault = self._refusal(entry)

    def _move(
        self, game: ObservedGame, entry: Entry, previous: Entry | None
    ) -> Fault | None:
        if game.ended is not None:
            before = previous or entry
            waited = entry.seconds - before.seconds >= _RETRY_SECONDS
            if self.profile.datagrams and waited and before.data == entry.data:
                return None
            self.link.blame("that move came after the end of the game")
            return faults.move_after_end(
                entry.data, after_last_move=self.after_last_move
            )
        # A command client need not read the ACKMESSG between a move's two halves.
        halfway = previous is not None and previous.data == MY_MOVE
        if not halfway and (unread := self.link.unread(_READING_SECONDS)):
            return faults.not_read(unread, "when it moved")
        if game.began and not (game.owes_move or game.draw_offered_by):
            self.link.blame("that move came out of turn")
            return faults.out_of_turn(entry.data)
        return None

    def _refusal(self, entry: Entry) -> Fault | NotJudged | None:
        label, message = entry.label, self.last_heard.data if self.last_heard else b""
        if self.link.wanted is not None:
            return faults.wrong_lab(self.profile, self.link.wanted)
        if label in _NOT_THE_CLIENTS:
            return NotJudged(f"The client was sent away: {entry.text}.")
        if self.link.has_stray_newline:
            return faults.stray_newline(message)
        known = self.profile.glossary.explain(message).fields
        typed = label == "malformed" and _TYPED_FIELDS.match(message)
        if typed or (known and label in _USER_ERRORS):
            self.user_error = entry.text
            return None
        if label in _BAD_MOVES and not self.profile.has_rooms:
            turn = self.game.own_moves if self.game else 0
            self._bad_moves[turn] += 1
            if self._bad_moves[turn] < _BAD_MOVES[label]:
                return None
        return faults.refused(label, entry.text, message)
