"""The rules of play, and the scenarios that several protocols share."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterable
from functools import partial
from itertools import zip_longest
from typing import Any, Final, Generic, TypeVar

from twisted_ttt.course.check.kit.errors import Inconclusive
from twisted_ttt.course.check.kit.scenario import CORE, FEATURE, STAYS_UP, Scenarios
from twisted_ttt.course.check.kit.stage import (
    NO_STRAY_TEXT,
    QUIET_SECONDS,
    ScriptedClient,
    Stage,
)

P = TypeVar("P", bound=ScriptedClient)

#: A board is nine of ``X``, ``O`` and ``.``, row by row.
EMPTY: Final = "........."
LINES: Final = {
    "top row": (0, 1, 2),
    "middle row": (3, 4, 5),
    "bottom row": (6, 7, 8),
    "left column": (0, 3, 6),
    "middle column": (1, 4, 7),
    "right column": (2, 5, 8),
    "falling diagonal": (0, 4, 8),
    "rising diagonal": (2, 4, 6),
}

#: Games as their squares in order. X wins four of these and O the other four.
WINS: Final = {
    "top row": (0, 3, 1, 4, 2),
    "middle row": (0, 3, 1, 4, 8, 5),
    "bottom row": (6, 0, 7, 4, 8),
    "left column": (1, 0, 2, 3, 4, 6),
    "middle column": (1, 0, 4, 2, 7),
    "right column": (0, 2, 1, 5, 4, 8),
    "falling diagonal": (0, 1, 4, 2, 8),
    "rising diagonal": (0, 2, 1, 4, 5, 6),
}
QUICK_WIN: Final = WINS["top row"]
NINTH_MOVE_WIN: Final = (0, 1, 2, 3, 4, 6, 7, 5, 8)
DRAW: Final = (0, 1, 2, 4, 3, 5, 7, 6, 8)

#: How many players a probe uses up, whom the server believes to be waiting.
MOST_STALE_PLAYERS: Final = 4
_SPACING_TRIES: Final = 5


def place(board: str, mark: str, square: int) -> str:
    return board[:square] + mark + board[square + 1 :]


def free_squares(board: str) -> list[int]:
    return [square for square, cell in enumerate(board) if cell == "."]


def lines_made(board: str) -> list[str]:
    return [
        line
        for line, (a, b, c) in LINES.items()
        if board[a] == board[b] == board[c] != "."
    ]


def winner(board: str) -> str | None:
    return next((board[LINES[line][0]] for line in lines_made(board)), None)


def is_finished(board: str) -> bool:
    return "." not in board or winner(board) is not None


def line_scenario_name(line: str) -> str:
    return f"win-{line.replace(' ', '-')}"


def ending_scenario_name(board: str) -> str:
    """The scenario that is about a game which ends on this board."""
    if "." not in board:
        return "win-on-ninth-move" if winner(board) else "draw"
    return line_scenario_name(lines_made(board)[0])


class ScriptedGame(ABC, Generic[P]):
    """A game between two of our clients, which checks all that they are told."""

    #: The scenario that is about an ordinary move.
    move_scenario = "move"

    def __init__(self, x: P, o: P) -> None:
        x.label, o.label = "X", "O"
        self.x, self.o = x, o
        self.board = EMPTY
        self.over = False
        x.stage.afterwards(self._tidy)

    @property
    def turn(self) -> str:
        return "X" if self.board.count(".") % 2 else "O"

    @property
    def mover(self) -> P:
        return self.x if self.turn == "X" else self.o

    @property
    def waiter(self) -> P:
        return self.o if self.turn == "X" else self.x

    async def play(self, *squares: int) -> None:
        for square in squares:
            self.mover.send(self.move_message(square))
            await self.played(square)

    async def played(self, square: int) -> None:
        """Check what follows a move that has been sent."""
        mark = self.turn
        self.board = place(self.board, mark, square)
        self.over = is_finished(self.board)
        owner = ending_scenario_name(self.board) if self.over else self.move_scenario
        with self.x.stage.blame.step(owner):
            await self.expect_move(mark, square)

    async def expect_one_result(self) -> None:
        await self.o.expect_no_more("a game has one result")
        await self.x.expect_no_more("a game has one result", 0)

    @abstractmethod
    def move_message(self, square: int) -> bytes:
        """The bytes with which the player whose turn it is takes a square."""

    @abstractmethod
    async def expect_move(self, mark: str, square: int) -> None:
        """Check the replies to a move. `board` has it already, so `waiter` made it."""

    @abstractmethod
    async def give_up(self) -> None:
        """End the game in the way that is least likely to upset a server."""

    async def _tidy(self) -> None:
        if not self.over:
            await self.give_up()


def add_wins(
    scenarios: Scenarios,
    section: str,
    start: Callable[[Stage], Awaitable[ScriptedGame[Any]]],
) -> None:
    """Add a scenario for each winning line, and one for a win on the last move."""

    async def play(squares: Iterable[int], stage: Stage) -> None:
        await (await start(stage)).play(*squares)

    for line, squares in WINS.items():
        rule = f"Three in the {line} win the game."
        scenarios.required(
            section,
            rule,
            name=line_scenario_name(line),
            topic="wins",
            weight=CORE,
            shows="X can win" if len(squares) % 2 else "O can win",
        )(partial(play, squares))

    @scenarios.required(
        section, "A line on the last square is a win, and not a draw too.", weight=CORE
    )
    async def win_on_ninth_move(stage: Stage) -> None:
        game = await start(stage)
        await game.play(*NINTH_MOVE_WIN)
        await game.expect_one_result()


def add_no_stray_text(
    scenarios: Scenarios,
    section: str,
    start: Callable[[Stage], Awaitable[ScriptedGame[Any]]],
) -> None:
    """Add the scenario that `ScriptedClient.take` charges, here and in every other."""
    rule = "The server sends nothing but the protocol's messages."

    @scenarios.required(section, rule, name=NO_STRAY_TEXT, weight=FEATURE)
    async def no_stray_text(stage: Stage) -> None:
        game = await start(stage)
        for player in (game.x, game.o):
            player.tolerate_stray_text()


def add_stays_up(
    scenarios: Scenarios,
    section: str,
    start: Callable[[Stage], Awaitable[object]],
    group: str = "",
) -> None:
    """Add the scenario of a second game after the first has ended."""
    rule = "The server goes on serving when a game has ended and its clients have left."

    @scenarios.required(section, rule, name=STAYS_UP, group=group, weight=CORE)
    async def stays_up(stage: Stage) -> None:
        await start(stage)
        if not await stage.tidy():
            raise Inconclusive("the first game could not be ended")
        await stage.end(in_order=True)
        await stage.pause(QUIET_SECONDS)
        with stage.blame.under_test():
            await start(stage)


async def two_games(
    start: Callable[[Stage], Awaitable[ScriptedGame[Any]]], stage: Stage
) -> None:
    one = await start(stage)
    with stage.blame.under_test():
        two = await start(stage)
    await play_side_by_side(one, two)


async def play_side_by_side(one: ScriptedGame[Any], two: ScriptedGame[Any]) -> None:
    """Two different games, with their moves interleaved. The first may have begun."""
    for number, game in enumerate((one, two), 1):
        game.x.label, game.o.label = f"X{number}", f"O{number}"
    *rest, end_of_one = WINS["middle column"][9 - one.board.count(".") :]
    *whole, end_of_two = WINS["middle row"]
    for squares in zip_longest(rest, whole[:-1]):
        for game, square in zip((one, two), squares, strict=True):
            if square is not None:
                await game.play(square)
    with one.x.stage.aside():
        await one.play(end_of_one)
        await two.play(whole[-1], end_of_two)


def add_spacing(
    scenarios: Scenarios, two_messages: Callable[[Stage], Awaitable[ScriptedClient]]
) -> None:
    """Add the scenario of the gap between two messages.

    ``two_messages`` returns a client that was last due two messages at once.
    """

    @scenarios.advised("Two messages to one client leave a gap apart.", slow=True)
    async def spacing(stage: Stage) -> None:
        if not stage.gap:
            raise Inconclusive("give the server's gap between messages with --gap")
        # If we are late to read the first message, the gap looks smaller than it was.
        for _ in range(_SPACING_TRIES):
            client = await two_messages(stage)
            if client.read_times[-1] - client.read_times[0] >= stage.gap / 2:
                return
        raise client.broken(
            f"two messages {stage.gap * 1000:g} ms apart",
            f"both at once, in each of {_SPACING_TRIES} tries",
        )
