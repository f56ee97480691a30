"""UDP: openings, results, and what a lossy network makes clients send."""

from functools import partial
from typing import Final

from twisted_ttt.check.kit.games import (
    EMPTY,
    LINES,
    free_squares,
    is_finished,
    line_scenario_name,
    winner,
)
from twisted_ttt.check.kit.scenario import Scenarios
from twisted_ttt.check.kit.stage import Stage
from twisted_ttt.check.suites.udp.client import Player, connect, start
from twisted_ttt.check.suites.udp.steering import provoke

scenarios = Scenarios()

_RESULT_SECONDS: Final = 15
_SLACK_SECONDS: Final = 3
_JUNK: Final = (b"9", b"x", b"44", b"-1", b"", b"\xff")


@scenarios.required("s starts a game in which the server moves first, as O.")
async def server_first(stage: Stage) -> None:
    await (await start(stage, None)).move_anywhere()


@scenarios.required("Any square from 0 to 8, row by row, starts a game as X's move.")
async def client_first(stage: Stage) -> None:
    for square in range(9):
        await start(stage, square, f"game {square + 1}")


def _is_only_line(line: tuple[int, int, int], board: str) -> bool:
    made = [
        (a, b, c)
        for a, b, c in LINES.values()
        if board[a] == board[b] == board[c] != "."
    ]
    return made == [line]


def _ends(mark: str | None, full: bool, board: str) -> bool:
    return winner(board) == mark and ("." not in board) == full


for _line, _squares in LINES.items():
    scenarios.required(
        f"Three in the {_line} win the game.", name=line_scenario_name(_line)
    )(partial(provoke, goal=partial(_is_only_line, _squares)))

for _name, _rule, _mark, _full, _server_first in (
    ("client-wins", "The client's line gets w, and no more moves.", "X", False, False),
    ("client-loses", "The server's line gets l.", "O", False, False),
    ("win-on-ninth-move", "X's line on the last square gets w.", "X", True, False),
    ("loss-on-ninth-move", "O's line on the last square gets l.", "O", True, True),
    ("draw", "A board that X fills with no line gets c.", None, True, False),
    ("draw-by-server", "A board that O fills with no line gets c.", None, True, True),
):
    scenarios.required(_rule, name=_name)(
        partial(provoke, goal=partial(_ends, _mark, _full), server_first=_server_first)
    )


@scenarios.required("Games from several ports of one address are kept apart.")
async def several_games(stage: Stage) -> None:
    players = [await start(stage, each, f"game {each + 1}") for each in range(4)]
    while players := [each for each in players if not is_finished(each.board)]:
        for player in players:
            await player.move_anywhere()


async def _finished(stage: Stage) -> Player:
    player = await start(stage, 4)
    await player.finish()
    return player


@scenarios.required("A game is freed when it ends, so its port can start another.")
async def new_game(stage: Stage) -> None:
    player = await _finished(stage)
    for opening in (None, 0):
        if player.last_request == b"0":
            # That would be a repeat, which may get the old result again.
            opening = 8
        player.board = EMPTY
        await player.move(opening)
        await player.finish()


@scenarios.advised("A request gets one reply, and none comes unasked.")
async def one_reply(stage: Stage) -> None:
    player = await start(stage, None)
    await player.expect_silence("it has had its reply")
    await player.finish()
    await player.expect_silence("the game is over")


@scenarios.advised("A repeated move gets the same reply; the AI does not move twice.")
async def repeat_move(stage: Stage) -> None:
    player = await start(stage, 4)
    for _ in range(2):
        await player.expect_same(player.last_request, "the request is a repeat")
        await player.move_anywhere()


@scenarios.advised("A repeat of the last move gets the result again.")
async def repeat_result(stage: Stage) -> None:
    player = await _finished(stage)
    for _ in range(2):
        await player.expect_same(player.last_request, "the result may have been lost")


@scenarios.advised("A taken square gets the board unchanged.")
async def move_taken(stage: Stage) -> None:
    player = await start(stage, 4)
    await player.move_anywhere()
    for square in (player.board.index("O"), 4):
        await player.expect_same(b"%d" % square, "that square is taken")
    await player.move_anywhere()


@scenarios.advised("White space around a request is ignored.")
async def white_space(stage: Stage) -> None:
    player = await start(stage, None, form=b"%s\n")
    await player.move(free_squares(player.board)[0], form=b" %s\r\n")


@scenarios.advised("A repeated s gets the same reply.")
async def repeat_start(stage: Stage) -> None:
    player = await start(stage, None)
    await player.expect_same(b"s", "the request is a repeat")
    await player.move_anywhere()


@scenarios.advised("s in mid-game gets the board unchanged.")
async def late_start(stage: Stage) -> None:
    player = await start(stage, 4)
    await player.expect_same(b"s", "the game has begun")
    await player.move_anywhere()


async def _send_junk(player: Player) -> None:
    for junk in _JUNK:
        player.send(junk)
    await player.expect_silence("none of these is a request")


@scenarios.advised("Anything else gets no reply, and changes no game.")
async def junk(stage: Stage) -> None:
    await _send_junk(await connect(stage, "stranger"))
    player = await start(stage, 4)
    await _send_junk(player)
    await player.move_anywhere()


@scenarios.advised("A result is kept for 15 s, and then forgotten.", slow=True)
async def result_expires(stage: Stage) -> None:
    # Two games, since asking again may restart the 15 s.
    early, late = await _finished(stage), await _finished(stage)
    await stage.pause(_RESULT_SECONDS - _SLACK_SECONDS)
    await early.expect_same(early.last_request, "the result is 12 s old")
    await stage.pause(2 * _SLACK_SECONDS)
    late.board = EMPTY
    await late.move(int(late.last_request))


@scenarios.advised("A silent game expires with the turn clock.", slow=True)
async def turn_clock(stage: Stage) -> None:
    seconds = stage.turn_seconds()
    player = await start(stage, 4)
    await player.expect_silence("nothing comes unasked", seconds + _SLACK_SECONDS)
    square = free_squares(player.board)[0]
    player.board = EMPTY
    await player.move(square)
