import pytest
from twisted.internet.defer import Deferred

from tests.support.memory import InlinePool
from twisted_ttt.store.passwords import PasswordQueue, hash_password, verify_password


def test_a_hash_verifies_its_password_only():
    password_hash = hash_password(b"ab", cost=4)
    assert password_hash.startswith("$2b$04$")
    assert verify_password(b"ab", password_hash)
    for other in (b"", b"abc", b"ab\0ab", b"a" * 73):
        assert not verify_password(other, password_hash)


@pytest.mark.parametrize("damaged", ["", "ab", "$2b$04$short", "$2b$\ud800"])
def test_a_damaged_hash_verifies_nothing(damaged):
    assert not verify_password(b"ab", damaged)


def test_nor_does_one_that_is_cut_off_anywhere():
    """bcrypt 4.1 panics on some of these."""
    whole = hash_password(b"ab", cost=4)
    assert not any(verify_password(b"ab", whole[:end]) for end in range(len(whole)))


class Case:
    """One thread, which is busy until `finish`."""

    def __init__(self, capacity):
        self.worker = InlinePool()
        self.worker.held = True
        self.queue = PasswordQueue(lambda *_: self.worker, capacity, threads=1)
        self.done, self.refused = [], []

    def submit(self, *jobs):
        for job in jobs:
            running = Deferred.fromCoroutine(
                self.queue.run(job[0], lambda job=job: job)
            )
            running.addCallbacks(
                self.done.append, lambda _, job=job: self.refused.append(job)
            )

    def finish(self):
        while self.worker.jobs:
            self.worker.jobs.pop(0).callback(None)


def test_addresses_take_turns():
    case = Case(capacity=10)
    case.submit("a1", "a2", "a3", "a4", "b1", "b2", "c1")
    assert case.queue.waiting == 6
    case.finish()
    assert case.done == ["a1", "a2", "b1", "c1", "a3", "b2", "a4"]
    assert case.queue.waiting == 0


def test_a_full_queue_refuses_whoever_has_most_in_it():
    case = Case(capacity=3)
    case.submit("a1", "a2", "a3", "a4", "a5", "b1")
    assert case.refused == ["a5", "a4"]
    case.finish()
    assert case.done == ["a1", "a2", "b1", "a3"]


def test_stopping_refuses_those_who_wait():
    case = Case(capacity=3)
    case.submit("a1", "a2", "b1")
    case.queue.stop()
    assert sorted(case.refused) == ["a2", "b1"]
