"""All that passes between a table and the people at it.

Commands go in through a `Seat` and return nothing. Whatever follows from them,
a refusal too, comes back as an event. So a table may as well be on another node.
"""

from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Protocol

from twisted_ttt.game.board import Board, Mark


class Kind(StrEnum):
    """What a player is: a guest, someone who has logged in, or the AI."""

    GUEST = auto()
    ACCOUNT = auto()
    AI = auto()


@dataclass(eq=False)
class Login:
    """One client's proof that it may act as an account.

    It records what the stores said as it began, and ends once they say otherwise. So
    any node can check it, also after a restart. A field that is None is not checked.
    """

    name: str
    #: When the name's last account was removed, or 0. It tells this one from the next.
    removed_at: float = 0
    password_digest: str | None = field(default=None, repr=False)
    #: How often the account had logged out everywhere.
    times_ended: int | None = None
    token_digest: str | None = field(default=None, repr=False)
    ended: bool = False

    def is_same_account(self, other: "Login") -> bool:
        return (self.name, self.removed_at) == (other.name, other.removed_at)

    def for_any_client(self) -> "Login":
        """A copy that this client's own logging out does not end."""
        return Login(self.name, self.removed_at, self.password_digest, self.times_ended)

    def for_any_password(self) -> "Login":
        """A copy that only the account's removal or a ban ends."""
        return Login(self.name, self.removed_at)


@dataclass(frozen=True, slots=True)
class AddressKey:
    """The key of a UDP client's seat. It is no secret, and so never equals a token."""

    host: str
    port: int


@dataclass(frozen=True, slots=True)
class Player:
    """Who sits in a seat, and what that player's client can do."""

    name: str
    protocol: str
    kind: Kind = Kind.GUEST
    answers_draws: bool = False
    #: What the player can come back by: mostly a secret token. See `ResumableSeat`.
    key: str | AddressKey = field(default="", repr=False)
    #: Whether the player hears `OpponentStatus` and `Said`, and can agree to a rematch.
    uses_extras: bool = False
    #: The address by which a guest's share of the rooms counts, if one applies.
    origin: str = ""
    #: Whether the client, once it waits, cannot be given the other mark.
    keeps_mark: bool = False
    #: Whether the player can be asked to claim a win or to wait for an absent opponent.
    claims_wins: bool = False
    #: For an account's resumable seat: the login that it rests on, and a copy of the
    #: one that its key was first given to.
    login: Login | None = field(default=None, compare=False)
    key_login: Login | None = field(default=None, compare=False)

    @property
    def owner(self) -> str:
        """The account or address that this player's rooms count against.

        It is empty if no limit applies.
        """
        return f"account {self.name}" if self.kind is Kind.ACCOUNT else self.origin

    def shares_account_with(self, other: "Player") -> bool:
        return self.kind is other.kind is Kind.ACCOUNT and self.name == other.name


class Refusal(StrEnum):
    """Why a command changed nothing."""

    NOT_A_PLAYER = auto()
    NOT_BEGUN = auto()
    NOT_YOUR_TURN = auto()
    OFF_THE_BOARD = auto()
    SQUARE_TAKEN = auto()
    OFFER_OPEN = auto()
    NO_OFFER = auto()
    NO_REMATCH = auto()
    TOO_SOON = auto()
    NOT_LOGGED_IN = auto()
    NO_CLAIM = auto()


class Ending(StrEnum):
    """How a game ended."""

    LINE = auto()
    FULL_BOARD = auto()
    AGREED = auto()
    RESIGNED = auto()
    LEFT = auto()
    TIMED_OUT = auto()
    #: The server stopped a running game, which counts for nobody.
    ABORTED = auto()
    #: The table closed before a game began.
    CANCELLED = auto()

    @property
    def counts(self) -> bool:
        return self not in (Ending.ABORTED, Ending.CANCELLED)


class Phrase(StrEnum):
    """All that players can say to each other, so that nothing needs moderating."""

    HELLO = auto()
    GOOD_LUCK = auto()
    WELL_PLAYED = auto()
    GOOD_GAME = auto()
    THANKS = auto()
    BYE = auto()


class Presence(StrEnum):
    """Whether a player is connected, has a seat held, or has left for good."""

    HERE = auto()
    AWAY = auto()
    GONE = auto()


@dataclass(frozen=True, slots=True)
class Snapshot:
    """A table as it stands. ``turn`` is None unless its game is running."""

    table: str
    x: Player | None
    o: Player | None
    board: Board
    moves: tuple[int, ...]
    turn: Mark | None
    draw_offered_by: Mark | None
    seconds_left: float | None
    turn_seconds: float | None = None


