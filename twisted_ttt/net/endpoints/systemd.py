"""``systemd:``, a listening socket that we inherit."""

import os
import socket
from typing import Any, Final

from twisted.internet.endpoints import AdoptedStreamServerEndpoint

_FIRST_DESCRIPTOR: Final = 3


def inherited_endpoint(
    reactor: Any, domain: str = "", index: str | None = None, name: str | None = None
) -> AdoptedStreamServerEndpoint:
    """``domain`` is ignored, since the socket knows its own family.

    Twisted believes it, and garbles every address when ``ListenStream=PORT`` has
    made an IPv6 socket.
    """
    if (index is None) == (name is None):
        raise ValueError("it takes either index= or name=")
    names = _inherited_names()
    choices = names if index is None else [str(n) for n in range(len(names))]
    wanted = name if index is None else index
    if wanted not in choices:
        raise ValueError(f"systemd passed {', '.join(choices) or 'no socket'}")
    descriptor = _FIRST_DESCRIPTOR + choices.index(wanted)
    with socket.socket(fileno=os.dup(descriptor)) as inherited:
        if inherited.type != socket.SOCK_STREAM:
            raise ValueError("that socket is not a ListenStream")
        return AdoptedStreamServerEndpoint(reactor, descriptor, inherited.family)


def _inherited_names() -> list[str]:
    """See sd_listen_fds(3). The names are optional."""
    if os.environ.get("LISTEN_PID") != str(os.getpid()):
        return []
    if names := os.environ.get("LISTEN_FDNAMES"):
        return names.split(":")
    return ["unknown"] * int(os.environ.get("LISTEN_FDS", 0))
