"""Our server against a baseline, on loopback. Linux only; about eight minutes.

    python -m tests.benchmarks.compare [--runs N] [--seconds S] [COMPARISON ...]

Each figure is the median of paired runs, with the range in brackets.
"""

import argparse
import gc
import select
import socket
import time
from collections import defaultdict
from contextlib import ExitStack
from functools import cache
from statistics import median
from typing import NamedTuple

from twisted.internet import reactor
from twisted.internet.task import deferLater, react

from tests.benchmarks.servers import baseline, ours
from tests.support.sockets import SocketPeer
from twisted_ttt.bench.load import Load, Plan
from twisted_ttt.bench.tally import Figures
from twisted_ttt.net.listening import raise_file_limit
from twisted_ttt.protocols.registry import PROTOCOLS


class Run(NamedTuple):
    figures: Figures
    cpu_seconds: float
    grown_kb: int

    @property
    def ms_per_game(self):
        return self.cpu_seconds / self.figures.games * 1e3

    @property
    def us_per_move(self):
        return self.cpu_seconds / self.figures.moves * 1e6


async def play(server, protocol, clients, seconds, *, think=0, warm_up=1):
    flags = ["polling-x", "polling-o"] if protocol == "polling" else [protocol]
    ports = tuple(server.ports[flag] for flag in flags)
    kind = PROTOCOLS[protocol].module("client").CLIENT
    load = Load(reactor, Plan(kind, "127.0.0.1", ports, clients, think))
    idle_kb = server.resident_kb
    await load.start()
    await deferLater(reactor, warm_up)
    load.tally.restart(reactor.seconds())
    cpu = server.cpu_seconds
    await deferLater(reactor, seconds)
    cpu, grown_kb = server.cpu_seconds - cpu, server.resident_kb - idle_kb
    run = Run(load.tally.figures(reactor.seconds()), cpu, grown_kb)
    await load.stop()
    await deferLater(reactor, 0.2)
    gc.collect()
    assert not run.figures.errors, run.figures.errors_by_cause
    return run


async def against_baseline(clients, seconds, *flags):
    with baseline() as server:
        theirs = await play(server, "pairing", clients, seconds)
    with ours(*flags) as server:
        mine = await play(server, "pairing", clients, seconds)
    return {
        "baseline, games a second": theirs.figures.games_per_second,
        "ours, games a second": mine.figures.games_per_second,
        "baseline, CPU ms a game": theirs.ms_per_game,
        "ours, CPU ms a game": mine.ms_per_game,
        "ratio of games for each CPU second": theirs.ms_per_game / mine.ms_per_game,
    }


async def pairing(seconds):
    """200 clients, --gap 0"""
    return await against_baseline(200, seconds, "--gap=0")


async def gap(seconds):
    """2,000 clients, default gap"""
    return await against_baseline(2000, seconds)


async def protocols(seconds):
    """200 clients, --gap 0"""
    cost = {}
    for protocol in ("pairing", "room", "polling", "command"):
        with ours("--gap=0", "--bcrypt-cost=4") as server:
            cost[protocol] = (await play(server, protocol, 200, seconds)).us_per_move
    return {f"{name}, CPU us a move": each for name, each in cost.items()} | {
        f"{name} over pairing": cost[name] / cost["pairing"] for name in list(cost)[1:]
    }


@cache
def next_datagram(reply):
    return b"%d" % reply[2:].index(b"u") if reply.startswith(b"p_") else b"s"


def ask_udp(server, seconds):
    """Requests a second, and CPU us for each. Bots would be the slower side here."""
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
                    sock.send(next_datagram(sock.recv(64)))
                    requests += 1
        return requests / seconds, (server.cpu_seconds - cpu) / requests * 1e6


