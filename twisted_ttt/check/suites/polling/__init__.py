"""The scenarios of ``ttt check polling``."""

from twisted_ttt.check.kit.scenario import Suite
from twisted_ttt.check.marks import Group
from twisted_ttt.check.suites.polling import arrival, client, play

SUITE = Suite(
    [*arrival.scenarios, *play.scenarios],
    client.probe,
    [
        Group("arrival", "Arrival", "messages 0-2", 25),
        Group("play", "Play", "messages 3-4", 75),
    ],
    most_ports=2,
)
