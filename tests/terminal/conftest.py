import socket

import pytest

from tests.support.sockets import PATIENCE, SocketPeer


class FakeServer:
    def __init__(self, listener):
        self._listener = listener
        self.address = listener.getsockname()
        self.peers = []

    def accept(self):
        self.peers.append(peer := SocketPeer(self._listener.accept()[0]))
        return peer


@pytest.fixture
def fake_server():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        yield (server := FakeServer(listener))
    for peer in server.peers:
        peer.close()
