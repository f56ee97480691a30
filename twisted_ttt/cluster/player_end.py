"""The end of a link where the players and viewers are."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any, Final

from twisted.internet.defer import Deferred
from twisted.internet.interfaces import IReactorTime

from twisted_ttt.cluster.codec import LOBBY_ERRORS
from twisted_ttt.cluster.link import LinkEnd, Post
from twisted_ttt.cluster.membership import ANSWER_SECONDS, no_cluster
from twisted_ttt.cluster.remote_seat import GameKey, OwnNode, RemoteSeat
from twisted_ttt.game.events import Event, Login, Participant, Player
from twisted_ttt.lobby.errors import Unavailable

#: A question to all nodes goes without the answer of one that is slower than this.
ASK_SECONDS: Final = 1
#: The table's end seats nobody this close to our timeout: its answer must get back.
_RETURN_SECONDS: Final = 1


class PlayerEnd(LinkEnd):
    """Asks another node for seats and facts, and passes its events to our clients.

    Each seat and each question has a number, its *ticket*, which the answers repeat.
    """

    is_player_end = True
    timeout_seconds = 7

    def __init__(
        self,
        clock: IReactorTime,
        post: Post,
        peer: str,
        opener: str,
        number: int,
        node: OwnNode,
        now: Callable[[], float],
    ) -> None:
        super().__init__(clock, post, peer, opener, number)
        self.seats: dict[int, RemoteSeat] = {}
        self._node = node
        self._now = now
        self._tickets = count(1)
        self._questions: dict[int, Deferred[Any]] = {}
        self._answers: list[tuple[Deferred[Any], object]] = []

    @property
    def idle(self) -> bool:
        return not self.seats and not self._questions and self.all_confirmed

    async def enter(
        self,
        table: str,
        player: Player | None,
        participant: Participant,
        follows: bool = False,
    ) -> None:
        """Join a table or, without a player, watch it."""
        request = ("enter", table, player, follows)
        await self._take_seat(
            request, player, participant, RemoteSeat.withdraw, follows
        )

    async def resume(
        self, key: str, participant: Participant, login: Login | None, take_over: bool
    ) -> None:
        """Take up the seat that the other node keeps under this key."""
        request = ("resume", key, login, take_over)
        await self._take_seat(request, None, participant, RemoteSeat.step_away)

    async def ask(self, question: str, *arguments: object) -> Any:
        """Ask the table's end a question. The answer is None if it is silent."""
        ticket = next(self._tickets)
        self.send(question, ticket, *arguments)
        with suppress(Unavailable):
            return await self._answer_to(ticket, ASK_SECONDS)
        return None

    def on_answer(self, ticket: int, answer: object) -> None:
        if question := self._questions.pop(ticket, None):
            self._answers.append((question, answer))

    def on_refused(self, ticket: int, code: str, reason: str) -> None:
        self.on_answer(ticket, LOBBY_ERRORS[code](reason))
        if seat := self.seats.get(ticket):
            seat.vacate()

    def on_game(self, ticket: int, table: str, began_at: float) -> None:
        if seat := self.seats.get(ticket):
            seat.game = GameKey(table, began_at)

    def on_event(self, ticket: int, event: Event) -> None:
        if seat := self.seats.get(ticket):
            # A seat's first event answers the request for it.
            self.on_answer(ticket, None)
            seat.tell(event)

    def letter_read(self) -> None:
        """Let requests return. So `Began` is told before that, as it is locally."""
        answers, self._answers = self._answers, []
        for question, answer in answers:
            if isinstance(answer, Exception):
                question.errback(answer)
            else:
                question.callback(answer)

    def end_seats(self) -> int:
        seats = len(self.seats)
        for question in list(self._questions.values()):
            question.cancel()
        Deferred.fromCoroutine(self._tell_results(list(self.seats.values())))
        return seats

    async def _tell_results(self, seats: list[RemoteSeat]) -> None:
        # The table's end timed out first, and has had time to store what happened.
        stored = await self._node.stored_games([s.game for s in seats if s.game])
        for seat in seats:
            seat.table_lost(stored.get(seat.game) if seat.game else None)

    async def _take_seat(
        self,
        request: tuple[object, ...],
        player: Player | None,
        participant: Participant,
        undo: Callable[[RemoteSeat], None],
        follows: bool = False,
    ) -> None:
        ticket = next(self._tickets)

        def send(name: object, *arguments: object) -> None:
            self.send(name, ticket, *arguments)

        seat = self.seats[ticket] = RemoteSeat(
            self._node, send, partial(self._vacated, ticket), player, participant
        )
        seat.follows = follows
        send(*request, self._now() + ANSWER_SECONDS - _RETURN_SECONDS)
        try:
            await self._answer_to(ticket, ANSWER_SECONDS)
        except BaseException:
            # The table's end may have seated us, and only its answer be late.
            undo(seat)
            seat.vacate()
            raise

    def _vacated(self, ticket: int) -> None:
        del self.seats[ticket]
        if question := self._questions.get(ticket):
            question.cancel()

    def _answer_to(self, ticket: int, seconds: float) -> Deferred[Any]:
        def cancelled(question: Deferred[Any]) -> None:
            self._questions.pop(ticket, None)
            question.errback(no_cluster())

        question = self._questions[ticket] = Deferred[Any](cancelled)
        return question.addTimeout(seconds, self._clock)
