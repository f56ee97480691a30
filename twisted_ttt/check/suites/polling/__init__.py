"""The scenarios of ``ttt check polling``."""

from twisted_ttt.check.kit.scenario import Suite
from twisted_ttt.check.suites.polling import arrival, client, play

SUITE = Suite([*arrival.scenarios, *play.scenarios], client.probe, most_ports=2)
