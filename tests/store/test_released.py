"""What a release stored opens, whole, in every later one.

``released`` has a dump for each released schema version, of the same few games.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from twisted_ttt.store.schema import MIGRATIONS

DUMPS = sorted(Path(__file__).with_name("released").glob("*.sql"))


def test_the_current_schema_has_a_dump():
    assert str(len(MIGRATIONS)) in [dump.stem for dump in DUMPS]


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_accounts_games_and_ratings_are_all_there(twistd, tmp_path, dump):
    with closing(sqlite3.connect(tmp_path / "ttt.sqlite3")) as sql:
        sql.executescript(dump.read_text())
    daemon = twistd()

    peer = daemon.connect("room")
    peer.send(b"LOGIN:ann:secret\n")
    peer.expect(b"LOGIN:ACKSTATUS:0\n")
    games = json.loads(daemon.get("/api/games")[1])["games"]
    assert [(game["x"]["name"], game["moves"]) for game in games] == [
        ("cy", [0, 1, 2, 4, 3, 5, 7, 6, 8]),
        ("ann", [0, 3, 1, 4, 2]),
    ]
    assert json.loads(daemon.get("/api/players/bob")[1])["rating"] == 1184
