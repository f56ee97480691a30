"""The page and the API of one node show all of them, here on PostgreSQL."""

import pytest
from playwright.sync_api import expect

from tests.support.players import Pairing
from tests.support.process import eventually
from tests.support.scenarios import X_WINS, Game
from tests.web.conftest import chromium, visit  # noqa: F401
from tests.web.pages import (
    exchange,
    expect_square,
    expect_status,
    meet_pairing_client,
)
from tests.web.support import Socket, finish, get
from tests.web.ws.support import friend, invite, win


@pytest.fixture
def flags(redis, postgres):
    return f"--redis={redis.url}", f"--database={postgres.new_database()}"


@pytest.fixture
def daemon(twistd, flags):
    """The node whose page is visited."""
    return twistd(*flags)


@pytest.fixture
def other(twistd, flags):
    return twistd(*flags)


def test_the_api_and_logins(daemon, other):
    Game(Pairing(other, "pat"), Pairing(other, "sam")).play([4])
    (table,) = eventually(lambda: get(daemon, "/api/tables").json["tables"])
    assert (table["x"]["name"], table["board"]) == ("pat", "....X....")
    ann, bob = Socket(other), Socket(daemon)
    ann.say("restore_login", token=Socket(daemon).register("ann"))
    ann.hear("logged_in")
    bob.register("bob")
    finish(ann, bob, X_WINS)
    (game,) = eventually(lambda: get(daemon, "/api/games?player=bob").json["games"])
    assert get(daemon, f"/api/games/{game['id']}").json["x"]["name"] == "ann"
    ranking = get(daemon, "/api/leaderboard").json["players"]
    assert [each["name"] for each in ranking] == ["ann", "bob"]
    assert get(daemon, "/api/players/bob").json == ranking[1]


def test_the_lobby_says_when_redis_is_away(visit, daemon, redis):  # noqa: F811
    Game(Pairing(daemon, "ann"), Pairing(daemon, "bob"))
    page = visit()
    cards, notice = page.locator(".table-card"), page.get_by_text("cannot be listed")
    expect(cards).to_have_count(1)
    redis.stop()
    expect(notice).to_be_visible()
    expect(cards).to_have_count(0)
    expect(page.get_by_text("Nobody is playing just now")).to_be_hidden()
    redis.start()
    expect(cards).to_have_count(1)
    expect(notice).to_be_hidden()


def test_the_page_watches_and_plays_across_nodes(visit, other):  # noqa: F811
    page = visit()
    game = Game(Pairing(other, "ann"), Pairing(other, "bob"))
    game.play([4])
    page.locator(".table-card", has_text="ann").click()
    expect_square(page, 4, "X")
    game.play([0])
    expect_square(page, 0, "O")
    game.forfeit()
    page = visit()
    expect(page.get_by_text("Nobody is playing just now")).to_be_visible()
    client = meet_pairing_client(page, other)
    exchange(page, client, 0, 3)
    client.forfeit()
    expect_status(page, "You won")


def test_an_evening_with_each_friend_on_another_node(twistd, redis):
    daemon, other = (twistd(f"--redis={redis.url}") for _ in range(2))
    ann, bob = friend(daemon, "ann"), friend(other, "bob")
    name = invite(ann, bob)
    assert get(other, "/api/tables").json["tables"] == []
    bob.say("say", phrase="good_luck")
    assert ann.hear("said") == bob.hear("said")

    ann.peer.close()
    assert bob.hear("company")["opponent"] == "away"
    phone = friend(other)
    phone.say("restore_login", token=ann.login)
    phone.say("list_seats")
    assert phone.hear("logged_in", "seats")["seats"] == [
        {"table": name, "token": ann.token}
    ]
    phone.say("resume", token=ann.token)
    phone.hear("resumed", "company")
    assert bob.hear("company")["opponent"] == "here"

    win(phone, bob)
    bob.say("offer_rematch")
    phone.hear("company")
    phone.say("offer_rematch")
    began = bob.hear("company", "seated", "began")
    assert (began["you"], began["table"]["name"]) == ("X", name)
    assert bob.hear("company")["score"] == {"x": 0, "o": 1}
