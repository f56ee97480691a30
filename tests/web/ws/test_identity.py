"""Nicknames, managing an account, and what a slow store may hold up."""

import pytest
from twisted.internet.defer import Deferred

from tests.support.memory import result_of
from tests.web.support import Socket, WebWorld, get, play, seat
from tests.web.ws.support import friend, invite, win
from twisted_ttt.store import removals
from twisted_ttt.store.sqlite import Sqlite
from twisted_ttt.web.ws import slow_lane, tracing


def logged_in(world, token):
    socket = friend(world)
    socket.say("restore_login", token=token)
    socket.hear("logged_in")
    return socket


@pytest.mark.parametrize(
    ("wanted", "name"),
    [
        ("  Zoe\u0308 \t B ", "Zoë B"),
        ("小明", "小明"),
        ("نیک\u200cبخت", "نیک\u200cبخت"),
        ("प्रियंका", "प्रियंका"),
        ("👩\u200d💻", "👩\u200d💻"),
        ("ann", "ann"),
    ],
)
def test_a_nickname_is_in_any_script_and_a_guests(world, wanted, name):
    Socket(world).register("ann")
    me = Socket(world)
    me.say("set_nickname", name=wanted)
    me.say("quick_match")
    assert me.hear("nickname")["name"] == name
    x = me.hear("seated")["table"]["x"]
    assert x == {"name": name, "protocol": "web", "kind": "guest"}
    me.say("set_nickname", name=None)
    assert me.hear("nickname")["name"] == me.hello["name"]


@pytest.mark.parametrize(
    "name",
    [
        *("", " ", "x" * 25, "@perfect", "\u200d@perfect", "a\0", "a\x1b[2J"),
        *("a\u202eb", "a\u200bb", "\u3164", "\u0301", "q" + "\u0301" * 5),
    ],
    ids=ascii,
)
def test_a_nickname_can_be_seen_and_disturbs_nothing(world, name):
    assert Socket(world).refused("set_nickname", name=name) == "bad_nickname"


def test_logging_out_reaches_the_other_tabs_and_no_other_browser(world):
    one = friend(world, "ann")
    other_tab, phone = logged_in(world, one.login), Socket(world)
    phone.say("log_in", name="ann", password="secret")
    phone.hear("logged_in")
    other_tab.say("create", table="den")
    one.say("log_out")
    one.hear("logged_out")
    assert other_tab.hear("seated", "left", "logged_out")["code"] == "logged_out"
    other_tab.say("quick_match")
    assert other_tab.hear("seated")["table"]["x"]["kind"] == "guest"
    assert phone.peer.read() == b""
    phone.say("log_out_everywhere")
    phone.hear("logged_out")
    assert phone.refused("log_out_everywhere") == "not_logged_in"


def test_a_game_is_played_out_after_its_login_but_has_no_rematch(world):
    ann, bob = friend(world, "ann"), friend(world, "bob")
    invite(ann, bob)
    logged_in(world, ann.login).say("log_out_everywhere")
    ann.hear("logged_out")
    win(ann, bob)
    assert ann.refused("offer_rematch") == "not_logged_in"


@pytest.mark.parametrize(
    ("go", "ending"),
    [(lambda it: it.say("log_out"), "resigned"), (lambda it: it.peer.close(), "left")],
    ids=["logged out", "away"],
)
def test_a_seat_ends_with_its_account_even_without_a_login(world, go, ending):
    ann, bob, phone = friend(world, "ann"), friend(world), Socket(world)
    invite(ann, bob)
    go(ann)
    phone.say("log_in", name="ann", password="secret")
    phone.say("change_password", password="secret", new_password="better")
    assert b'"ended"' not in bob.peer.read()
    phone.say("delete_account", password="better")
    result = bob.hear("ended")["table"]["result"]
    assert (result["ending"], result["winner"]) == (ending, "O")


def test_a_held_room_ends_with_its_makers_login(world):
    ann = friend(world, "ann")
    ann.say("create", table="den")
    token = ann.hear("seated")["token"]
    ann.peer.close()
    logged_in(world, ann.login).say("log_out_everywhere")
    assert Socket(world).refused("resume", token=token) == "bad_token"


