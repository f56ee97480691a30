import time
from functools import partial

from twisted.internet.task import Clock

from twisted_ttt.timers import TimerQueue, monotonic_reactor, wall_time


class Case:
    def __init__(self):
        self.clock = Clock()
        self.queue = TimerQueue(self.clock, 10)
        self.fired = []
        self.a, self.b = (
            partial(self.fired.append, "a"),
            partial(self.fired.append, "b"),
        )


def test_each_timer_fires_at_its_own_time_on_one_delayed_call():
    case = Case()
    case.queue.start(case.a)
    case.clock.advance(4)
    case.queue.start(case.b)
    assert len(case.clock.getDelayedCalls()) == 1
    case.clock.advance(6)
    assert case.fired == ["a"]
    case.clock.advance(4)
    assert case.fired == ["a", "b"]
    assert case.clock.getDelayedCalls() == []


def test_starting_again_puts_a_timer_back():
    case = Case()
    case.queue.start(case.a)
    case.queue.start(case.b)
    case.clock.advance(4)
    case.queue.start(case.a)
    case.clock.advance(6)
    assert case.fired == ["b"]
    case.clock.advance(4)
    assert case.fired == ["b", "a"]


def test_cancelling_the_last_timer_leaves_no_call():
    case = Case()
    case.queue.start(case.a)
    case.queue.cancel(case.a)
    case.queue.cancel(case.b)
    assert case.clock.getDelayedCalls() == []


def test_a_callback_may_start_a_timer():
    case = Case()
    case.queue.start(lambda: case.queue.start(case.a))
    case.clock.advance(10)
    assert len(case.clock.getDelayedCalls()) == 1
    case.clock.advance(10)
    assert case.fired == ["a"]


def test_a_callback_that_raises_stops_no_other(log):
    case = Case()
    case.queue.start(lambda: 1 / 0)
    case.queue.start(case.a)
    case.clock.advance(10)
    assert case.fired == ["a"]
    assert len(log.take_errors()) == 1


def test_a_step_of_the_systems_clock_moves_stamps_and_no_delayed_call(monkeypatch):
    reactor = monotonic_reactor()
    call = reactor.callLater(1000, print)
    call.cancel()
    monkeypatch.setattr(time, "time", lambda: 86400.0)
    assert wall_time(reactor) == 86400.0
    assert 900 < call.getTime() - reactor.seconds() <= 1000


def test_stamps_follow_a_fake_clock():
    clock = Clock()
    clock.advance(12)
    assert wall_time(clock) == 12
