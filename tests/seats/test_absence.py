"""A friend who is asleep or away, and a server that stops."""

import pytest

from tests.store.test_saved_games import Host
from tests.web.support import PONG, Socket, frame, play
from tests.web.ws.support import come_back, friend, invite, sit_at_invite, stay, win
from twisted_ttt.store import saved_games
from twisted_ttt.store.errors import StoreError


def page(server):
    socket = Socket(server)
    socket.say("use_extras", level=2)
    return socket


def begin(x, o, **terms):
    name = sit_at_invite(x, o, **terms)
    for each in (x, o):
        each.hear("began", "company")
    return name


def test_a_friend_waits_in_turn_for_an_inviter_who_is_asleep(world):
    asleep = friend(world)
    asleep.say("invite", mark="X")
    name = asleep.hear("seated")["table"]["name"]
    world.advance(5)
    bob = friend(world)
    bob.say("accept_invite", table=name)
    bob.hear("seated")
    assert bob.peer.read() == b""
    asleep.peer.send(frame(PONG))
    assert asleep.hear("seated", "began")["you"] == "X"


def test_a_room_cannot_be_joined_while_its_maker_is_asleep(world):
    asleep = friend(world)
    asleep.say("create", table="den")
    world.advance(5)
    assert Socket(world).refused("join", table="den") == "no_free_seat"
    asleep.peer.send(frame(PONG))
    Socket(world).say("join", table="den")
    asleep.hear("seated", "began")


def test_an_offer_of_a_rematch_lapses_while_its_maker_is_asleep(world):
    asleep, bob = friend(world), friend(world)
    invite(asleep, bob)
    win(asleep, bob)
    asleep.say("offer_rematch")
    world.advance(5)
    assert bob.hear("company", "company")["rematch_offered_by"] is None


def test_whoever_stays_chooses_once_the_hold_is_over(world):
    ann, bob = page(world), page(world)
    begin(ann, bob, seconds=1800)
    bob.peer.close()
    assert not ann.hear("company")["may_claim"]
    assert ann.refused("claim_win") == "no_claim"
    stay(world, 33, ann)
    assert ann.hear("company")["may_claim"]
    bob, _ = come_back(world, bob)
    assert not ann.hear("company")["may_claim"]
    assert ann.refused("claim_win") == "no_claim"
    bob.peer.close()
    stay(world, 30, ann)
    ann.say("claim_win")
    result = ann.hear("company", "company", "ended")["table"]["result"]
    assert (result["ending"], result["winner"]) == ("left", "X")


def test_the_absent_players_clock_ends_the_wait(world):
    ann, bob = page(world), page(world)
    begin(ann, bob, seconds=60)
    play(ann, bob, [4])
    bob.peer.close()
    stay(world, 60, ann)
    result = ann.hear("company", "company", "ended")["table"]["result"]
    assert (result["ending"], result["winner"]) == ("timed_out", "X")
    ann.say("leave")
    ann.peer.close()
    world.advance(1)
    world.assert_nothing_left()


def test_a_client_that_cannot_claim_wins_after_the_hold(world):
    ann, bob = friend(world), page(world)
    begin(ann, bob, seconds=1800)
    bob.peer.close()
    stay(world, 30, ann)
    assert ann.hear("company", "ended")["table"]["result"]["winner"] == "X"


@pytest.mark.parametrize("saved", [True, False])
def test_both_hear_whether_their_game_was_saved(tmp_path, monkeypatch, log, saved):
    def fail(*arguments):
        raise StoreError("the disk is full")

    host = Host(tmp_path / "ttt.sqlite3", tmp_path)
    ann, bob = page(host.world), page(host.world)
    begin(ann, bob)
    if not saved:
        monkeypatch.setattr(saved_games, "save", fail)
    host.stop()
    for each in (ann, bob):
        assert each.hear("suspended")["saved"] is saved
    assert len(log.take_errors()) == (0 if saved else 1)


@pytest.mark.parametrize("nodes", [1, 2])
def test_a_viewer_who_asked_to_follows_the_rematch(cluster, nodes):
    machines = [cluster.add() for _ in range(nodes)]
    ann, bob = page(machines[0]), page(machines[0])
    name = begin(ann, bob)
    follows, stays = page(machines[-1]), friend(machines[-1])
    for each in (follows, stays):
        each.say("watch", table=name)
    bob.say("resign")
    for each in (ann, bob):
        each.say("offer_rematch")
    bob.say("move", square=4)
    follows.hear("watching", "ended", "watching")
    assert b'"board":"....X...."' in follows.peer.read().replace(b" ", b"")
    stays.hear("watching", "ended")
    assert stays.peer.read() == b""