async def udp(seconds):
    """64 sockets against the perfect AI"""
    with baseline() as server:
        echo_rate, echo_cpu = ask_udp(server, seconds)
    with ours("--ai=perfect") as server:
        rate, cpu = ask_udp(server, seconds)
    return {
        "echo, requests a second": echo_rate,
        "ours, requests a second": rate,
        "echo, CPU us a request": echo_cpu,
        "ours, CPU us a request": cpu,
        "ratio of requests a second": rate / echo_rate,
    }


async def scale(seconds):
    """3,750 moves a second, from 1,500 connections and from 15,000"""
    runs = []
    for clients, think in ((1500, 0.2), (15_000, 2)):
        with ours() as server:
            # The window is one whole game long, so it has its share of new ones.
            run = await play(server, "pairing", clients, 18, think=think, warm_up=3)
        runs.append(run)
    few, many = runs
    return {
        "15,000: KB a connection": many.grown_kb / 15_000,
        "15,000: p99 ms": many.figures.latency_p99_ms,
        "1,500: CPU us a move": few.us_per_move,
        "15,000: CPU us a move": many.us_per_move,
        "ratio of CPU a move": many.us_per_move / few.us_per_move,
    }


def make_match(server, number):
    pair = [SocketPeer.connect(server.ports["pairing"]) for _ in range(2)]
    for peer, letter in zip(pair, (b"a", b"b"), strict=True):
        peer.send(b"PLAY|8|%s%06d|" % (letter, number))
    for peer in pair:
        peer.read(len(b"WAIT|0|BEGN|10|X|a000000|"))
    return pair


async def matches(seconds):
    """5,000 matches made and left, beside 1,500 connections in games and 15,000"""
    cost = []
    for connections in (1500, 15_000):
        with ours("--gap=0") as server:
            held = [make_match(server, number) for number in range(connections // 2)]
            cpu = server.cpu_seconds
            for number in range(100_000, 105_000):
                for peer in make_match(server, number):
                    peer.close()
            cost.append((server.cpu_seconds - cpu) / 5000 * 1e6)
        for x, o in held:
            x.close(), o.close()
    return {
        "1,500: CPU us a match": cost[0],
        "15,000: CPU us a match": cost[1],
        "ratio of CPU a match": cost[1] / cost[0],
    }


async def logins(seconds):
    """1,000 moves a second while 100 clients log in again and again, at cost 12"""
    with ours() as server:
        calm = await play(server, "pairing", 200, seconds, think=0.1)
        crowd = [SocketPeer.connect(server.ports["room"]) for _ in range(100)]
        crowd[0].send(b"REGISTER:ann:secret\n")
        crowd[0].expect(b"REGISTER:ACKSTATUS:0\n")
        for peer in crowd:
            peer.send(b"LOGIN:ann:secret\n" * 50)
        rush = await play(server, "pairing", 200, seconds, think=0.1)
    for peer in crowd:
        peer.close()
    return {
        "calm: p99 ms": calm.figures.latency_p99_ms,
        "rush: p99 ms": rush.figures.latency_p99_ms,
        "rush: cores that the server used": rush.cpu_seconds / seconds,
    }


COMPARISONS = {
    each.__name__: each
    for each in (pairing, gap, protocols, udp, scale, matches, logins)
}


async def main(reactor, arguments):
    for name in arguments.comparisons or COMPARISONS:
        print(f"{name}: {COMPARISONS[name].__doc__}", flush=True)
        results = defaultdict(list)
        for _ in range(arguments.runs):
            for label, value in (await COMPARISONS[name](arguments.seconds)).items():
                results[label].append(value)
        for label, values in results.items():
            spread = f"({min(values):.2f} to {max(values):.2f})"
            print(f"  {label:<36}{median(values):>10.2f}  {spread}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("comparisons", nargs="*", help=", ".join(COMPARISONS))
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.comparisons) - set(COMPARISONS):
        parser.error(f"no such comparison: {', '.join(unknown)}")
    raise_file_limit()
    # Our own pauses must not be taken for the server's latency.
    gc.disable()
    react(main, [arguments])
