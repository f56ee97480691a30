import os
import socket

import pytest
from twisted.internet.protocol import Factory
from twisted.internet.testing import MemoryReactor

from twisted_ttt.net.endpoints import systemd
from twisted_ttt.net.endpoints.description import parse_description


@pytest.fixture
def inherit(monkeypatch):
    def inherit(descriptor, names=""):
        monkeypatch.setattr(systemd, "_FIRST_DESCRIPTOR", descriptor)
        monkeypatch.setenv("LISTEN_PID", str(os.getpid()))
        monkeypatch.setenv("LISTEN_FDS", "1")
        monkeypatch.setenv("LISTEN_FDNAMES", names)

    return inherit


@pytest.mark.parametrize("family", [socket.AF_INET, socket.AF_INET6, socket.AF_UNIX])
@pytest.mark.parametrize(
    ("fields", "names"),
    [("domain=INET:index=0", ""), ("INET6:0", "web"), ("name=web", "web")],
)
def test_the_socket_has_its_own_family(inherit, family, fields, names):
    inherit(descriptor := socket.socket(family).detach(), names)
    reactor = MemoryReactor()
    reactor.adoptStreamPort = lambda *arguments: arguments[:2]
    adopted = []
    endpoint = parse_description(reactor, f"systemd:{fields}").endpoint
    endpoint.listen(Factory()).addCallback(adopted.append)
    assert adopted == [(descriptor, family)]


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ("domain=INET", "it takes either index= or name="),
        ("index=1", "systemd passed 0"),
        ("name=web", "systemd passed udp"),
        ("name=udp", "that socket is not a ListenStream"),
    ],
)
def test_a_socket_that_we_cannot_have(inherit, fields, error):
    with socket.socket(type=socket.SOCK_DGRAM) as datagrams:
        inherit(datagrams.fileno(), "udp")
        with pytest.raises(ValueError, match=error):
            parse_description(MemoryReactor(), f"systemd:{fields}")


def test_the_sockets_of_another_process_are_not_ours(inherit, monkeypatch):
    inherit(0)
    monkeypatch.setenv("LISTEN_PID", str(os.getppid()))
    with pytest.raises(ValueError, match="systemd passed no socket"):
        parse_description(MemoryReactor(), "systemd:index=0")
