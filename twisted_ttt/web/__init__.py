"""The web port."""

from twisted_ttt.protocols.description import StreamListener
from twisted_ttt.web.session import build_factory

LISTENER = StreamListener(
    "web", 7080, "The web page, its API, /metrics and /healthz", build_factory
)
