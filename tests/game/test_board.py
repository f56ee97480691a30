import pytest

from twisted_ttt.game.board import EMPTY, Board, Mark, column_and_row, square_at


@pytest.mark.parametrize("mark", Mark)
@pytest.mark.parametrize(
    ("cells", "line"),
    [
        ("###......", (0, 1, 2)),
        ("...###...", (3, 4, 5)),
        ("......###", (6, 7, 8)),
        ("#..#..#..", (0, 3, 6)),
        (".#..#..#.", (1, 4, 7)),
        ("..#..#..#", (2, 5, 8)),
        ("#...#...#", (0, 4, 8)),
        ("..#.#.#..", (2, 4, 6)),
    ],
)
def test_every_line_wins(mark, cells, line):
    board = Board.of(cells.replace("#", mark))
    assert (board.winner, board.line, board.finished) == (mark, line, True)


def test_a_full_board_without_a_line_is_finished():
    board = Board.of("XOXXOOOXX")
    assert (board.winner, board.free, board.finished) == (None, (), True)


def test_placing_gives_the_one_board_with_those_cells():
    assert EMPTY.place(Mark.X, 5) is Board.of(".....X...")
    assert EMPTY.cells == "........."


@pytest.mark.parametrize("square", [-1, 0, 9])
def test_only_a_free_square_takes_a_mark(square):
    with pytest.raises(ValueError, match="not free"):
        Board.of("X........").place(Mark.O, square)


@pytest.mark.parametrize("cells", ["", "XO", "x........", ".........."])
def test_other_text_is_no_board(cells):
    with pytest.raises(ValueError, match="not a board"):
        Board.of(cells)


def test_coordinates():
    assert (square_at(2, 1), column_and_row(5)) == (5, (2, 1))
    assert square_at(3, 0) is square_at(0, -1) is None
