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

_NETLINK_SOCK_DIAG: Final = 4
_SOCK_DIAG_BY_FAMILY: Final = 20
_REQUEST: Final = 1
_ANY: Final = 0xFFFF_FFFF
#: The socket is open, or has had the end of our output.
_ESTABLISHED, _CLOSE_WAIT = 1, 8

_HEADER: Final = struct.Struct("=IHHII")
#: Of ``inet_diag_msg``, after its header: the state, and ``idiag_rqueue``.
_ANSWER: Final = struct.Struct("=4xH10xxB54xI")


def unread_bytes(client: IAddress, server: IAddress) -> int | None:
    """None if there is no telling: on another system, or for a remote client."""
    kinds = (IPv4Address, IPv6Address)
    if sys.platform != "linux" or not (
        isinstance(client, kinds) and isinstance(server, kinds)
    ):
        return None
    family = socket.AF_INET6 if ":" in client.host else socket.AF_INET
    try:
        hosts = (socket.inet_pton(family, each.host) for each in (client, server))
        query = (
            struct.pack("=BBxxI", family, socket.IPPROTO_TCP, _ANY)
            + struct.pack("!HH16s16s", client.port, server.port, *hosts)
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
    if reply != _SOCK_DIAG_BY_FAMILY or state not in (_ESTABLISHED, _CLOSE_WAIT):
        return None
    # The end of our output counts as one byte.
    return max(0, int(queued) - 1) if state == _CLOSE_WAIT else int(queued)
