"""A real twistd, over real sockets."""

import os
import re
import signal
import socket
import ssl
import time

import pytest

from tests.support.certificates import write_certificate
from tests.support.players import (
    Command,
    Int32,
    Netstring,
    Pairing,
    PollingO,
    PollingX,
    Room,
)
from tests.support.process import ANY_PORTS, eventually, run_twistd
from tests.support.scenarios import SCENARIOS, Game
from tests.support.sockets import SocketPeer


def test_whole_games_on_all_five_protocols(twistd):
    daemon = twistd("--ai=perfect")
    for x, o in [
        (Room, Room),
        (Pairing, Command),
        (PollingX, PollingO),
        (Netstring, Int32),
        (PollingX, Room),
    ]:
        game = Game(x(daemon, "ann"), o(daemon, "bob"), Room(daemon, "viv"))
        SCENARIOS["a draw"](game)
    udp = daemon.connect_udp()
    for move, reply in [
        (b"0", b"p_XuuuOuuuu"),
        (b"1", b"p_XXOuOuuuu"),
        (b"8", b"l_XXOuOuOuX"),
    ]:
        udp.send(move)
        assert udp.recv(100) == reply
    daemon.wait_for(r"'ann' \(pairing\) v 'bob' \(command\): a draw \(full_board\)$")


def test_accounts_outlive_the_process(twistd):
    first = twistd()
    Room(first, "ann")
    first.stop()
    peer = twistd().connect("room")
    peer.send(b"LOGIN:ann:secret")
    peer.half_close()
    peer.expect(b"LOGIN:ACKSTATUS:0")
    peer.expect_closed()


def test_only_opens_just_those_listeners_on_loopback(twistd):
    daemon = twistd("--only=room,udp")
    assert set(daemon.ports) == {"room", "udp"}
    assert daemon.log.count("listening on 127.0.0.1:") == 2


def test_the_gap_holds_a_message_back(twistd):
    daemon = twistd("--gap=200")
    Pairing(daemon, "ann").enter()
    second = Pairing(daemon, "bob")
    asked = time.monotonic()
    second.enter()
    second.begin("O")
    assert time.monotonic() - asked >= 0.199


def test_log_moves(twistd):
    daemon = twistd("--log-moves")
    SCENARIOS["O forfeits"](Game(Pairing(daemon, "ann"), Pairing(daemon, "bob")))
    daemon.wait_for(r"pairing 127.0.0.1:\d+ disconnected")
    assert re.findall(r"\] (#1: .*)", daemon.log) == [
        "#1: 'ann' (pairing) v 'bob' (pairing) began",
        "#1: X took row 2, column 2: ....X....",
        "#1: 'ann' (pairing) v 'bob' (pairing): X won (resigned)",
    ]


def test_detached_with_a_pid_file_a_log_file_and_a_rundir(tmp_path):
    (home := tmp_path / "home").mkdir()
    flags = ["--rundir=home", "--pidfile=ttt.pid", "--logfile=ttt.log"]
    started = run_twistd(tmp_path, *flags, "ttt", *ANY_PORTS, "--bcrypt-cost=4")
    assert (started.returncode, started.stdout, started.stderr) == (0, "", "")
    pid = int((tmp_path / "ttt.pid").read_text())
    try:
        log = (tmp_path / "ttt.log").read_text()
        peer = SocketPeer.connect(int(re.search(r"room listening on .*:(\d+)", log)[1]))
        peer.send(b"REGISTER:ann:secret\nLOGIN:ann:secret\n")
        peer.expect(b"REGISTER:ACKSTATUS:0\nLOGIN:ACKSTATUS:0\n")
        peer.close()
    finally:
        os.kill(pid, signal.SIGTERM)
    eventually(lambda: not (tmp_path / "ttt.pid").exists())
    assert (home / "ttt.sqlite3").stat().st_size > 0
    assert "Traceback" not in (tmp_path / "ttt.log").read_text()


def test_tls(twistd, tmp_path):
    pem = write_certificate(tmp_path)
    daemon = twistd(f"--pairing=ssl:0:interface=127.0.0.1:privateKey={pem}")
    context = ssl.create_default_context(cafile=pem)
    secure = Pairing(daemon, "ann")
    secure.peer.socket = context.wrap_socket(
        secure.peer.socket, server_hostname="localhost"
    )
    SCENARIOS["O wins"](Game(secure, Command(daemon, "bob")))


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.skipif(not has_ipv6(), reason="this machine has no IPv6 loopback")
@pytest.mark.parametrize(
    "flag", ["--interface=::1", r"--pairing=tcp6:0:interface=\:\:1"]
)
def test_ipv6(twistd, flag):
    daemon = twistd(flag)
    assert "pairing listening on [::1]:" in daemon.log
    peer = SocketPeer.connect(daemon.ports["pairing"], "::1")
    peer.send(b"PLAY|2|a|")
    peer.expect(b"WAIT|0|")
    peer.close()


@pytest.mark.skipif(not has_ipv6(), reason="this machine has no IPv6 loopback")
def test_udp_over_ipv6(twistd):
    daemon = twistd("--interface=::1", "--ai=perfect")
    with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as udp:
        udp.settimeout(10)
        udp.sendto(b"0", ("::1", daemon.ports["udp"]))
        assert udp.recv(100) == b"p_XuuuOuuuu"


def test_a_unix_socket(twistd, tmp_path, monkeypatch):
    twistd("--pairing=unix:ttt.sock").wait_for("pairing listening on unix:ttt.sock")
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as sock:
        sock.connect("ttt.sock")
        peer = SocketPeer(sock)
        peer.send(b"PLAY|2|a|")
        peer.expect(b"WAIT|0|")


def test_behind_a_proxy_limits_count_the_real_client(twistd):
    daemon = twistd(
        "--pairing=haproxy:tcp:0:interface=127.0.0.1", "--max-per-address=1"
    )
    replies = []
    for name, host in [
        (b"a", b"192.0.2.1"),
        (b"b", b"192.0.2.1"),
        (b"c", b"192.0.2.2"),
    ]:
        peer = daemon.connect("pairing")
        peer.send(b"PROXY TCP4 %s 127.0.0.1 5 7004\r\nPLAY|2|%s|" % (host, name))
        replies.append(peer.read(4))
    assert replies == [b"WAIT", b"INVL", b"WAIT"]
