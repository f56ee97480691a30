"""The figures of docs/web.rst: ``python -m tests.benchmarks.api``."""

import statistics
import tempfile
import time
from pathlib import Path
from random import Random

from tests.support.memory import InlinePool, result_of
from tests.support.process import Twistd
from tests.web.support import read_response, request
from twisted_ttt.store.database import Database
from twisted_ttt.store.games import GameBatch, GameRow
from twisted_ttt.store.sqlite import Sqlite

GAMES, BATCH, ACCOUNTS = 1_000_000, 10_000, 10_000
#: Few enough for one connection to send before it is slowed.
REQUESTS = 75
ROUTES = [
    "games",
    "games?limit=100",
    "games?before=100",
    "games?player=user1",
    "games/500000",
    "players/user1",
    "leaderboard",
    "leaderboard?offset=9980",
]


def fill(path):
    random = Random(1)

    def game():
        kind = random.choice(["account", "guest"])
        x, o = (f"user{number}" for number in random.sample(range(ACCOUNTS), 2))
        players = (x, "room", kind, o, "room", kind)
        return GameRow("#1", *players, "X", "03142", "line", "X", 1.8e9, 1.8e9 + 5)

    database = Database(Sqlite(str(path)), InlinePool)
    database.open()
    for number in range(GAMES // BATCH):
        batch = GameBatch("writer", number, [game() for _ in range(BATCH)], GAMES)
        result_of(database.write(batch.write))
    database.close()
    print(f"{GAMES} games in {path.stat().st_size / 2**20:.0f} MiB")


def milliseconds(peer, route):
    began = time.perf_counter()
    peer.send(request(f"/api/{route}"))
    assert read_response(peer).status == 200
    return (time.perf_counter() - began) * 1000


def main():
    with tempfile.TemporaryDirectory() as folder:
        fill(Path(folder) / "ttt.sqlite3")
        daemon = Twistd(folder)
        try:
            daemon.wait_until_ready()
            for route in ROUTES:
                peer = daemon.connect("web")
                times = [milliseconds(peer, route) for _ in range(REQUESTS)]
                median, worst = statistics.median(times), max(times)
                print(f"{route:26} median {median:5.1f} ms, worst {worst:5.1f} ms")
        finally:
            daemon.close()


if __name__ == "__main__":
    main()
