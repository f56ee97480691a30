"""The rule for new accounts, and limits that hold however requests arrive."""

from collections import Counter

import pytest

from tests.support.memory import World, result_of
from tests.support.players import Room
from twisted_ttt.net.limits import Limits, Rate
from twisted_ttt.service.accounts import Malformed
from twisted_ttt.service.credentials import is_new_name, is_new_password
from twisted_ttt.store import passwords
from twisted_ttt.store.accounts import Account

NAT = "192.0.2.1"
REGISTERED, TAKEN = "REGISTER:ACKSTATUS:0", "REGISTER:ACKSTATUS:1"
LOGGED_IN, WRONG = "LOGIN:ACKSTATUS:0", "LOGIN:ACKSTATUS:2"
NO_MORE_GUESSES = "ERROR:too many failed logins; try again later"
NO_MORE_ACCOUNTS = "ERROR:too many registrations; try again later"


def ask(world, request):
    return world.connect("room", NAT).ask(f"{request}\n".encode()).decode().strip()


def side_by_side(world, requests):
    """The replies, when each request has its own connection and all come at once."""
    world.pools["bcrypt"].held = True
    peers = [world.connect("room", NAT) for _ in requests]
    for peer, request in zip(peers, requests, strict=True):
        peer.send(f"{request}\n".encode())
    world.pools["bcrypt"].release()
    return [peer.read().decode().strip() for peer in peers]


def with_registrations(burst):
    return World(limits=Limits(registrations=Rate(burst, per_second=0.01)))


@pytest.mark.parametrize("name", ["a", "Ann Lee", "j.r.", ".a", "007", "n" * 64])
def test_good_names(name):
    assert is_new_name(name)


@pytest.mark.parametrize(
    "name", ["", " ", "ann ", " ann", "ann\n", ".", "..", ". .", "a:b", "a,b", "Zoë"]
)
def test_bad_names(name):
    assert not is_new_name(name)


@pytest.mark.parametrize("password", [b"", b"a:b", b"a\nb", b"a\r", b"\0", b"p" * 73])
def test_a_bad_password_is_refused_wherever_it_is_set(world, password):
    accounts = world.service.accounts
    Room(world, "ann")
    assert not is_new_password(password)
    with pytest.raises(Malformed):
        result_of(accounts.register("bob", password, NAT))
    with pytest.raises(Malformed):
        result_of(accounts.change_password("ann", b"secret", password, NAT))


def test_an_account_from_before_the_rule_still_logs_in(world):
    accounts, old = world.service.accounts, passwords.hash_password(b"a:b", 4)
    result_of(accounts.store.add(Account("ann ", old)))
    assert result_of(world.service.logins.log_in("ann ", b"a:b", NAT)).name == "ann "


def test_a_taken_name_uses_no_allowance_and_is_always_answered():
    world = with_registrations(2)
    assert [ask(world, "REGISTER:ann:pw") for _ in range(5)][1:] == [TAKEN] * 4
    assert ask(world, "REGISTER:bob:pw") == REGISTERED
    assert ask(world, "REGISTER:cy:pw") == NO_MORE_ACCOUNTS
    assert ask(world, "REGISTER:ann:pw") == TAKEN


def test_nor_does_losing_a_race_for_a_name(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    world = with_registrations(4)
    replies = side_by_side(world, ["REGISTER:ann:pw"] * 10)
    assert Counter(replies) == {REGISTERED: 1, TAKEN: 9}
    assert [ask(world, f"REGISTER:{name}:pw") for name in "abc"] == [REGISTERED] * 3


def test_registrations_side_by_side_keep_to_the_limit():
    replies = side_by_side(
        with_registrations(3), [f"REGISTER:{n}:pw" for n in range(9)]
    )
    assert Counter(replies) == {REGISTERED: 3, NO_MORE_ACCOUNTS: 6}


def test_guesses_side_by_side_keep_to_the_limit_and_cost_no_more_hashes(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 4)
    Room(world := World(), "ann")
    hashes, verify = [], passwords.verify_password
    monkeypatch.setattr(
        passwords, "verify_password", lambda *both: hashes.append(1) or verify(*both)
    )
    replies = side_by_side(world, ["LOGIN:ann:guess"] * 400 + ["LOGIN:ann:secret"])
    assert Counter(replies) == {WRONG: 20, NO_MORE_GUESSES: 381}
    assert len(hashes) <= 20 + 4
    world.advance(10)
    assert ask(world, "LOGIN:ann:secret") == LOGGED_IN


def test_guesses_at_many_names_side_by_side_do_too():
    world = World(limits=Limits(wrong_passwords=Rate(burst=3, per_second=1)))
    names = [Room(world, name).name for name in "abcdef"]
    replies = side_by_side(world, [f"LOGIN:{name}:guess" for name in names])
    assert Counter(replies) == {WRONG: 3, NO_MORE_GUESSES: 3}


def test_right_passwords_side_by_side_are_no_guesses(world):
    Room(world, "ann")
    assert side_by_side(world, ["LOGIN:ann:secret"] * 30) == [LOGGED_IN] * 30


def test_closed_registration_leaves_logins_alone():
    world = World(registration=False)
    account = Account("ann", passwords.hash_password(b"pw", 4))
    result_of(world.service.accounts.store.add(account))
    assert ask(world, "REGISTER:bob:pw").startswith("ERROR:registration is closed")
    assert ask(world, "REGISTER:ann:pw") == TAKEN
    assert ask(world, "LOGIN:ann:pw") == LOGGED_IN
    assert list(result_of(world.service.accounts.store.all())) == ["ann"]
