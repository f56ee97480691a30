import csv
import io
import json
import re
import stat
from pathlib import Path

import bcrypt
import pytest

from twisted_ttt.store.accounts import SqlAccounts
from twisted_ttt.store.errors import StoreError

ROSTER = "add --roster class.csv --bcrypt-cost=4"


@pytest.fixture(autouse=True)
def roster(tmp_path):
    text = 'Name,Username\nZoë,zoe\n"=SUM(1,2)",@bob\n'
    (tmp_path / "class.csv").write_text(text, "utf-8")


def opens(users, name, password, place=""):
    hashes = {a["username"]: a for a in json.loads(users(f"export - {place}")[1])}
    return bcrypt.checkpw(password.encode(), hashes[name]["password"].encode())


def rows(text):
    return list(csv.reader(io.StringIO(text.removeprefix("\ufeff"))))


def test_one_account_with_its_own_password_or_a_random_one(users):
    assert users("add ann --bcrypt-cost=4", "my pw\n") == (0, "Added ann.\n", "")
    said = users("add bob --bcrypt-cost=4")[1]
    random = re.fullmatch(r"Added bob\. Password: (\w{4}-\w{4}-\w{4})\n", said)[1]
    code, _, err = users("add ann --bcrypt-cost=4", "other\n")
    assert (code, err.startswith("Error: ann is taken")) == (1, True)
    assert opens(users, "ann", "my pw") and opens(users, "bob", random)


@pytest.mark.parametrize(("name", "password"), [("..", "pw"), ("ann", "a:b")])
def test_the_rule_for_new_accounts_holds(users, name, password):
    code, _, err = users(f"add {name}", password)
    assert (code, err.startswith("Error: a ")) == (1, True)
    assert not Path("ttt.sqlite3").exists()


@pytest.mark.parametrize("place", ["", "--user-file=users.json"])
def test_a_roster_gives_a_list_that_works_and_stays_text(users, place):
    code, out, err = users(f"{ROSTER} {place}")
    head, zoe, bob = rows(out)
    assert (code, out[0], head) == (0, "\ufeff", ["username", "password", "Name"])
    assert (zoe[::2], bob[::2]) == (["zoe", "Zoë"], ["'@bob", "'=SUM(1,2)"])
    assert opens(users, "zoe", zoe[1], place) and opens(users, "@bob", bob[1], place)
    assert zoe[1] != bob[1]
    assert err.endswith("'Username', below line 1.\nAdded 2 accounts.\n")


def test_a_second_run_adds_only_the_newcomers(users):
    password = rows(users(ROSTER)[1])[1][1]
    with open("class.csv", "a") as file:
        file.write("Cy,cy\n")
    code, out, err = users(ROSTER)
    assert (code, [row[0] for row in rows(out)]) == (0, ["username", "cy"])
    assert "since they exist: zoe, @bob\n" in err
    assert opens(users, "zoe", password)


def test_the_list_goes_to_a_private_file_once(users):
    assert users(f"{ROSTER} --output list.csv")[:2] == (0, "")
    written = Path("list.csv").read_text("utf-8")
    assert len(rows(written)) == 3
    assert stat.S_IMODE(Path("list.csv").stat().st_mode) == 0o600
    assert users(f"{ROSTER} --output list.csv")[0] == 1
    assert Path("list.csv").read_text("utf-8") == written


def test_no_accounts_without_their_list(users):
    code, _, err = users(f"{ROSTER} --output no/where.csv")
    assert (code, err.endswith("nothing was added\n")) == (1, True)
    assert users("list")[1] == ""


def test_no_list_without_its_accounts(users, monkeypatch):
    async def fail(*_):
        raise StoreError("the disk is full")

    monkeypatch.setattr(SqlAccounts, "add", fail)
    assert users(f"{ROSTER} --output list.csv")[0] == 1
    assert not Path("list.csv").exists()
