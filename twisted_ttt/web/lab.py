"""The way to the labs, ``/ws?lab``. Nothing of them is imported until it is used."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from twisted.internet.interfaces import IAddress

from twisted_ttt.net.addresses import LOCAL, ip_of
from twisted_ttt.service.game_service import GameService
from twisted_ttt.web.ws.dialogue import Line

if TYPE_CHECKING:
    from twisted_ttt.lab.hosting import Labs
    from twisted_ttt.web.lab_dialogue import LabDialogue


class LabDoor:
    def __init__(
        self, service: GameService, interface: str, ports: range | None
    ) -> None:
        self._service = service
        self._interface = interface
        self._ports = ports

    def dialogue(self, visitor: IAddress, line: Line, origin: str) -> LabDialogue:
        from twisted_ttt.web.lab_dialogue import LabDialogue

        labs = self._labs if self._offers_labs(origin) else None
        return LabDialogue(labs, self._service.timers, visitor, line)

    def _offers_labs(self, origin: str) -> bool:
        """Strangers open ports only if the host has said which."""
        if self._ports is not None:
            return True
        web = getattr(self._service.addresses.get("web"), "host", "")
        private = _is_loopback(web) and _is_loopback(self._interface)
        return (
            private and origin == LOCAL and not self._service.settings.trusted_proxies
        )

    @cached_property
    def _labs(self) -> Labs:
        from twisted_ttt.lab.hosting import Labs

        service, interface = self._service, self._interface
        return Labs(service.clock, service.network, interface, self._ports)


def _is_loopback(host: str) -> bool:
    address = ip_of(host)
    return host == "localhost" or (address is not None and address.is_loopback)
