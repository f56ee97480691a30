"""The web port."""

from pkgutil import resolve_name

from twisted.internet.interfaces import IProtocolFactory

from twisted_ttt.protocols.description import StreamListener
from twisted_ttt.service.game_service import GameService


class _WebListener(StreamListener):
    def factory(self, service: GameService) -> IProtocolFactory:
        """It shows history and metrics too, so it gets the whole service."""
        factory: IProtocolFactory = resolve_name(self.server_name)(service)
        return factory


LISTENER = _WebListener(
    "web",
    7080,
    "The web page, its API, /metrics and /healthz",
    f"{__name__}.session:build_factory",
)
