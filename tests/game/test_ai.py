from collections import Counter
from random import Random

import pytest

from tests.game.support import House, Listener
from twisted_ttt.game.ai import Level, accepts_draw, candidates, choose
from twisted_ttt.game.board import EMPTY, Board, Mark
from twisted_ttt.game.events import DrawDeclined, Ended, Ending, Moved, Player


def results(board, turn, ai):
    """Every game: all of the AI's choices against all of its opponent's."""
    if board.finished:
        return Counter([board.winner])
    squares = candidates(Level.PERFECT, board, ai) if turn is ai else board.free
    games = (results(board.place(turn, square), turn.other, ai) for square in squares)
    return sum(games, Counter())


@pytest.mark.parametrize("ai", Mark)
@pytest.mark.parametrize("first", Mark)
def test_perfect_loses_no_game(ai, first):
    tally = results(EMPTY, first, ai)
    assert set(tally) == {ai, None}
    assert tally.total() > 1000


def test_perfect_varies_among_equally_good_moves():
    assert candidates(Level.PERFECT, EMPTY, Mark.X) == tuple(range(9))
    assert candidates(Level.PERFECT, Board.of("....X...."), Mark.O) == (0, 2, 6, 8)


@pytest.mark.parametrize("level", [Level.MEDIUM, Level.PERFECT])
def test_a_win_comes_before_a_block(level):
    assert candidates(level, Board.of("XX.OO...X"), Mark.O) == (5,)
    assert candidates(level, Board.of("XX..O...."), Mark.O) == (2,)


def test_medium_sees_no_further():
    board = Board.of("X........")
    assert candidates(Level.MEDIUM, board, Mark.O) == board.free


def test_random_picks_evenly():
    random, board = Random(1), Board.of("XX.OO...X")
    picks = Counter(choose(Level.RANDOM, board, Mark.O, random) for _ in range(4000))
    assert set(picks) == {2, 5, 6, 7}
    assert all(900 < count < 1100 for count in picks.values())


@pytest.mark.parametrize(
    ("cells", "turn", "accepts"),
    [
        (".........", Mark.X, True),
        ("XX..O....", Mark.X, True),
        ("XX.OO...X", Mark.O, False),
        ("OO.OXX.X.", Mark.X, False),
    ],
)
def test_o_takes_a_draw_unless_it_can_force_a_win(cells, turn, accepts):
    assert accepts_draw(Board.of(cells), turn, Mark.O) is accepts


def against(level, seed, first=Mark.X):
    human = Listener()
    player = Player("ann", "test", answers_draws=True)
    House(ai_seed=seed).lobby.play_ai(player, human, level, first=first)
    return human


def play_first_free_squares(human):
    board = human.last.board
    while not isinstance(human.last, Ended):
        human.seat.move(board.free[0])
        board = human.last.board
    return [event.square for event in human.events if isinstance(event, Moved)]


def test_a_seed_makes_games_repeatable():
    games = [
        play_first_free_squares(against(Level.RANDOM, seed, Mark.O))
        for seed in (7, 7, 8)
    ]
    assert games[0] == games[1] != games[2]


def test_the_computer_accepts_an_offer_in_an_even_game():
    human = against(Level.PERFECT, seed=1)
    human.seat.offer_draw()
    assert human.last.how is Ending.AGREED


def test_the_computer_declines_an_offer_in_a_game_that_it_will_win():
    games = (against(Level.PERFECT, seed, Mark.O) for seed in range(50))
    human = next(each for each in games if each.last.square == 4)
    human.seat.move(1)
    human.seat.offer_draw()
    assert isinstance(human.last, DrawDeclined)
