"""https and wss with real clients, which offer ALPN as a bare socket does not."""

import socket
import ssl
import subprocess

import pytest
from playwright.sync_api import expect

from tests.support.certificates import write_certificate
from tests.support.servers import program
from tests.support.sockets import PATIENCE


@pytest.fixture
def pem(tmp_path):
    return write_certificate(tmp_path)


@pytest.fixture
def daemon(twistd, pem):
    endpoint = f"ssl:0:interface=127.0.0.1:privateKey={pem}"
    return twistd(f"--web={endpoint}", f"--room={endpoint}")


def test_curl(daemon, pem):
    url = f"https://127.0.0.1:{daemon.ports['web']}/healthz"
    for version in ("--http2", "--http1.1", "--http1.0"):
        command = [
            program("curl"),
            "-sS",
            "--noproxy",
            "*",
            "--cacert",
            pem,
            version,
            url,
        ]
        done = subprocess.run(command, capture_output=True, timeout=PATIENCE)
        assert (done.stdout, done.stderr) == (b"ok\n", b"")


def test_chromium_follows_the_lobby_over_wss(daemon, chromium):
    with chromium.new_context(ignore_https_errors=True) as context:
        page = context.new_page()
        with page.expect_websocket() as opened:
            page.goto(f"https://127.0.0.1:{daemon.ports['web']}/")
        assert opened.value.url.startswith("wss://")
        pairing = daemon.connect("pairing")
        pairing.send(b"PLAY|4|ann|")
        expect(page.get_by_text("ann", exact=True).first).to_be_visible()


def test_a_games_port_takes_an_offer_too(daemon, pem):
    context = ssl.create_default_context(cafile=pem)
    context.set_alpn_protocols(["h2", "http/1.1"])
    plain = socket.create_connection(("127.0.0.1", daemon.ports["room"]), PATIENCE)
    with context.wrap_socket(plain, server_hostname="localhost") as secure:
        secure.sendall(b"FORFEIT\n")
        assert secure.recv(100) == b"BADAUTH\n"
