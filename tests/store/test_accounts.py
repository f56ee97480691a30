import pytest

from tests.support.memory import InlinePool, result_of
from twisted_ttt.store.accounts import Account, SqlAccounts
from twisted_ttt.store.database import Database
from twisted_ttt.store.engines import engine_for
from twisted_ttt.store.errors import StoreError

ODD = Account("Zoë'); --?%s", "h", {"b": [1.5, None], "a": "\0\udc80"})


@pytest.fixture(params=["sqlite", "postgresql"])
def accounts(request, tmp_path):
    location = "ttt.sqlite3"
    if request.param == "postgresql":
        location = request.getfixturevalue("postgres").new_database()
    database = Database(engine_for(location, tmp_path), InlinePool)
    database.open()
    yield SqlAccounts(database)
    database.close()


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
