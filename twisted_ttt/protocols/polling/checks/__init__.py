"""The scenarios of ``ttt check polling``."""

from twisted_ttt.protocols.checking.scenario import Suite
from twisted_ttt.protocols.polling.checks import arrival, client, play

SUITE = Suite([*arrival.scenarios, *play.scenarios], client.probe, most_ports=2)
