"""A place at a table on another node."""

from collections.abc import Awaitable, Callable, Collection
from dataclasses import replace
from typing import NamedTuple, Protocol

from twisted_ttt import logs
from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import (
    Ended,
    Ending,
    Event,
    Login,
    Participant,
    Phrase,
    Player,
    Released,
    Returned,
    Seated,
    Watching,
)
from twisted_ttt.game.following import KnownGame
from twisted_ttt.store.games import GameRow


class GameKey(NamedTuple):
    """What identifies a stored game. One table may see several, by rematches."""

    table: str
    began_at: float


class OwnNode(Protocol):
    """What a remote seat needs of its player's `Node`."""

    @property
    def draining(self) -> bool: ...

    def reserve_name(self, name: str) -> None:
        """Keep a player's name in use while they are at another node's table."""

    def release_name(self, name: str) -> None: ...

    def stored_games(
        self, games: Collection[GameKey]
    ) -> Awaitable[dict[GameKey, GameRow]]: ...


class RemoteSeat:
    """A seat whose commands go over a link, and whose events come back by it.

    It is a `ResumableSeat` if its player has a key, and otherwise a `Seat`. ``player``
    is None for a viewer, and for someone who is coming back.
    """

    def __init__(
        self,
        node: OwnNode,
        send: Callable[..., None],
        vacated: Callable[[], None],
        player: Player | None,
        participant: Participant,
    ) -> None:
        #: Whether it has a player whose table is waiting or in play.
        self.playing = False
        #: The game that runs, as the database would know it.
        self.game: GameKey | None = None
        #: Whether it has a viewer who stays for a rematch.
        self.follows = False
        self._node = node
        self._send_message = send
        self._vacated = vacated
        self._player = player
        self._participant = participant
        self._known = KnownGame()
        self._entered = self._is_vacant = False
        self._set_playing(True)

    def move(self, square: int) -> None:
        self._send("command", "move", square)

    def resign(self) -> None:
        self._send("command", "resign")

    def offer_draw(self) -> None:
        self._send("command", "offer_draw")

    def answer_draw(self, accept: bool) -> None:
        self._send("command", "answer_draw", accept)

    def say(self, phrase: Phrase) -> None:
        self._send("command", "say", phrase)

    def set_silent(self, silent: bool) -> None:
        self._send("command", "set_silent", silent)

    def claim_win(self) -> None:
        self._send("command", "claim_win")

    def offer_rematch(self, login: Login | None = None) -> None:
        self._send("command", "offer_rematch", login)

    def decline_rematch(self) -> None:
        self._send("command", "decline_rematch")

    def step_away(self) -> None:
        # The table's node holds the seat, so this one has no more part in it.
        self._send("step_away")
        self.vacate()

    def leave(self) -> None:
        self._send("leave")
        self.vacate()

    # For the link and the node.

    def withdraw(self) -> None:
        """Ask the table to end its game with no result."""
        self._send("withdraw")

    def vacate(self) -> None:
        """Forget the seat on this node, without telling the table."""
        if not self._is_vacant:
            self._is_vacant = True
            self._set_playing(False)
            self._vacated()

    def release_if_over(self) -> None:
        """Give the seat up if its game has ended: a stopping node begins no rematch."""
        if self._known.ended:
            self.withdraw()
            self.tell(Released(taken_over=False))

    def table_lost(self, stored: GameRow | None = None) -> None:
        """Tell the participant how the game ended, since the table no longer can."""
        if not self._entered:
            self.vacate()
        elif stored is not None:
            moves, ended = stored.events()
            for moved in moves[len(self._known.moves) :]:
                self.tell(moved)
            self.tell(ended)
        elif self.game is not None:
            self.tell(Ended(Ending.ABORTED, None, self._known.board, unknown=True))
        elif not self._known.ended:
            self.tell(Ended(Ending.CANCELLED, None, self._known.board))
        self.tell(Released(taken_over=False))

    def tell(self, event: Event) -> None:
        """Pass an event of the table to the participant."""
        if self._is_vacant:
            return
        if isinstance(event, (Seated, Watching, Returned)):
            event = replace(event, seat=self)
        self._follow(event)
        try:
            self._participant.event_received(event)
        except Exception:
            logs.bugs.failure("Dropped someone from a table on another node")
            self.leave()
        if self._node.draining:
            self.release_if_over()

    def _follow(self, event: Event) -> None:
        self._entered = True
        self._known.follow(event)
        match event:
            case Seated():
                self._set_playing(True)
            case Returned(snapshot=table):
                self._player = table.x if event.mark is Mark.X else table.o
                self._set_playing(event.ended is None)
            case Ended() if self.follows or (self._player and self._player.key):
                self.game = None
                self._set_playing(False)
            case Ended() | Released():
                self.vacate()

    def _set_playing(self, playing: bool) -> None:
        if self._player is not None and playing != self.playing:
            self.playing = playing
            if playing:
                self._node.reserve_name(self._player.name)
            else:
                self._node.release_name(self._player.name)

    def _send(self, name: str, *arguments: object) -> None:
        if not self._is_vacant:
            self._send_message(name, *arguments)
