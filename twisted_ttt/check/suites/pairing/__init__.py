"""The scenarios of ``ttt check pairing``."""

from twisted_ttt.check.kit.scenario import Suite
from twisted_ttt.check.marks import Group
from twisted_ttt.check.suites.pairing import (
    arrival,
    client,
    framing,
    play,
    refusals,
    tiers,
)

SUITE = Suite(
    [
        each
        for part in (arrival, play, refusals, tiers, framing)
        for each in part.scenarios
    ],
    client.probe,
    [
        Group("one-game", "One game", "4.1", 70),
        Group("concurrent", "Concurrent games", "4.2", 30),
        Group("interruption", "Interruption", "4.3", 20),
    ],
    tiered=True,
)
