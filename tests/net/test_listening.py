import socket

import pytest
from twisted.internet.protocol import DatagramProtocol
from twisted.internet.testing import MemoryReactorClock

from twisted_ttt.net.datagrams import FairPort
from twisted_ttt.net.listening import set_tcp_options


def test_accepted_sockets_inherit_nodelay_and_keepalive():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        set_tcp_options(listener)
        with socket.create_connection(listener.getsockname()):
            accepted, _ = listener.accept()
    with accepted:
        assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        assert accepted.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
        assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL) == 15


class Collector(DatagramProtocol):
    def __init__(self):
        self.datagrams = []

    def datagramReceived(self, datagram, addr):
        self.datagrams.append(datagram)


@pytest.fixture
def port():
    port = FairPort(0, Collector(), "127.0.0.1", reactor=MemoryReactorClock())
    port.startListening()
    yield port
    port.socket.close()


@pytest.mark.parametrize("datagram", [b"s", b""])
def test_a_udp_flood_gets_64_datagrams_a_turn(port, datagram):
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        for _ in range(100):
            client.sendto(datagram, port.socket.getsockname())
    port.doRead()
    assert len(port.protocol.datagrams) == 64
    port.doRead()
    assert port.protocol.datagrams == [datagram] * 100


def test_a_reply_that_cannot_leave_stops_no_other(port):
    port.write(b"lost", ("127.0.0.1", 0))
    port.write(b"next", port.socket.getsockname())
    port.doRead()
    assert port.protocol.datagrams == [b"next"]
