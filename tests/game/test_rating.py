import pytest
from hypothesis import given
from hypothesis import strategies as st

from twisted_ttt.game.rating import K, change

ratings = st.floats(0, 3000)


@pytest.mark.parametrize(
    ("rating", "opponent", "score", "gain"),
    [
        (1200, 1200, 1, 16),
        (1200, 1200, 0.5, 0),
        (1200, 1200, 0, -16),
        # 400 points ahead means ten wins in eleven.
        (1600, 1200, 1, 32 / 11),
        (1600, 1200, 0, -320 / 11),
        (1200, 1600, 0.5, 16 - 32 / 11),
    ],
)
def test_known_changes(rating, opponent, score, gain):
    assert change(rating, opponent, score) == pytest.approx(gain)


@given(ratings, ratings, st.sampled_from([0, 0.5, 1]))
def test_what_one_gains_the_other_loses(one, other, score):
    gain = change(one, other, score)
    assert abs(gain) < K
    assert gain == pytest.approx(-change(other, one, 1 - score), abs=1e-9)
