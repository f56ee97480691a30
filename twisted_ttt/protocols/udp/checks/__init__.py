"""The scenarios of ``ttt check udp``."""

from twisted_ttt.protocols.checking.scenario import Suite
from twisted_ttt.protocols.udp.checks import client, play

SUITE = Suite(play.scenarios, client.probe, datagrams=True)
