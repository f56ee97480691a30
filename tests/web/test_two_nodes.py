"""The web port where tables are proxies and the store is PostgreSQL."""

from tests.support.process import eventually
from tests.web.support import Socket, get, play, seat
from tests.web.ws.support import come_back, friend, invite, win


def test_a_rated_game_an_invite_and_a_rematch_across_two_nodes(twistd, redis, postgres):
    flags = f"--redis={redis.url}", f"--database={postgres.new_database()}"
    here, there = twistd(*flags), twistd(*flags)
    x, o = Socket(here), Socket(there)
    x.register("ann")
    o.say("restore_login", token=Socket(here).register("bob"))
    o.hear("logged_in")
    seat(x, o)
    play(x, o, [0, 3, 1])

    onlooker = Socket(there)
    onlooker.say("follow_tables", page=0)
    assert [each["moves"] for each in onlooker.hear("tables")["changed"]] == [[0, 3, 1]]
    assert get(there, "/api/tables?offset=" + "9" * 18).json["tables"] == []

    o.peer.close()
    back = Socket(here)
    back.say("resume", token=o.token)
    assert back.hear("resumed")["table"]["turn"] == "O"
    assert back.refused("move", square=0) == "square_taken"
    play(back, x, [4, 2])
    assert back.hear("ended")["table"]["result"]["winner"] == "X"

    (game,) = eventually(lambda: get(there, "/api/games?player=bob").json["games"])
    assert game["ratings"]["o"] == {"before": 1200, "after": 1184}
    assert get(there, "/api/players/bob").json["rank"] == 2
    assert get(there, "/api/leaderboard").json["total"] == 2
    assert get(there, "/api/games/" + "9" * 18).error == (404, "not_found")

    ann, bob = friend(here), friend(there, "cy")
    name = invite(ann, bob)
    win(ann, bob)
    bob.say("offer_rematch")
    assert ann.hear("company")["rematch_offered_by"] == "O"
    ann.say("offer_rematch")
    assert bob.hear("company", "seated", "began")["you"] == "X"
    bob.peer.close()
    assert ann.hear("seated", "began", "company", "company")["opponent"] == "away"
    bob, resumed = come_back(there, bob)
    assert resumed["table"]["name"] == name
    assert bob.hear("company")["score"] == {"x": 0, "o": 1}
    assert get(there, "/api/tables").json["total"] == 0
