"""What a host does to a daemon: signals, a closed terminal, a clock that steps."""

import os
import re
import resource
import signal
import subprocess
from functools import partial
from pathlib import Path

import pytest

from tests.support.forked import Forked
from tests.support.players import Pairing
from tests.support.process import BIN, Twistd
from tests.support.scenarios import SCENARIOS, Game
from tests.support.servers import missing
from tests.support.sockets import PATIENCE, SocketPeer


def test_no_ordinary_signal_kills_without_a_word(twistd):
    daemon = twistd()
    game = Game(Pairing(daemon, "ann"), Pairing(daemon, "bob"))
    for each in (signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2, signal.SIGHUP):
        daemon.process.send_signal(each)
        assert daemon.get("/healthz") == (200, "ok\n")
    daemon.process.send_signal(signal.SIGQUIT)
    game.hear_result("aborted", None)
    assert daemon.wait() == -signal.SIGTERM


def signalled_file_limit(number):
    signal.raise_signal(number)
    return 1024


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGQUIT])
def test_a_signal_before_the_reactor_runs_is_a_clean_stop(tmp_path, number):
    step = "twisted_ttt.daemon.lifecycle.raise_file_limit"
    constants = {step: partial(signalled_file_limit, number)}
    daemon = Twistd(tmp_path, launch=Forked, constants=constants)
    try:
        daemon.wait_for(r"(?s)Ready.*Server Shut Down")
    finally:
        daemon.close()
    assert "Traceback" not in daemon.log


def test_closing_its_terminal_is_a_clean_stop(tmp_path):
    ours, theirs = os.openpty()
    command = ["setsid", "--ctty", BIN / "ttts", "0", "--drain=0"]
    with subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs
    ) as daemon:
        os.close(theirs)
        try:
            with open(ours) as terminal:
                line = next(line for line in terminal if "listening on" in line)
                peer = SocketPeer.connect(int(line.rpartition(":")[2]))
                peer.send(b"PLAY|2|a|")
                peer.expect(b"WAIT|0|")
            peer.expect(b"INVL|44|!Closing: the server has closed this table.|")
            peer.close()
            daemon.wait(PATIENCE)
        finally:
            daemon.kill()


def test_a_step_of_the_clock_ends_no_game_and_stalls_none(twistd, tmp_path):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    (offset := tmp_path / "offset").write_text("+0")
    faked = {
        "LD_PRELOAD": str(library or missing("libfaketime")),
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }
    daemon = twistd("--gap=1", env=os.environ | faked)
    for step in ("+400", "-400d"):
        game = Game(Pairing(daemon, "ann"), Pairing(daemon, "bob"))
        (tmp_path / "next").write_text(step)
        (tmp_path / "next").replace(offset)
        SCENARIOS["O wins"](game)
    daemon.stop()
    first, second = re.findall(r"^(\d{4})-.* O won", daemon.log, re.M)
    assert second < first


def test_the_select_reactor_turns_away_those_it_cannot_serve(twistd):
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    command = [BIN / "twistd", "--reactor=select", "-n", "--pidfile=", "ttt"]
    daemon = twistd("--only=room", "--room=0", command=command, launch=Forked)
    assert "The select reactor" in daemon.wait_for(".* room for 960 connections")[0]
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        clients = [daemon.connect("room") for _ in range(1200)]
    finally:
        daemon.process.send_signal(signal.SIGCONT)
    for each in clients[960:]:
        assert each.read(1000) == b"ERROR:the server is full"
    clients[959].send(b"ROOMLIST:PLAYER\n")
    clients[959].expect(b"BADAUTH")
