"""Load on bare sockets, for where the bots of ``ttt bench`` are the slower side."""

import select
import socket
import time
from collections import deque
from contextlib import ExitStack
from functools import cache
from heapq import heappop, heappush
from itertools import count, cycle
from random import Random
from statistics import quantiles

from tests.benchmarks.baselines import MOVES
from tests.support.sockets import SocketPeer

# Past 14,000 connections from one address, Linux takes milliseconds to find a port.
_SOURCES = cycle((f"127.0.0.{number}", 0) for number in range(1, 33))
_NAMES = count()
_REQUESTS = [b"MOVE|6|" + frame[8:14] for frame in MOVES]


def ask_for_a_match(port):
    sock = socket.socket()
    sock.bind(next(_SOURCES))
    sock.connect(("127.0.0.1", port))
    sock.send(b"PLAY|8|%07d|" % next(_NAMES))
    return sock


def make_50_matches(port):
    peers = [SocketPeer(ask_for_a_match(port)) for _ in range(100)]
    for peer in peers:
        peer.read(len(b"WAIT|0|BEGN|10|X|0000000|"))
    return peers


@cache
def _next_datagram(reply):
    return b"%d" % reply[2:].index(b"u") if reply.startswith(b"p_") else b"s"


def ask_udp(server, seconds):
    """Requests a second from 64 sockets, and the server's CPU us for each."""
    with ExitStack() as opened, select.epoll() as poller:
        sockets = {}
        for _ in range(64):
            sock = opened.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            sock.connect(("127.0.0.1", server.ports["udp"]))
            poller.register(sock, select.EPOLLIN)
            sockets[sock.fileno()] = sock
            sock.send(b"s")
        for window in (1, seconds):
            requests, cpu, end = 0, server.cpu_seconds, time.monotonic() + window
            while time.monotonic() < end:
                for descriptor, _ in poller.poll(1):
                    sock = sockets[descriptor]
                    sock.send(_next_datagram(sock.recv(64)))
                    requests += 1
        return requests / seconds, (server.cpu_seconds - cpu) / requests * 1e6


class _Player:
    def __init__(self, sock):
        self.socket = sock
        self.moves_seen = 0
        #: 0 for X and 1 for O, once the game has begun.
        self.turn = None
        self.moved_at = None


class Crowd:
    """Pairing players who think before each move, and come back for another game."""

    def __init__(self, port, size, think):
        self.latencies = []
        self._port = port
        self._think = think
        self._poller = select.epoll()
        self._players = {}
        self._thinking = []
        self._random = Random(1)
        # Spread over the length of a game, or all would move and finish in waves.
        now, step = time.monotonic(), len(MOVES) * think / size
        self._arrivals = deque(now + number * step for number in range(size))

    def play(self, seconds):
        end = time.monotonic() + seconds
        while (now := time.monotonic()) < end:
            while self._arrivals and self._arrivals[0] <= now:
                self._arrivals.popleft()
                self._join()
            while self._thinking and self._thinking[0][0] <= now:
                _, _, player = heappop(self._thinking)
                player.moved_at = time.monotonic()
                player.socket.send(_REQUESTS[player.moves_seen])
            for descriptor, _ in self._poller.poll(0.001):
                self._hear(self._players[descriptor])

    def close(self):
        self._poller.close()
        for player in self._players.values():
            SocketPeer(player.socket).reset()

    def _join(self):
        sock = ask_for_a_match(self._port)
        self._players[sock.fileno()] = _Player(sock)
        self._poller.register(sock, select.EPOLLIN)

    def _hear(self, player):
        data, now = player.socket.recv(4096), time.monotonic()
        assert data and b"INVL" not in data, data
        if player.moved_at is not None:
            self.latencies.append(now - player.moved_at)
            player.moved_at = None
        player.moves_seen += data.count(b"MOVD")
        if b"BEGN" in data:
            player.turn = 0 if b"|X|" in data else 1
        if b"OVER" in data:
            assert b"|D|" in data, data
            del self._players[player.socket.fileno()]
            SocketPeer(player.socket).reset()
            self._join()
        elif player.moves_seen % 2 == player.turn and player.moves_seen < len(MOVES):
            # Without a tenth either way, moves that met once would meet for ever.
            due = now + self._think * self._random.uniform(0.9, 1.1)
            heappush(self._thinking, (due, id(player), player))


def play_at_once(server, seconds):
    """Games a second among 200 players, the server's CPU ms for each, and the p99."""
    crowd = Crowd(server.ports["pairing"], 200, think=0)
    crowd.play(1)
    cpu, crowd.latencies = server.cpu_seconds, []
    crowd.play(seconds)
    cpu, games = server.cpu_seconds - cpu, len(crowd.latencies) / len(MOVES)
    crowd.close()
    return games / seconds, cpu / games * 1e3, quantiles(crowd.latencies, n=100)[-1]
