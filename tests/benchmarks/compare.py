"""Our server against a baseline, on loopback. Linux only; about four minutes a run.

    python -m tests.benchmarks.compare [--runs N] [--seconds S] [COMPARISON ...]

Each figure is the median of paired runs, with the range in brackets.
"""

import argparse
import gc
from collections import defaultdict
from itertools import chain
from statistics import median, quantiles
from typing import NamedTuple

from twisted.internet import reactor
from twisted.internet.task import deferLater, react

from tests.benchmarks.lean import Crowd, ask_udp, make_50_matches, play_at_once
from tests.benchmarks.servers import baseline, ours
from tests.support.sockets import SocketPeer
from twisted_ttt.clients.bench.load import Load, LoadPlan
from twisted_ttt.clients.bench.measurements import Figures, figures_of
from twisted_ttt.clients.protocols import client_of
from twisted_ttt.net.listening import raise_file_limit


class Run(NamedTuple):
    figures: Figures
    cpu_seconds: float

    @property
    def ms_per_game(self):
        return self.cpu_seconds / self.figures.games * 1e3

    @property
    def us_per_move(self):
        return self.cpu_seconds / self.figures.moves * 1e6


async def play(server, protocol, clients, seconds, *, think=0):
    flags = ["polling-x", "polling-o"] if protocol == "polling" else [protocol]
    ports = tuple(server.ports[flag] for flag in flags)
    kind = client_of(protocol)
    # Eight at a time, 2,000 busy bots could take longer to arrive than a load allows.
    plan = LoadPlan(kind, "127.0.0.1", ports, clients, think, arrivals_at_once=64)
    load = Load(reactor, plan)
    await load.start()
    await deferLater(reactor, 1)
    load.measurements.restart(reactor.seconds())
    cpu = server.cpu_seconds
    await deferLater(reactor, seconds)
    load.measurements.finish(reactor.seconds())
    run = Run(figures_of([load.measurements]), server.cpu_seconds - cpu)
    await load.stop()
    await deferLater(reactor, 0.2)
    gc.collect()
    assert not run.figures.errors, run.figures.errors_by_cause
    return run


async def gap(seconds):
    """2,000 clients, default gap"""
    with baseline() as server:
        theirs = await play(server, "pairing", 2000, seconds)
    with ours() as server:
        mine = await play(server, "pairing", 2000, seconds)
    return {
        "baseline, games a second": theirs.figures.games_per_second,
        "ours, games a second": mine.figures.games_per_second,
        "baseline, CPU ms a game": theirs.ms_per_game,
        "ours, CPU ms a game": mine.ms_per_game,
        "ratio of games for each CPU second": theirs.ms_per_game / mine.ms_per_game,
    }


async def pairing(seconds):
    """200 clients, --gap 0"""
    with baseline() as server:
        their_rate, their_ms, their_p99 = play_at_once(server, seconds)
    with ours("--gap=0") as server:
        rate, ms, p99 = play_at_once(server, seconds)
    return {
        "baseline, games a second": their_rate,
        "ours, games a second": rate,
        "baseline, CPU ms a game": their_ms,
        "ours, CPU ms a game": ms,
        "ratio of games a second": rate / their_rate,
        "ratio of games for each CPU second": their_ms / ms,
        "ratio of p99": p99 / their_p99,
    }


async def protocols(seconds):
    """200 clients, --gap 0"""
    cost = {}
    for protocol in ("pairing", "room", "polling", "command"):
        with ours("--gap=0", "--bcrypt-cost=4") as server:
            cost[protocol] = (await play(server, protocol, 200, seconds)).us_per_move
    return {f"{name}, CPU us a move": each for name, each in cost.items()} | {
        f"{name} over pairing": cost[name] / cost["pairing"] for name in list(cost)[1:]
    }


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


def hold(connections, think):
    """KiB for each connection, p99 ms, and CPU us for each move."""
    with ours() as server:
        idle_kb = server.resident_kb
        crowd = Crowd(server.ports["pairing"], connections, think)
        crowd.play(9 * think + 5)
        cpu, crowd.latencies = server.cpu_seconds, []
        # As long as the slower game, so that it has its share of new ones.
        crowd.play(18)
        cpu, grown_kb = server.cpu_seconds - cpu, server.resident_kb - idle_kb
    crowd.close()
    p99 = quantiles(crowd.latencies, n=100)[-1]
    return grown_kb / connections, p99 * 1e3, cpu / len(crowd.latencies) * 1e6


async def scale(seconds):
    """3,750 moves a second, from 1,500 connections and from 15,000"""
    _, _, few = hold(1500, think=0.2)
    kb, p99, many = hold(15_000, think=2)
    return {
        "15,000: KiB a connection": kb,
        "15,000: p99 ms": p99,
        "1,500: CPU us a move": few,
        "15,000: CPU us a move": many,
        "ratio of CPU a move": many / few,
    }


async def matches(seconds):
    """10,000 matches made and resigned, beside 1,500 connections in games and 15,000"""
    cost = []
    for connections in (1500, 15_000):
        with ours("--gap=0") as server:
            held = [
                make_50_matches(server.ports["pairing"])
                for _ in range(connections // 100)
            ]
            cpu = server.cpu_seconds
            for _ in range(200):
                peers = make_50_matches(server.ports["pairing"])
                # To go without a word would be to walk out, and be kept waiting.
                for peer in peers:
                    peer.send(b"RSGN|0|")
                for peer in peers:
                    peer.reset()
            cost.append((server.cpu_seconds - cpu) / 10_000 * 1e6)
        for peer in chain.from_iterable(held):
            peer.reset()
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
