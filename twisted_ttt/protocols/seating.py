"""A connection's place at a table, its way there, and its time without one."""

from collections.abc import Callable
from typing import Protocol, cast

from twisted.internet.defer import CancelledError, Deferred

from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import (
    Ended,
    Event,
    Player,
    Released,
    ResumableSeat,
    Returned,
    Seat,
    Seated,
    Watching,
)
from twisted_ttt.game.following import KnownGame
from twisted_ttt.lobby.errors import NameInUse
from twisted_ttt.net.limits import Dismissal
from twisted_ttt.net.peer import Peer
from twisted_ttt.service.context import Context


class SeatedClient(Protocol):
    """What a `Seating` needs of its session."""

    peer: Peer

    def tell(self, event: Event) -> None: ...

    def dismiss(self, why: Dismissal) -> None: ...


class Seating:
    """The participant that a session hands to the lobby. It has one seat at most.

    With ``resumable`` it keeps the seat after the game, and has it held when the
    connection closes. What then becomes of the seat is the seat's own affair.
    """

    __slots__ = (
        *("_asked_at", "_client", "_context", "_resumable", "_turn", "_unseated"),
        *("game", "hung_up", "seat"),
    )

    def __init__(self, context: Context, client: SeatedClient, resumable: bool) -> None:
        self.seat: Seat | None = None
        #: The game at that seat, or the last one.
        self.game = KnownGame()
        #: Whether the client will send no more, and so must get no opponent.
        self.hung_up = False
        self._context = context
        self._client: SeatedClient | None = client
        self._resumable = resumable
        #: When the client asked for a quick match, until that game has a result.
        self._asked_at: float | None = None
        self._turn: Deferred[None] | None = None
        self._unseated = context.timers[context.settings.limits.unseated_seconds]
        self._unseated.start(self._unseated_too_long)

    @property
    def at_table(self) -> bool:
        """Whether the client waits, plays or watches."""
        return self.seat is not None and self.game.ended is None

    async def quick_match(
        self,
        player: Player,
        mark: Mark | None = None,
        unique_name: bool = False,
        say_waiting: Callable[[], None] = lambda: None,
    ) -> None:
        """Ask the lobby for an opponent, after any delay that walk-outs have earned."""
        context = self._context
        if self.hung_up or self._client is None:
            return
        # The lobby checks too, but a delayed client is told to wait before that.
        if unique_name and player.name in context.names_in_use:
            raise NameInUse
        self._asked_at = context.timers.clock.seconds()
        self._turn = context.walk_outs.turn_for(self._client.peer.origin)
        try:
            if self._turn is not None:
                await self._wait(self._turn, player.name, say_waiting)
            await context.lobby.quick_match(
                player, self, mark=mark, unique_name=unique_name
            )
        except CancelledError:
            pass
        except Exception:
            self._asked_at = None
            raise

    def still_here(self) -> None:
        """Give a client without a table its full time again."""
        if not self.at_table and self._client is not None:
            self._unseated.start(self._unseated_too_long)

    def give_up_match(self) -> None:
        """Hear that the client is going, whether or not it has its opponent yet."""
        asked_at, self._asked_at = self._asked_at, None
        if asked_at is not None and self._client is not None:
            stayed = self._context.timers.clock.seconds() - asked_at
            origin, in_game = self._client.peer.origin, self.game.running
            self._context.walk_outs.left(origin, stayed, in_game=in_game)
        if self._turn is not None:
            self._turn.cancel()

    def leave(self) -> None:
        self.give_up_match()
        seat, self.seat = self.seat, None
        if seat is not None:
            seat.leave()
            self.still_here()

    def close(self) -> None:
        self.give_up_match()
        # It refers to us, and a cycle would wait for the collector.
        self._client = None
        self._unseated.cancel(self._unseated_too_long)
        if self._resumable and self.seat is not None and self.game.mark is not None:
            seat, self.seat = cast(ResumableSeat, self.seat), None
            seat.step_away()
        self.leave()

    def event_received(self, event: Event) -> None:
        kind = type(event)
        is_arrival = kind is Seated or kind is Watching or kind is Returned
        if is_arrival and not self._take(cast(Seated, event).seat, kind is Returned):
            return
        self.game.follow(event)
        is_last = kind is Ended or kind is Released
        if is_last:
            self._asked_at = None
            if kind is Released or not self._resumable:
                self.seat = None
        if (client := self._client) is None:
            return
        try:
            client.tell(event)
        except Exception:
            client.dismiss(Dismissal.INTERNAL_ERROR)
            raise
        if is_last:
            self.still_here()

    async def _wait(
        self, turn: Deferred[None], name: str, say_waiting: Callable[[], None]
    ) -> None:
        assert self._client is not None
        self._client.peer.trace.note(
            "no opponent for up to half a second, since clients have been asking for"
            " a match and leaving at once"
        )
        names = self._context.names_in_use
        names[name] += 1
        try:
            say_waiting()
            await turn
        finally:
            self._turn = None
            names[name] -= 1
            if not names[name]:
                del names[name]

    def _take(self, seat: Seat, is_resumed: bool) -> bool:
        """Make a seat ours in place of any other, or else give it back."""
        previous = self.seat
        # A request that was overtaken by ``resume`` must not cost that game.
        busy = self._resumable and previous and self.game.mark and self.game.running
        if self._client is None or (busy and seat is not previous):
            (cast(ResumableSeat, seat).step_away if is_resumed else seat.leave)()
            return False
        self._unseated.cancel(self._unseated_too_long)
        self.seat = seat
        if previous is not None and previous is not seat:
            previous.leave()
        return True

    def _unseated_too_long(self) -> None:
        assert self._client is not None
        self._client.dismiss(Dismissal.UNSEATED)
