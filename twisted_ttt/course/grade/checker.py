"""``ttt check`` as the grader runs it: ``python -m ... NETWORK ARGUMENT...``.

With a NETWORK of ``private``, it and its server get a loopback of their own, where a
fixed port is free whatever else is being graded. Without arguments it only tries that.
"""

import ctypes
import fcntl
import os
import socket
import struct
import sys
from pathlib import Path
from typing import Final

_CLONE_NEWUSER: Final = 0x1000_0000
_CLONE_NEWNET: Final = 0x4000_0000
_SIOCSIFFLAGS: Final = 0x8914
_IFF_UP: Final = 1


def _enter_private_network() -> None:
    """Move this process to a network of its own. Linux only, before any thread."""
    user, group = os.getuid(), os.getgid()
    # os.unshare needs Python 3.12.
    unshare = ctypes.CDLL(None, use_errno=True).unshare
    if unshare(_CLONE_NEWNET) != 0:
        # Anyone may do it from inside a user namespace, where we remain ourselves.
        if unshare(_CLONE_NEWUSER | _CLONE_NEWNET) != 0:
            raise OSError(ctypes.get_errno(), "cannot make a network namespace")
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"{user} {user} 1")
        Path("/proc/self/gid_map").write_text(f"{group} {group} 1")
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))


if __name__ == "__main__":
    network, *arguments = sys.argv[1:]
    if network == "private":
        _enter_private_network()
    if arguments:
        from twisted_ttt.course.check.main import main

        sys.exit(main(arguments))
