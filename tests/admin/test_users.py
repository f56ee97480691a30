import json
import sqlite3
from contextlib import closing

import bcrypt
import pytest

from tests.support.forked import Forked
from twisted_ttt.service.credentials import PASSWORD_RULE

RECORDS = [
    {"username": "zoë\x1b", "password": "$2y$damaged", "seen": {"at": [1, 2.5]}},
    {"username": "al", "password": bcrypt.hashpw(b"pw", bcrypt.gensalt(4)).decode()},
]
DAMAGED = (
    "Warning: 'zoë\\x1b' has a damaged hash, and cannot log in until"
    " `ttt users passwd`.\n"
)


@pytest.fixture(autouse=True)
def old_json(tmp_path):
    (tmp_path / "old.json").write_text(json.dumps(RECORDS))


@pytest.mark.parametrize("place", ["", "--user-file=new.json", "--database={}"])
def test_accounts_go_there_and_back_without_loss(users, tmp_path, request, place):
    if "{}" in place:
        place = place.format(request.getfixturevalue("postgres").new_database())
    assert users(f"import old.json {place}") == (0, "Imported 2 accounts.\n", DAMAGED)
    assert users(f"{place} list") == (0, "zoë\\x1b\nal\n", "")
    assert users(f"export back.json {place}") == (0, "Exported 2 accounts.\n", "")
    assert json.loads((tmp_path / "back.json").read_text()) == RECORDS
    assert users(f"remove al {place}") == (0, "Removed al.\n", "")
    assert json.loads(users(f"export - {place}")[1]) == RECORDS[:1]


@pytest.mark.parametrize("line", ["import other.json", "export other.json"])
def test_a_different_account_of_the_same_name_is_never_replaced(users, tmp_path, line):
    other = [RECORDS[0], {"username": "al", "password": "$2b$04$" + "." * 53}]
    (tmp_path / "other.json").write_text(json.dumps(other))
    users("import old.json")
    code, out, err = users(line)
    assert (code, out[9:]) == (1, "0 accounts; 1 already there.\n")
    assert err.endswith("Error: left out, as a different account has the name: al\n")
    assert json.loads(users("export -")[1]) == RECORDS
    assert json.loads((tmp_path / "other.json").read_text()) == other


def test_an_export_leaves_a_file_that_it_cannot_read(users, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("milk")
    code, _, err = users("export notes.txt --user-file old.json")
    assert (code, notes.read_text()) == (1, "milk")
    assert err.startswith("Error: notes.txt is not in a valid JSON format.\n")


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("list", "ttt.sqlite3 doesn't exist."),
        ("import lost.json", "lost.json doesn't exist."),
        ("remove bo --user-file old.json", "User bo not found"),
        ("passwd bo --user-file old.json", "User bo not found"),
    ],
)
def test_a_mistake_creates_nothing(users, tmp_path, line, error):
    assert users(line) == (1, "", f"Error: {error}\n")
    assert [path.name for path in tmp_path.iterdir()] == ["old.json"]


def test_a_roster_is_not_taken_for_a_name(users, tmp_path):
    (tmp_path / "class.csv").write_text("ann\n")
    error = "Error: class.csv is a file; for a class list, give --roster class.csv\n"
    assert users("add class.csv") == (1, "", error)


@pytest.mark.parametrize("place", ["", "--user-file=old.json"])
def test_a_rating_goes_with_its_account(users, tmp_path, place):
    (tmp_path / "none.json").touch()
    users("import none.json")
    users(f"import old.json {place}")
    with closing(sqlite3.connect("ttt.sqlite3", isolation_level=None)) as sql:
        for name in ("al", "bo"):
            sql.execute("INSERT INTO records VALUES (?, 1500, 1, 1, 0, 0)", [name])
        users(f"remove al {place}")
        assert sql.execute("SELECT name FROM records").fetchall() == [("bo",)]


@pytest.mark.parametrize("place", ["--database=ttt.sqlite3", "--config=config.json"])
def test_a_running_daemon_sees_each_change(users, twistd, tmp_path, place):
    config = {"port": 8002, "userDatabase": "users.json"}
    (tmp_path / "config.json").write_text(json.dumps(config))
    (tmp_path / "users.json").touch()
    quick = {"twisted_ttt.store.upkeep.INTERVAL_SECONDS": 0.05}
    daemon = twistd(place, launch=Forked, constants=quick)

    clients = []

    def log_in(password):
        clients.append(client := daemon.connect("room"))
        client.send(b"LOGIN:al:%s\n" % password)
        return int(client.read_until(b"\n")[-2:])

    assert log_in(b"pw") == 1
    users(f"import old.json {place}")
    assert log_in(b"pw") == 0
    assert users(f"passwd al --bcrypt-cost=4 {place}", "new pw\r\n")[0] == 0
    clients[-1].expect(b"ERROR:your password has been changed\n")
    assert (log_in(b"pw"), log_in(b"new pw")) == (2, 0)
    users(f"remove al {place}")
    clients[-1].expect(b"ERROR:your account has been removed\n")
    assert log_in(b"new pw") == 1


@pytest.mark.parametrize("password", ["", "a:b\n", "x" * 73])
def test_a_password_that_could_not_be_used_is_refused(users, password):
    error = f"Error: {PASSWORD_RULE}\n"
    assert users("passwd al --user-file=old.json", password) == (1, "", error)


@pytest.mark.parametrize(
    ("again", "code", "line"),
    [
        ("qwzx", 0, "Changed the password of al."),
        ("q", 1, "Error: the two passwords differ"),
    ],
)
def test_a_password_is_typed_twice_unseen(users, in_terminal, again, code, line):
    person = in_terminal(
        "users", "passwd", "al", "--user-file=old.json", "--bcrypt-cost=4"
    )
    person.answer("New password:", "qwzx")
    person.answer("Once more:", again)
    assert (person.wait(), person.last_line) == (code, line)
    assert b"qwzx" not in person.raw


UNFIT = [
    {"username": "ann", "password": "sunflower7"},
    {"username": "bob", "password": "sun:flower"},
    {"username": "nul\0", "password": RECORDS[1]["password"]},
    {"username": "a:b", "password": RECORDS[1]["password"]},
    {"username": "al ", "password": RECORDS[1]["password"]},
]


@pytest.mark.parametrize("place", ["", "--user-file=new.json"])
def test_an_import_reports_each_unfit_record_and_stores_no_clear_password(
    users, tmp_path, place
):
    (unfit := tmp_path / "unfit.json").write_text(json.dumps(UNFIT))
    code, out, err = users(f"import unfit.json {place}")
    assert (code, out) == (1, "Imported 2 accounts.\n")
    assert [line.split("'")[:2] for line in err.splitlines()] == [
        *(["Left out ", name] for name in ("ann", "bob", "nul\\x00")),
        *(["Warning: ", name] for name in ("a:b", "al ")),
        ["Error: 3 records left out"],
    ]
    assert "flower" not in err

    hashing = f"import unfit.json --hash-passwords --bcrypt-cost=4 {place}"
    assert users(hashing)[1] == "Imported 1 account; 2 already there.\n"
    assert users(hashing)[1] == "Imported 0 accounts; 3 already there.\n"
    ann = json.loads(users(f"export - {place}")[1])[-1]
    assert bcrypt.checkpw(b"sunflower7", ann["password"].encode())
    unfit.unlink()
    assert not any(b"flower" in path.read_bytes() for path in tmp_path.iterdir())
