"""The web port."""

from twisted_ttt.protocols.description import StreamListener
from twisted_ttt.web.site import build_site

LISTENER = StreamListener(
    "web", 7080, "The web page, its API, /metrics and /healthz", build_site
)
