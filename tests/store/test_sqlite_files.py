"""A SQLite file under a running server: whole when idle, and watched."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest

from tests.store.support import NEWEST, contents, load_dump
from tests.support.memory import result_of
from twisted_ttt.store import sqlite_files
from twisted_ttt.store.accounts import Account, SqlAccounts
from twisted_ttt.store.errors import StoreError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "ttt.sqlite3"


@pytest.fixture
def database(path, opened):
    database = opened(path)
    add(database, "first")
    return database


def add(database, name):
    return result_of(SqlAccounts(database).add(Account(name, "hash")))


def idle(*databases):
    """Two seconds of upkeep."""
    for database in databases * 2:
        result_of(database.checkpoint())


def long_idle(database, path):
    """Files' times move in ticks, so a change must come well after the last."""
    idle(database)
    os.utime(f"{path}-wal", (0, 0))
    os.utime(path, (0, 0))
    result_of(SqlAccounts(database).find("first"))


def names(path):
    return [row[1] for row in contents(path)["accounts"]]


def log_size(path):
    return os.path.getsize(f"{path}-wal")


def test_an_idle_file_is_whole_and_has_no_log_to_replay(database, path, tmp_path):
    idle(database)
    assert log_size(path) == 0
    assert names(shutil.copy(path, tmp_path / "copy")) == ["first"]


def test_a_busy_file_is_left_to_sqlite(database, path):
    for name in "abc":
        add(database, name)
        result_of(database.checkpoint())
        assert log_size(path) > 0


def test_a_long_reader_only_puts_the_checkpoint_off(database, path):
    with closing(sqlite3.connect(path, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM accounts").fetchall()
        idle(database)
        assert add(database, "second")
    idle(database)
    assert log_size(path) == 0


def test_other_nodes_writes_and_checkpoints_are_no_replacement(database, path, opened):
    other = opened(path)
    for number in range(20):
        assert add(other, f"other {number}")
        idle(other)
        os.chmod(path, 0o600)
        assert add(database, f"ours {number}")
        idle(database)


def test_a_command_leaves_the_file_whole_as_it_ends(database, path, opened):
    add(command := opened(path), "second")
    command.close()
    assert log_size(path) == 0


@pytest.mark.parametrize("suffix", ["", "-wal", "-shm"])
def test_nothing_is_confirmed_once_a_file_is_deleted(database, path, suffix):
    os.unlink(f"{path}{suffix}")
    with pytest.raises(StoreError, match="has been deleted"):
        add(database, "second")
    with pytest.raises(StoreError, match="has been deleted"):
        result_of(SqlAccounts(database).find("first"))
    assert not os.path.exists(f"{path}{suffix}")


def test_a_file_deleted_during_a_write_fails_that_write(database, path):
    with pytest.raises(StoreError, match="has been deleted"):
        result_of(database.write(lambda _: path.unlink()))


def test_a_file_that_is_moved_away_is_whole_and_may_come_back(database, path, tmp_path):
    away = path.rename(tmp_path / "away")
    idle(database)
    assert names(shutil.copy(away, tmp_path / "copy")) == ["first"]
    away.rename(path)
    assert add(database, "second")


@pytest.mark.parametrize("put", [os.replace, shutil.copy, shutil.copy2])
def test_a_file_put_in_its_place_is_refused_and_unharmed(database, path, tmp_path, put):
    load_dump(NEWEST, backup := tmp_path / "backup")
    before = backup.read_bytes()
    if put is not os.replace:
        long_idle(database, path)
    put(backup, path)
    with pytest.raises(StoreError, match="has been replaced"):
        add(database, "second")
    database.close()
    assert path.read_bytes() == before
    assert names(path) == ["ann", "bob"]


def test_an_earlier_copy_of_the_same_size_is_refused(database, path, tmp_path):
    idle(database)
    earlier = shutil.copy(path, tmp_path / "earlier")
    add(database, "second")
    long_idle(database, path)
    assert earlier.stat().st_size == path.stat().st_size
    shutil.copy(earlier, path)
    with pytest.raises(StoreError, match="has been replaced"):
        add(database, "third")


@pytest.mark.parametrize(
    "command",
    [
        "touch ttt.sqlite3",
        "touch -t 200101010000 ttt.sqlite3",
        "touch ttt.sqlite3*",
        "chmod 640 ttt.sqlite3*",
        "chown $(id -u) ttt.sqlite3*",
        "ln ttt.sqlite3 snapshot",
        "cp ttt.sqlite3 same && cp same ttt.sqlite3",
    ],
)
def test_what_leaves_the_contents_alone_is_no_replacement(database, path, command):
    long_idle(database, path)
    subprocess.run(command, shell=True, cwd=path.parent, check=True)
    assert add(database, "second")
    assert names(path) == ["first", "second"]


def test_a_write_that_changes_nothing_leaves_the_file_idle(database, path):
    idle(database)
    assert not add(database, "first")
    assert log_size(path) == 0


@pytest.mark.parametrize("by_another_node", [False, True])
def test_a_checkpoint_between_two_looks_is_no_replacement(
    database, path, opened, monkeypatch, by_another_node
):
    writer = opened(path) if by_another_node else database
    add(writer, "second")
    look = sqlite_files._File.at

    def look_and_checkpoint(where):
        seen = look(where)
        if where == str(path):
            monkeypatch.undo()
            with closing(sqlite3.connect(path)) as sql:
                sql.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            # File systems do not always stamp two files in the order of the writes.
            os.utime(f"{path}-wal", (0, 0))
        return seen

    monkeypatch.setattr(sqlite_files._File, "at", look_and_checkpoint)
    for _ in range(2):
        assert result_of(SqlAccounts(database).find("second")).name == "second"
