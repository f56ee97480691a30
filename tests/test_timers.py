from functools import partial

from twisted.internet.task import Clock

from twisted_ttt.timers import TimerQueue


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
