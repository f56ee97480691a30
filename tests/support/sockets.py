"""A blocking client for real sockets. Every wait has an end."""

import socket
import struct

PATIENCE = 20


class Peer:
    """What follows from ``read(count)``."""

    def read_until(self, end):
        data = b""
        while not data.endswith(end):
            byte = self.read(1)
            assert byte, data
            data += byte
        return data

    def expect(self, expected):
        assert self.read(len(expected)) == expected


class SocketPeer(Peer):
    def __init__(self, sock):
        self.socket = sock
        sock.settimeout(PATIENCE)

    @classmethod
    def connect(cls, port, host="127.0.0.1"):
        sock = socket.create_connection((host, port), PATIENCE)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        return cls(sock)

    def send(self, data):
        self.socket.sendall(data)

    def read(self, count):
        """So many bytes, or fewer if the server closes."""
        data = b""
        while len(data) < count:
            try:
                more = self.socket.recv(count - len(data))
            except ConnectionResetError:
                break
            if not more:
                break
            data += more
        return data

    def expect_closed(self):
        assert self.read(1000) == b""

    def half_close(self):
        self.socket.shutdown(socket.SHUT_WR)

    def reset(self):
        linger = struct.pack("ii", 1, 0)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, linger)
        self.close()

    def close(self):
        self.socket.close()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
