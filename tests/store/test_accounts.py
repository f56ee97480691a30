import pytest

from tests.support.memory import result_of
from twisted_ttt.store.accounts import Account, SqlAccounts
from twisted_ttt.store.errors import StoreError

ODD = Account("Zoë'); --?%s", "h", {"b": [1.5, None], "a": "\0\udc80"})


@pytest.fixture
def accounts(location, opened):
    return SqlAccounts(opened(location))


def test_an_account_comes_back_whole_and_its_name_is_taken(accounts):
    assert result_of(accounts.add(ODD))
    assert not result_of(accounts.add(Account(ODD.name, "other")))
    assert result_of(accounts.find(ODD.name)) == ODD
    assert result_of(accounts.find(ODD.name.lower())) is None


def test_an_edit_adds_changes_and_removes_and_keeps_the_order(accounts):
    for name in "cba":
        result_of(accounts.add(Account(name, "old")))

    def edit(by_name):
        by_name |= {"c": Account("c", "new"), ODD.name: ODD}
        return by_name.pop("b")

    assert result_of(accounts.edit(edit, ["b", "c", ODD.name])) == Account("b", "old")
    after = list(result_of(accounts.all()).values())
    assert after == [Account("c", "new"), Account("a", "old"), ODD]


@pytest.mark.parametrize("name", ["a\0b", "\udc80"])
def test_an_edit_that_cannot_be_saved_whole_saves_nothing(accounts, name):
    new = {each: Account(each, "h") for each in ("fine", name)}
    with pytest.raises(StoreError, match="no database can hold the account"):
        result_of(accounts.edit(lambda by_name: by_name.update(new), new))
    assert result_of(accounts.all()) == {}


def test_several_are_added_together_or_not_at_all(accounts):
    assert result_of(accounts.add(Account("a", "h"), Account("b", "h")))
    assert not result_of(accounts.add(Account("c", "h"), Account("b", "other")))
    assert result_of(accounts.hashes("abc")) == {"a": "h", "b": "h"}


def test_the_names_in_memory_follow_another_nodes_changes(accounts, location, opened):
    other = SqlAccounts(opened(location))
    result_of(other.add(Account("ann", "h")))
    assert (accounts.names, other.names) == (set(), {"ann"})
    result_of(accounts.refresh())
    assert accounts.names == {"ann"}
    result_of(other.edit(dict.clear, ["ann"]))
    result_of(other.add(Account("bob", "h")))
    result_of(accounts.refresh())
    assert accounts.names == other.names == {"bob"}
