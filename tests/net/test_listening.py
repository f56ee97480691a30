import socket

import pytest
from twisted.internet.protocol import DatagramProtocol
from twisted.internet.testing import MemoryReactorClock

from tests.daemon.test_serving import has_ipv6
from tests.support.sockets import PATIENCE
from twisted_ttt.net.datagrams import FairPort, port_for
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


class Echo(DatagramProtocol):
    def datagramReceived(self, datagram, addr):
        self.transport.write(datagram, addr)


@pytest.fixture
def loopback_only(monkeypatch):
    """Ties a port to the loopback device, so that no other machine can reach it."""
    if not hasattr(socket, "SO_BINDTODEVICE"):
        pytest.skip("needs Linux")
    create = FairPort.createInternetSocket

    def tied(port):
        sock = create(port)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")
        return sock

    monkeypatch.setattr(FairPort, "createInternetSocket", tied)


@pytest.mark.usefixtures("loopback_only")
@pytest.mark.parametrize("interface", ["0.0.0.0", "", "::"])
def test_on_all_addresses_each_reply_comes_from_the_one_asked(interface):
    if interface == "::" and not has_ipv6():
        pytest.skip("this machine has no IPv6")
    port = port_for(MemoryReactorClock(), interface, 0, Echo())
    port.startListening()
    number = port.getHost().port
    with port.socket, socket.socket(type=socket.SOCK_DGRAM) as client:
        client.bind(("127.0.0.1", 0))
        client.settimeout(PATIENCE)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, True)
        for host in ("127.0.0.2", "127.0.0.3", "127.255.255.255"):
            client.sendto(b"s", (host, number))
        port.doRead()
        sources = [client.recvfrom(10)[1][0] for _ in range(3)]
    assert sources == ["127.0.0.2", "127.0.0.3", "127.0.0.1"]


def test_one_address_needs_no_packet_info():
    assert type(port_for(MemoryReactorClock(), "127.0.0.1", 0, Echo())) is FairPort
