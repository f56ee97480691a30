"""TCP keepalive, by which either end notices that the other has left the network."""

import socket


def keep_alive(sock: socket.socket, *, idle: int, interval: int, probes: int) -> None:
    """Probe a peer after ``idle`` seconds of silence, as far as the system allows."""
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
    for name, value in (
        ("TCP_KEEPIDLE", idle),
        ("TCP_KEEPALIVE", idle),  # Its name on macOS.
        ("TCP_KEEPINTVL", interval),
        ("TCP_KEEPCNT", probes),
    ):
        if hasattr(socket, name):
            sock.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
