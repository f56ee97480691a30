"""The routes of the web port."""

from twisted.web.resource import Resource
from twisted.web.server import Site

from twisted_ttt.service import GameService
from twisted_ttt.web.operation import Health, Metrics


def build_site(service: GameService) -> Site:
    root = Resource()
    root.putChild(b"healthz", Health(service))
    root.putChild(b"metrics", Metrics(service))
    site = Site(root)
    site.noisy = False
    return site
