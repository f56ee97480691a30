"""How much a client on this machine has yet to read.

A client that prompts when it should read looks, on the wire, like one whose user is
thinking. Linux can tell them apart: this asks what ``ss`` would, about one socket.
"""

import socket
import struct
import sys
from typing import Final

from twisted.internet.address import IPv4Address, IPv6Address
from twisted.internet.interfaces import IAddress

from twisted_ttt.net.addresses import LOCAL, origin_of

_NETLINK_SOCK_DIAG: Final = 4
_SOCK_DIAG_BY_FAMILY: Final = 20
_REQUEST: Final = 1
_ANY: Final = 0xFFFF_FFFF
#: A TCP socket is open, or has had the end of our output.
_ESTABLISHED: Final = 1
_CLOSE_WAIT: Final = 8

_HEADER: Final = struct.Struct("=IHHII")
#: Of ``inet_diag_msg``, after its header: the state, and ``idiag_rqueue``.
_ANSWER: Final = struct.Struct("=4xH10xxB54xI")


def unread_bytes(client: IAddress, server: IAddress) -> int | None:
    """The bytes that a TCP client has yet to read. None if Linux cannot tell."""
    match _look_up(socket.IPPROTO_TCP, client, server):
        case (state, queued) if state == _ESTABLISHED:
            return queued
        case (state, queued) if state == _CLOSE_WAIT:
            # The end of our output counts as one byte.
            return max(0, queued - 1)
    return None


def has_unread_datagram(client: IAddress, server: IAddress) -> bool:
    # A remote client's port number could be that of some socket here.
    local = origin_of(client) == LOCAL
    found = _look_up(socket.IPPROTO_UDP, server, client) if local else None
    return found is not None and found[1] > 0


def _look_up(protocol: int, one: IAddress, other: IAddress) -> tuple[int, int] | None:
    """A socket's state and queue. For TCP it is ``one``'s, and for UDP ``other``'s."""
    kinds = (IPv4Address, IPv6Address)
    if sys.platform != "linux":
        return None
    if not (isinstance(one, kinds) and isinstance(other, kinds)):
        return None
    family = socket.AF_INET6 if ":" in one.host else socket.AF_INET
    try:
        hosts = (socket.inet_pton(family, each.host) for each in (one, other))
        query = (
            struct.pack("=BBxxI", family, protocol, _ANY)
            + struct.pack("!HH16s16s", one.port, other.port, *hosts)
            + struct.pack("=III", 0, _ANY, _ANY)
        )
        length = _HEADER.size + len(query)
        kind = socket.SOCK_DGRAM | socket.SOCK_NONBLOCK
        with socket.socket(socket.AF_NETLINK, kind, _NETLINK_SOCK_DIAG) as kernel:
            kernel.send(
                _HEADER.pack(length, _SOCK_DIAG_BY_FAMILY, _REQUEST, 0, 0) + query
            )
            reply, state, queued = _ANSWER.unpack_from(kernel.recv(1024))
    except (OSError, struct.error):
        return None
    return (state, queued) if reply == _SOCK_DIAG_BY_FAMILY else None
