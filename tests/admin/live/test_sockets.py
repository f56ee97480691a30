"""Real daemons, and the sockets by which they are found."""

import json
import os
import socket
import stat
from pathlib import Path

import pytest
from twisted.internet.error import CannotListenError
from twisted.internet.testing import MemoryReactor

from tests.support.memory import World
from tests.support.players import Room
from twisted_ttt.admin.live import sockets
from twisted_ttt.admin.live.listener import AdminListener
from twisted_ttt.store.sqlite import Sqlite


@pytest.fixture
def tmp_path(tmp_path):
    """Longer than any socket's path may be."""
    (folder := tmp_path / ("long" * 30)).mkdir()
    return folder


def test_daemons_in_one_folder_are_all_found(twistd, piped, tmp_path):
    def admin(*words):
        program = piped("admin", *words)
        return program.wait(), program.out + program.err

    killed = twistd()
    killed.kill()
    assert admin("who") == (1, "Error: no server is running in this folder\n")

    one, other = twistd(), twistd("--database=:memory:")
    (path,) = tmp_path.glob(".ttt-admin-*")
    assert path.name == f".ttt-admin-{one.process.pid}.sock"
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    Room(one, "ann")
    bob = Room(other, "bob")
    clients = json.loads(admin("who", "--json")[1])
    assert {each["name"]: each["pid"] for each in clients} == {
        "ann": one.process.pid,
        "bob": other.process.pid,
    }
    assert admin("kick", "1", f"--pid={other.process.pid}")[0] == 0
    assert bob.hear() == "ERROR:the host has closed your connection"
    one.stop()
    assert not path.exists()


class ReadOnly(MemoryReactor):
    def listenUNIX(self, address, *more, **options):
        if not os.path.isabs(address):
            raise CannotListenError(None, address, OSError("read-only"))
        return super().listenUNIX(address, *more, **options)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Where a daemon in a read-only folder listens."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sockets, "_SPARE_FOLDERS", f"{tmp_path}/spare-")

    def start():
        world = World(engine=Sqlite("ttt.sqlite3"))
        AdminListener(reactor := ReadOnly(), world.service).startService()
        return [Path(server[0]) for server in reactor.unixServers]

    return start


def test_a_read_only_folder_has_its_socket_in_a_private_one(start):
    (path,) = start()
    assert stat.S_IMODE(path.parent.stat().st_mode) == 0o700
    path.touch()
    assert sockets.find() == {str(path): os.getpid()}


def test_without_a_private_folder_there_is_only_a_warning(start, log):
    (path,) = start()
    path.touch()
    path.parent.chmod(0o755)
    assert (start(), sockets.find()) == ([], {})
    assert log.lines[-1].startswith("`ttt admin` cannot reach this server: ")


def test_only_a_socket_that_nobody_answers_is_removed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ours, elsewhere = sockets.path_in_folder(), ".ttt-admin-999999998.sock"
    Path(".ttt-admin-999999999.sock").write_text("notes")
    with socket.socket(socket.AF_UNIX) as stale, socket.socket(socket.AF_UNIX) as live:
        stale.bind(ours)
        live.bind(elsewhere)
        live.listen()
        sockets.remove_stale(ours)
    assert sorted(os.listdir()) == [elsewhere, ".ttt-admin-999999999.sock"]
