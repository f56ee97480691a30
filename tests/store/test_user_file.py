import fcntl
import json
import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.memory import InlinePool, result_of
from twisted_ttt.store.accounts import Account
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.user_file import UserFile, read_accounts

TEXT = '[\n  {"username": "José", "password": "h", "wins": [3]}\n]\n'
JOSE = Account("José", "h", {"wins": [3]})
BOB = Account("bob", "hash")
NOT_JSON = "is not in a valid JSON format.\n"
BAD_RECORD = "contains invalid user record formats.\nRecord "


@pytest.fixture
def path(tmp_path):
    return tmp_path / "users.json"


def add(path, account):
    return result_of(UserFile(path, InlinePool()).add(account))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_a_file_as_people_save_it(path, encoding, line_end):
    path.write_text(TEXT, encoding, newline=line_end)
    assert add(path, BOB)
    assert read_accounts(path) == {"José": JOSE, "bob": BOB}


@pytest.mark.parametrize("data", [b"", b" \r\n", b"\xef\xbb\xbf", b"\xff\xfe\r\0\n\0"])
def test_an_empty_file_has_no_users(path, data):
    path.write_bytes(data)
    assert read_accounts(path) == {}


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (TEXT.encode("cp1252"), NOT_JSON + "Line 2 is not UTF-8. Save the file as"),
        (b"[\n{},\n]", NOT_JSON + "Line 2, column 3: JSON allows no comma after the"),
        (b"// users\n[]", NOT_JSON + "Line 1, column 1: JSON allows no comments."),
        (b"```json\n[]\n```", NOT_JSON + "Line 1, column 1: Take out the Markdown"),
        (b"[{'a': 1}]", NOT_JSON + "Line 1, column 3: JSON takes only straight double"),
        (b'["C:\\Users"]', NOT_JSON + "Line 1, column 5: A backslash must be written"),
        (b'[{"a": 1}', NOT_JSON + "Line 1, column 10: The file ends before its last"),
        (b'[{"a": 1, "a": 2}]', NOT_JSON + "The key 'a' is given twice"),
        (b"{}", "is not a JSON array."),
        (b"[1]", BAD_RECORD + "1 is not an object."),
        (b'[{"password": "h"}]', BAD_RECORD + '1 needs a "username" that is a string.'),
        (b'[{"username": "a"}]', BAD_RECORD + "1 ('a') needs a \"password\""),
        (
            b'[{"username":"a","password":"1"}, {"username":"a","password":"2"}]',
            BAD_RECORD + "2 is a second, different record for 'a'.",
        ),
    ],
)
def test_a_file_that_cannot_be_read_says_why_and_is_left_alone(path, data, error):
    path.write_bytes(data)
    with pytest.raises(StoreError) as caught:
        add(path, BOB)
    assert str(caught.value).startswith(f"{path} {error}")
    assert path.read_bytes() == data


def test_a_taken_name_changes_nothing(path):
    path.write_text(TEXT, "utf-16")
    assert not add(path, Account("José", "other"))
    assert path.read_text("utf-16") == TEXT


def test_a_missing_file_is_not_made_afresh(path):
    with pytest.raises(StoreError, match="doesn't exist"):
        add(path, BOB)
    assert not path.exists()


def test_a_link_stays_a_link_and_hashes_stay_private(path, tmp_path):
    path.write_text("[]")
    (link := tmp_path / "link.json").symlink_to(path)
    add(link, BOB)
    assert link.is_symlink()
    assert json.loads(path.read_text()) == [{"username": "bob", "password": "hash"}]
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_another_programs_edit_is_seen(path):
    path.write_text("[]")
    store = UserFile(path, InlinePool())
    assert result_of(store.find("José")) is None
    path.write_text(TEXT, "utf-8")
    assert result_of(store.find("José")) == JOSE


def test_writers_take_turns(path):
    path.write_text("[]")
    names = [f"user{number}" for number in range(20)]
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda name: add(path, Account(name, "h")), names))
    assert set(read_accounts(path)) == set(names)


def test_a_writer_that_never_lets_go_is_not_waited_for(path, monkeypatch):
    monkeypatch.setattr("twisted_ttt.store.user_file.LOCK_WAIT_SECONDS", 0)
    path.write_text("[]")
    folder = os.open(path.parent, os.O_RDONLY)
    fcntl.flock(folder, fcntl.LOCK_EX)
    with pytest.raises(StoreError, match="its folder is locked"):
        add(path, BOB)
    os.close(folder)


def test_a_file_that_is_being_rewritten_in_place_has_lost_nobody(path, monkeypatch):
    path.write_text(TEXT, "utf-8")
    store = UserFile(path, InlinePool())
    assert result_of(store.find("José")) == JOSE
    path.write_text("")
    monkeypatch.setattr("time.sleep", lambda _: path.write_text(TEXT, "utf-8"))
    assert result_of(store.find("José")) == JOSE
