"""The end of a link where the players and viewers are."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count
from typing import Any, Final

from twisted.internet.defer import Deferred
from twisted.internet.interfaces import IReactorTime
from twisted.logger import Logger

from twisted_ttt.cluster.codec import LOBBY_ERRORS
from twisted_ttt.cluster.link import LinkEnd, Post
from twisted_ttt.cluster.presence import ANSWER_SECONDS, no_cluster
from twisted_ttt.game.board import EMPTY, Mark
from twisted_ttt.game.events import (
    Began,
    Ended,
    Ending,
    Event,
    Moved,
    Participant,
    Player,
    Seated,
    Snapshot,
    Watching,
)
from twisted_ttt.game.lobby import Unavailable

#: A list of tables goes without those of a node that is slower than this.
LOOK_SECONDS: Final = 1
#: The host seats nobody in the last of the time that the guest waits for it.
_RETURN_SECONDS: Final = 1

_log = Logger()


class RemoteSeat:
    """A `Seat` at a table on another node."""

    def __init__(
        self,
        link: "GuestEnd",
        ticket: int,
        player: Player | None,
        participant: Participant,
    ) -> None:
        self.player = player
        self._link = link
        self._ticket = ticket
        self._participant = participant
        self._board = EMPTY
        #: How a cut would end things, once the participant has the seat.
        self._ending: Ending | None = None

    def move(self, square: int) -> None:
        self._send("command", "move", square)

    def resign(self) -> None:
        self._send("command", "resign")

    def offer_draw(self) -> None:
        self._send("command", "offer_draw")

    def answer_draw(self, accept: bool) -> None:
        self._send("command", "answer_draw", accept)

    def leave(self) -> None:
        self._send("leave")
        self._link.vacate(self._ticket)

    def withdraw(self) -> None:
        """Ask the table to end its game with no result."""
        self._send("withdraw")

    def cut(self) -> None:
        """The table is out of reach, so say for it what it would say."""
        if self._ending is None:
            self._link.give_up(self._ticket)
        else:
            self._link.on_event(self._ticket, Ended(self._ending, None, self._board))

    def tell(self, event: Event) -> None:
        match event:
            case Moved():
                self._board = event.board
            case Seated():
                self._ending = Ending.CANCELLED
            case Began():
                self._ending = Ending.ABORTED
            case Watching(snapshot=snapshot):
                self._board = snapshot.board
                self._ending = Ending.ABORTED if snapshot.turn else Ending.CANCELLED
        try:
            self._participant.event_received(event)
        except Exception:
            _log.failure("Dropped someone from a table on another node")
            self.leave()

    def _send(self, name: str, *arguments: object) -> None:
        if self._ticket in self._link.seats:
            self._link.send(name, self._ticket, *arguments)


class GuestEnd(LinkEnd):
    """``vacated`` hears of each seat that `enter` made, once it is given up."""

    is_guest = True
    patience = 7

    def __init__(
        self,
        clock: IReactorTime,
        post: Post,
        host: str,
        guest: str,
        number: int,
        vacated: Callable[[RemoteSeat], None],
    ) -> None:
        super().__init__(clock, post, host, guest, number)
        self.seats: dict[int, RemoteSeat] = {}
        self._vacated = vacated
        self._tickets = count(1)
        self._questions: dict[int, Deferred[Any]] = {}
        self._answers: list[tuple[Deferred[Any], object]] = []

    @property
    def idle(self) -> bool:
        return not self.seats and not self._questions and self.all_confirmed

    async def enter(
        self, table: str, player: Player | None, participant: Participant, now: float
    ) -> None:
        """Join a table or, without a player, watch it."""
        ticket = next(self._tickets)
        seat = self.seats[ticket] = RemoteSeat(self, ticket, player, participant)
        self.send(
            "enter", ticket, table, player, now + ANSWER_SECONDS - _RETURN_SECONDS
        )
        try:
            await self._answer_to(ticket, ANSWER_SECONDS)
        except BaseException:
            # The host may have seated us, and only its answer be late.
            seat.withdraw()
            self.vacate(ticket)
            raise

    async def look(self, tables: Sequence[str]) -> Sequence[Snapshot]:
        """Those of the tables that the host still has, if it answers."""
        ticket = next(self._tickets)
        self.send("look", ticket, *tables)
        snapshots: Sequence[Snapshot] = ()
        with suppress(Unavailable):
            snapshots = await self._answer_to(ticket, LOOK_SECONDS)
        return snapshots

    def vacate(self, ticket: int) -> None:
        if seat := self.seats.pop(ticket, None):
            self._vacated(seat)

    def give_up(self, ticket: int) -> None:
        """Stop waiting for the answer to a question."""
        if question := self._questions.get(ticket):
            question.cancel()

    def on_seated(self, ticket: int, table: str, mark: Mark, waiting: bool) -> None:
        if self._answered(ticket, None):
            seat = self.seats[ticket]
            seat.tell(Seated(seat, table, mark, waiting))

    def on_watching(self, ticket: int, snapshot: Snapshot) -> None:
        if self._answered(ticket, None):
            seat = self.seats[ticket]
            seat.tell(Watching(seat, snapshot))

    def on_refused(self, ticket: int, kind: str, reason: str) -> None:
        self.vacate(ticket)
        self._answered(ticket, LOBBY_ERRORS[kind](reason))

    def on_seen(self, ticket: int, *snapshots: Snapshot) -> None:
        self._answered(ticket, snapshots)

    def on_event(self, ticket: int, event: Event) -> None:
        if seat := self.seats.get(ticket):
            if isinstance(event, Ended):
                self.vacate(ticket)
            seat.tell(event)

    def letter_read(self) -> None:
        """Only now do operations return, so `Began` is told first, as it is locally."""
        answers, self._answers = self._answers, []
        for question, answer in answers:
            if isinstance(answer, Exception):
                question.errback(answer)
            else:
                question.callback(answer)

    def cut(self) -> int:
        seats = list(self.seats.values())
        for seat in seats:
            seat.cut()
        for ticket in list(self._questions):
            self.give_up(ticket)
        return len(seats)

    def _answer_to(self, ticket: int, seconds: float) -> Deferred[Any]:
        def cancelled(question: Deferred[Any]) -> None:
            self._questions.pop(ticket, None)
            question.errback(no_cluster())

        question = self._questions[ticket] = Deferred[Any](cancelled)
        return question.addTimeout(seconds, self._clock)

    def _answered(self, ticket: int, answer: object) -> bool:
        """False if whoever asked has given up."""
        question = self._questions.pop(ticket, None)
        if question is not None:
            self._answers.append((question, answer))
        return question is not None
