"""What a trusted proxy says about a request: whose it is, and for which host."""

import re
from collections.abc import Sequence
from ipaddress import IPv4Network, IPv6Network
from typing import Final
from urllib.parse import urlsplit

from twisted.internet.address import IPv4Address, IPv6Address, UNIXAddress
from twisted.internet.interfaces import IAddress

from twisted_ttt.net.addresses import ip_of
from twisted_ttt.web.http import AUTHORITY, Request

Networks = Sequence[IPv4Network | IPv6Network]

_DEFAULT_PORTS: Final = {"http": "80", "https": "443"}
_FORWARDED_HOST: Final = re.compile(r'(?:^|;) *host="?([^";]*)', re.IGNORECASE)


def is_trusted(peer: IAddress, trusted: Networks) -> bool:
    """Whether a peer is a trusted proxy. One on a UNIX socket counts as 127.0.0.1."""
    host = "127.0.0.1" if isinstance(peer, UNIXAddress) else getattr(peer, "host", "")
    address = ip_of(host)
    return address is not None and any(address in network for network in trusted)


def visitor(request: Request, proxy: IAddress, trusted: Networks) -> IAddress:
    """The client's address, by ``X-Forwarded-For``.

    Each proxy appends its peer, so all before an untrusted one may be made up.
    """
    address = proxy
    for hop in reversed(request.header("X-Forwarded-For")):
        if not is_trusted(address, trusted):
            break
        host = _without_port(hop)
        address = (IPv6Address if ":" in host else IPv4Address)("TCP", host, 0)
    return address


def is_own_origin(origin: str, request: Request, proxied: bool) -> bool:
    """Whether a page from ``origin`` came from the host that the request asks for."""
    scheme, _, authority = origin.lower().partition("://")
    name, port = _name_and_port(authority)
    default = _DEFAULT_PORTS.get(scheme, "")
    hosts, ports = [request.host], {port or default}
    # nginx's usual "Host $host" leaves out any port, and a browser the default one.
    if proxied or default in ports:
        ports.add("")
    if proxied:
        hosts += request.header("X-Forwarded-Host")
        for hop in request.header("Forwarded"):
            hosts += _FORWARDED_HOST.findall(hop)
    spellings = {(name, each) for each in ports}
    return bool(name) and any(_name_and_port(host) in spellings for host in hosts)


def _name_and_port(authority: str) -> tuple[str, str]:
    """The name and the port, each empty if missing. nginx drops a name's last dot."""
    parts = AUTHORITY.fullmatch(authority.lower())
    return (parts[1].removesuffix("."), parts[2] or "") if parts else ("", "")


def _without_port(hop: str) -> str:
    if ip_of(hop) is not None:
        return hop
    try:
        return urlsplit(f"//{hop}").hostname or hop
    except ValueError:
        return hop
