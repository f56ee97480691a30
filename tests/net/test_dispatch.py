import socket
import sys

import pytest
from twisted.internet.main import CONNECTION_DONE

from twisted_ttt.net.dispatch import drop_log_context


class Faulty:
    def __init__(self, sock):
        self.fileno = sock.fileno

    def doRead(self):
        return CONNECTION_DONE

    def connectionLost(self, reason):
        raise RuntimeError("ours")


@pytest.mark.skipif(sys.platform != "linux", reason="needs epoll")
def test_one_connections_fault_is_logged_and_spares_the_others(log):
    from twisted.internet.epollreactor import EPollReactor

    reactor, (one, other) = EPollReactor(), socket.socketpair()
    drop_log_context(reactor)
    with one, other:
        for sock in (one, other):
            sock.send(b"a")
            reactor.addReader(Faulty(sock))
        reactor.doIteration(0)
    assert [each["log_format"] for each in log.take_errors()] == [
        "Failed to close {what!r}"
    ] * 2
