"""The figures of docs/cluster.rst: ``python -m tests.benchmarks.cluster [GAMES]``.

It starts its own Redis and nodes on loopback, and plays one game at a time.
"""

import socket
import sys
import time
from collections import Counter
from contextlib import ExitStack
from statistics import median, quantiles
from tempfile import TemporaryDirectory

from tests.support.players import Pairing
from tests.support.process import Twistd, eventually
from tests.support.scenarios import DRAW
from tests.support.servers import RedisServer
from tests.support.sockets import PATIENCE

WARM_UP_GAMES = 50
IDLE_SECONDS = 10
OPEN_TABLES = 5000
#: What nodes send. Every other command is one that the script runs inside Redis.
SENT = ("evalsha", "publish", "ping", "time")


def play(one, other, number, timings):
    """A nine-move game on the pairing protocol, timed as its clients see it."""
    x, o = Pairing(one, f"x{number}"), Pairing(other, f"o{number}")
    x.enter()
    asked = time.perf_counter()
    o.enter()
    o.begin("O")
    x.begin("X")
    timings["match"].append(time.perf_counter() - asked)
    for turn, square in enumerate(DRAW):
        mover = (x, o)[turn % 2]
        moved = time.perf_counter()
        mover.move(square)
        for each in (x, o):
            each.saw_move(mover.mark, square, last=False, won=False)
        timings[mover.mark].append(time.perf_counter() - moved)
    for each in (x, o):
        each.hear_result("draw", None)
        each.disconnect()


def play_udp(sock):
    board = b"p_" + b"u" * 9
    while board.startswith(b"p"):
        sock.send(b"%d" % board[2:].index(b"u"))
        board = sock.recv(100)


def cost(redis, work, units):
    """What Redis did for each unit of the work."""

    def reading():
        cpu = dict(line.split(":") for line in redis.call("INFO", "cpu").split()[2:])
        seconds = float(cpu["used_cpu_sys"]) + float(cpu["used_cpu_user"])
        return Counter(redis.calls()), seconds

    calls_before, seconds_before = reading()
    work()
    calls, seconds = reading()
    calls -= calls_before
    del calls["info"]
    sent = sum(calls[name] for name in SENT)
    return (
        f"  Redis: {sent / units:.2f} commands ({calls['publish'] / units:.2f} of them"
        f" PUBLISH), {(calls.total() - sent) / units:.1f} inside scripts,"
        f" {(seconds - seconds_before) / units * 1000:.3f} ms of CPU"
    )


def measure_games(title, redis, one, other, games):
    def play_many(count):
        timings.update({"match": [], "X": [], "O": []})
        for number in range(count):
            play(one, other, number, timings)

    timings = {}
    play_many(WARM_UP_GAMES)
    spent = cost(redis, lambda: play_many(games), games)
    print(title)
    for label, name in [("match", "match"), ("move by X", "X"), ("move by O", "O")]:
        middle, tail = median(timings[name]), quantiles(timings[name], n=100)[-1]
        print(f"  {label}: median {middle * 1000:.2f} ms, p99 {tail * 1000:.2f} ms")
    print(spent)


def measure_recovery(redis, node):
    def listed():
        return redis.call("ZCARD", "ttt:tables")

    for _ in range(OPEN_TABLES):
        with socket.socket(type=socket.SOCK_DGRAM) as sock:
            sock.settimeout(PATIENCE)
            sock.sendto(b"0", ("127.0.0.1", node.ports["udp"]))
            sock.recv(100)
    redis.stop()
    redis.start()
    tables = eventually(listed)
    microseconds = max(entry[2] for entry in redis.call("SLOWLOG", "GET"))
    print(f"Registering again: {microseconds / tables:.0f} us of Redis for each table")
    node.kill()
    killed = time.monotonic()
    eventually(lambda: not listed())
    print(f"After kill -9 its tables were gone in {time.monotonic() - killed:.1f} s")


def main(games=1000):
    with ExitStack() as held:
        folder = held.enter_context(TemporaryDirectory())

        def start(*flags):
            daemon = Twistd(folder, *flags)
            held.callback(daemon.close)
            daemon.wait_until_ready()
            return daemon

        redis = RedisServer(folder)
        held.callback(redis.stop)
        alone = start()
        measure_games("Without --redis", redis, alone, alone, games)
        alone.stop()
        a, b = start(f"--redis={redis.url}"), start(f"--redis={redis.url}")
        print("An idle node, each second")
        print(cost(redis, lambda: time.sleep(IDLE_SECONDS), 2 * IDLE_SECONDS))
        measure_games("Both players on one node", redis, a, a, games)
        udp = a.connect_udp()
        print("A UDP game")
        print(cost(redis, lambda: [play_udp(udp) for _ in range(games)], games))
        measure_games("X on the table's node, O on another", redis, a, b, games)
        measure_recovery(redis, a)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
