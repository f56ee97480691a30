"""The scenarios of ``ttt check room``.

Password hashes and gaps use most of a usual run's ten seconds, so the (+) scenarios
that cost most are marked slow.
"""

from twisted_ttt.check.kit.scenario import Suite
from twisted_ttt.check.suites.room import accounts, client, framing, play, rooms

SUITE = Suite(
    [*accounts.scenarios, *framing.scenarios, *rooms.scenarios, *play.scenarios],
    client.probe,
)