class Seat(Protocol):
    """A place at a table, a player's or a viewer's.

    Once it is left, or the game has ended, commands do nothing.
    """

    def move(self, square: int) -> None: ...

    def resign(self) -> None: ...

    def offer_draw(self) -> None: ...

    def answer_draw(self, accept: bool) -> None: ...

    def leave(self) -> None:
        """Go, and hear no more. A player in a running game forfeits it."""


class ResumableSeat(Seat, Protocol):
    """The seat of a player who has a key, and so can come back to it.

    It outlasts `Ended`, until it is left or `Released`. A rematch brings `Seated` anew,
    with this same seat.
    """

    def step_away(self) -> None:
        """Have the seat held for a while, since the connection is lost."""

    def set_silent(self, silent: bool) -> None:
        """Say that the connection has stopped answering, or answers again."""

    def claim_win(self) -> None:
        """End the game against an opponent who has been away for too long."""

    def say(self, phrase: Phrase) -> None: ...

    def offer_rematch(self, login: Login | None = None) -> None:
        """Offer one, or accept the opponent's offer. An account needs its login."""

    def decline_rematch(self) -> None:
        """Decline the opponent's offer, or take one's own back."""


@dataclass(frozen=True, slots=True)
class Claim:
    """A seat's key and its table's name: what a player needs to come back."""

    key: str = field(repr=False)
    table: str


@dataclass(frozen=True, slots=True)
class Seated:
    """A player's first event. Unless ``waiting``, `Began` follows at once."""

    seat: Seat
    table: str
    mark: Mark
    waiting: bool
    player: Player | None = None


@dataclass(frozen=True, slots=True)
class Watching:
    """A viewer's first event."""

    seat: Seat
    snapshot: Snapshot


@dataclass(frozen=True, slots=True)
class Returned:
    """The first event of a player who takes up a seat that was filled already."""

    seat: Seat
    mark: Mark
    snapshot: Snapshot
    ended: "Ended | None"


@dataclass(frozen=True, slots=True)
class Began:
    """The game has begun.

    ``turn_seconds`` is the time for each move, or None without a clock.
    """

    x: Player
    o: Player
    turn: Mark
    turn_seconds: float | None

    def player(self, mark: Mark) -> Player:
        return self.x if mark is Mark.X else self.o


@dataclass(frozen=True, slots=True)
class Moved:
    """A player has taken a square.

    ``turn`` is None after the last move, and then `Ended` follows.
    """

    mark: Mark
    square: int
    board: Board
    turn: Mark | None


@dataclass(frozen=True, slots=True)
class DrawOffered:
    """A player has offered a draw.

    ``seconds_left`` is the time that the other player has to answer.
    """

    by: Mark
    seconds_left: float | None


@dataclass(frozen=True, slots=True)
class DrawDeclined:
    """A draw offer was declined.

    ``seconds_left`` is what remains of the interrupted turn.
    """

    by: Mark
    seconds_left: float | None


@dataclass(frozen=True, slots=True)
class Refused:
    """A command changed nothing. Only whoever gave it is told."""

    reason: Refusal


@dataclass(frozen=True, slots=True)
class Ended:
    """The last event of a game. The table is gone by the time it is told."""

    how: Ending
    winner: Mark | None
    board: Board
    #: The node with the table is out of reach, and may have stored another result.
    unknown: bool = False


@dataclass(frozen=True, slots=True)
class Released:
    """A resumable seat's last event: another came with its key, or nobody in time."""

    taken_over: bool


@dataclass(frozen=True, slots=True)
class OpponentStatus:
    """Where the opponent is, the score so far, and who wants a rematch."""

    opponent: Presence
    #: How much longer the seat of an opponent who is away is held.
    seconds_left: float | None
    uses_extras: bool
    rematch_offered_by: Mark | None
    #: Whether the opponent declined our last offer.
    declined: bool
    x_points: float
    o_points: float
    #: A restored game's clock stands until both are back, or somebody moves.
    clock_stands: bool = False
    #: Whether the opponent has been away so long that `claim_win` would work.
    may_claim: bool = False


@dataclass(frozen=True, slots=True)
class Said:
    """A player has said a phrase."""

    by: Mark
    phrase: Phrase


@dataclass(frozen=True, slots=True)
class Suspended:
    """The server is stopping. If the game was ``saved``, it goes on after that."""

    saved: bool


Event = (
    (Seated | Watching | Returned)
    | (Began | Moved | DrawOffered | DrawDeclined | Refused | Ended)
    | (OpponentStatus | Said | Released | Suspended)
)


class Participant(Protocol):
    """Whoever sits or watches: a connection, the AI, someone on another node."""

    def event_received(self, event: Event) -> None:
        """Hear what happened. Giving commands from in here is safe."""
