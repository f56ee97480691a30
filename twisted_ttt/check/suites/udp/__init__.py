"""The scenarios of ``ttt check udp``."""

from twisted_ttt.check.kit.scenario import Suite
from twisted_ttt.check.suites.udp import client, play

SUITE = Suite(play.scenarios, client.probe, datagrams=True)