def test_a_new_password_ends_every_login_but_this(world):
    me = friend(world, "ann")
    other = logged_in(world, me.login)
    for old, new, code in [
        ("x", "y", "wrong_password"),
        ("secret", ":", "bad_credentials"),
    ]:
        assert me.refused("change_password", password=old, new_password=new) == code
    me.say("change_password", password="secret", new_password="better")
    logged_in(world, me.hear("password_changed")["token"])
    assert other.hear("logged_out")["code"] == "new_password"
    assert other.refused("log_in", name="ann", password="secret") == "wrong_password"


def test_deleting_an_account_takes_its_password_and_frees_its_name(world):
    ann, bob = friend(world, "ann"), friend(world, "bob")
    invite(ann, bob)
    win(ann, bob)
    assert ann.refused("delete_account", password="x") == "wrong_password"
    ann.say("delete_account", password="secret")
    assert ann.hear("logged_out")["code"] == "removed"
    ann.hear("released")
    world.advance(1)
    ann.register("ann")
    assert get(world, "/api/players/ann").status == 404


def test_an_account_finds_its_seat_from_another_device(world):
    ann, bob = friend(world, "ann"), friend(world)
    name = invite(ann, bob)
    bob.say("list_seats")
    assert bob.hear("seats")["seats"] == []
    phone = logged_in(world, ann.login)
    phone.say("list_seats")
    assert phone.hear("seats")["seats"] == [{"table": name, "token": ann.token}]
    assert phone.refused("resume", token=ann.token, take_over=False) == "seat_in_use"
    ann.peer.close()
    phone.say("resume", token=ann.token, take_over=False)
    assert phone.hear("resumed")["you"] == "X"


def test_the_trace_shows_no_new_secret():
    request = b'{"type":"change_password","password":"hush","new_password":"hush"}'
    assert b"hush" not in tracing.request(request)
    assert b"hush" not in tracing.document({"seats": [{"token": "hush"}]})


@pytest.fixture
def stalled(tmp_path):
    """A world in which reads of the database hang, and a game whose X has gone."""
    world = WebWorld(engine=Sqlite(tmp_path / "ttt.sqlite3"))
    x, o = Socket(world), Socket(world)
    x.login = x.register("ann")
    seat(x, o)
    x.peer.close()
    world.pools["database reads"].held = True
    yield world, x, o
    world.service.database.close()


@pytest.mark.parametrize(("connect", "wait"), [(friend, 0), (Socket, 0.5)])
def test_a_game_goes_ahead_of_a_login_that_waits(stalled, connect, wait):
    world, x, o = stalled
    back = connect(world)
    back.say("restore_login", token=x.login)
    back.say("resume", token=x.token)
    if wait:
        assert back.peer.read() == b""
        world.advance(wait)
    back.hear("resumed")
    play(back, o, [4, 0, 8])
    world.pools["database reads"].release()
    back.hear("logged_in")


def test_a_new_seat_waits_for_the_login_with_all_that_follows(stalled):
    world, x, _ = stalled
    me = Socket(world)
    me.say("restore_login", token=x.login)
    me.say("play_ai", level="random")
    for _ in range(2 * slow_lane.MAX_WAITING):
        me.say("ping")
    me.say("resign")
    world.advance(1)
    assert me.peer.read() == b""
    world.pools["database reads"].release()
    pongs = ["pong"] * 2 * slow_lane.MAX_WAITING
    ended = me.hear("logged_in", "seated", "began", *pongs, "ended")
    assert ended["table"]["x"]["name"] == "ann"


def test_a_removal_in_the_middle_of_a_check_is_called_one(stalled):
    """Removing also ends every login, which alone would let a game be played out."""
    world, _, _ = stalled
    reads, service = world.pools["database reads"], world.service
    reads.release()
    me = friend(world, "bob")
    me.say("play_ai", level="random")
    reads.held = True
    checking = Deferred.fromCoroutine(service.logins.check())
    reads.jobs.pop().callback(None)
    service.database.write_now(lambda sql: sql.execute("DELETE FROM accounts"))
    service.database.write_now(lambda sql: removals.forget(sql, "bob"))
    reads.release()
    result_of(checking)
    assert me.hear("seated", "began", "left", "logged_out")["code"] == "removed"
