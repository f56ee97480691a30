import gc
import sys
from weakref import ref

import pytest
from twisted.internet.task import Clock

from twisted_ttt.daemon.collector import PacedCollector


class Cycle:
    def __init__(self):
        self.me = self


@pytest.fixture
def clock():
    thresholds, collector = gc.get_threshold(), PacedCollector(clock := Clock())
    collector.startService()
    yield clock
    collector.stopService()
    assert gc.get_threshold() == thresholds


def test_young_garbage_goes_within_a_tick(clock):
    garbage = ref(Cycle())
    clock.advance(0.1)
    assert garbage() is None


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="it has no old generation")
def test_old_garbage_goes_only_once_memory_has_grown(clock):
    old = Cycle()
    garbage = ref(old)
    clock.advance(0.1)
    del old
    clock.pump([0.1] * 120)
    assert garbage() is not None
    growth = [object() for _ in range(sys.getallocatedblocks() // 3)]
    clock.pump([0.1] * 60)
    assert garbage() is None
    del growth
