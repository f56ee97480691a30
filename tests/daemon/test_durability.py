"""Nothing that was acknowledged is lost, and nothing lost is acknowledged."""

import json
import resource
import sqlite3
import stat
from contextlib import closing
from itertools import count
from random import Random

import pytest

from tests.support.forked import Forked
from tests.support.players import Pairing, Room
from tests.support.process import ANY_PORTS, BIN
from tests.support.scenarios import SCENARIOS, Game

UNAVAILABLE = "ERROR:accounts are unavailable; try again later"


@pytest.fixture(params=["sqlite", "json"])
def store(request, tmp_path):
    """The flags that choose an account store."""
    if request.param == "sqlite":
        return []
    (tmp_path / "users.json").write_text("[]")
    config = {"port": 8002, "userDatabase": "users.json"}
    (tmp_path / "config.json").write_text(json.dumps(config))
    return ["--config=config.json"]


def test_kill_9_loses_no_acknowledged_account(twistd, store):
    random, numbers, acknowledged = Random(9), count(), []
    for _ in range(4):
        daemon = twistd(*store)
        batches = {
            daemon.connect("room"): [f"user{next(numbers)}" for _ in range(30)]
            for _ in range(4)
        }
        for peer, names in batches.items():
            peer.send("".join(f"REGISTER:{name}:pw\n" for name in names).encode())
        # The other three connections are in mid-registration when this one is here.
        (first, names), done = next(iter(batches.items())), random.randrange(1, 15)
        first.expect(b"REGISTER:ACKSTATUS:0\n" * done)
        daemon.kill()
        acknowledged += names[:done]
        del names[:done]
        for peer, names in batches.items():
            acknowledged += names[: peer.read(10_000).count(b"ACKSTATUS:0\n")]

    peer = twistd(*store).connect("room")
    peer.send("".join(f"LOGIN:{name}:pw\n" for name in acknowledged).encode())
    peer.expect(b"LOGIN:ACKSTATUS:0\n" * len(acknowledged))


def test_one_name_registered_at_once_has_one_winner(twistd, store):
    daemon = twistd(*store, "--bcrypt-cost=7")
    peers = [daemon.connect("room") for _ in range(8)]
    for number, peer in enumerate(peers):
        peer.send(b"REGISTER:ann:pw%d\n" % number)
    replies = [peer.read_until(b"\n") for peer in peers]
    assert (
        sorted(replies) == [b"REGISTER:ACKSTATUS:0\n"] + [b"REGISTER:ACKSTATUS:1\n"] * 7
    )
    peers[0].send(b"LOGIN:ann:pw%d\n" % replies.index(b"REGISTER:ACKSTATUS:0\n"))
    peers[0].expect(b"LOGIN:ACKSTATUS:0\n")


def test_stored_files_are_private(twistd, store, tmp_path):
    def modes():
        files = [*tmp_path.glob("ttt.sqlite3*"), *tmp_path.glob("users.json")]
        return {stat.S_IMODE(path.stat().st_mode) for path in files}

    command = [BIN / "twistd", "-n", "--pidfile=", "--umask=0", "ttt", *ANY_PORTS]
    daemon = twistd(*store, "--bcrypt-cost=4", command=command, launch=Forked)
    assert modes() == {0o600}
    Room(daemon, "ann")
    assert modes() == {0o600}


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_full_disk_is_no_success_and_stops_no_game(twistd, store, tmp_path):
    daemon = twistd(*store)
    user = Room(daemon, "ann")
    game = Game(Pairing(daemon, "x"), Pairing(daemon, "o"))
    files = set(tmp_path.iterdir())

    pid, unlimited = daemon.process.pid, resource.RLIM_INFINITY
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (10, unlimited))
    assert user.ask("REGISTER:bob:pw") == UNAVAILABLE
    assert user.ask("LOGIN:ann:secret") == "LOGIN:ACKSTATUS:0"
    assert set(tmp_path.iterdir()) <= files
    SCENARIOS["X wins"](game)

    resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    assert user.ask("LOGIN:bob:pw") == "LOGIN:ACKSTATUS:1"
    assert user.ask("REGISTER:bob:pw") == "REGISTER:ACKSTATUS:0"


def test_a_locked_database_is_no_success_and_stops_no_game(twistd, tmp_path):
    impatient = {"twisted_ttt.store.sqlite.LOCK_WAIT_SECONDS": 0.5}
    daemon = twistd(launch=Forked, constants=impatient)
    user, other = Room(daemon, "ann"), Room(daemon, "cy")
    with closing(sqlite3.connect(tmp_path / "ttt.sqlite3")) as holder:
        holder.execute("BEGIN IMMEDIATE")
        user.say("REGISTER:bob:pw")
        assert other.ask("LOGIN:ann:secret") == "LOGIN:ACKSTATUS:0"
        SCENARIOS["X wins"](Game(Pairing(daemon, "x"), Pairing(daemon, "o")))
        assert user.hear() == UNAVAILABLE
    assert user.ask("REGISTER:bob:pw") == "REGISTER:ACKSTATUS:0"
    daemon.wait_for("cannot use database .*: database is locked")
