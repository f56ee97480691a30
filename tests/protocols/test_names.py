import pytest

from twisted_ttt.game.events import Kind, Player
from twisted_ttt.protocols.names import NameStyle


def shown(name, max_bytes=64, kind=Kind.GUEST):
    is_account = {"ann"}.__contains__
    return NameStyle(max_bytes).show(Player(name, "pairing", kind), is_account, [])


@pytest.mark.parametrize("name", ["ann\u200b", "\ufeffann", "ann\ufe0f", "\uff41nn"])
def test_a_guest_whose_name_only_looks_like_an_accounts_is_numbered(name):
    assert shown(name) == f"{name}~2"


def test_so_is_one_that_is_cut_down_to_a_padded_one():
    assert shown("ann     x", max_bytes=8) == "ann   ~2"


def test_the_account_and_other_names_are_left_alone():
    assert (shown("ann", kind=Kind.ACCOUNT), shown("\xe4nn")) == ("ann", "\xe4nn")
