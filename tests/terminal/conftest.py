import socket

import pytest

from tests.support.sockets import PATIENCE, SocketPeer
from tests.terminal.programs import InTerminal, Piped


def _starter(kind, folder):
    started = []

    def start(*arguments, **options):
        started.append(program := kind(folder, *map(str, arguments), **options))
        return program

    yield start
    for program in started:
        program.close()


@pytest.fixture
def piped(tmp_path):
    yield from _starter(Piped, tmp_path)


@pytest.fixture
def in_terminal(tmp_path):
    yield from _starter(InTerminal, tmp_path)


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
