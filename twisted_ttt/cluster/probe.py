"""Tries Redis before there is a reactor, while an error can still reach a terminal."""

import socket
import ssl
from contextlib import ExitStack

import hiredis

from twisted_ttt.cluster.address import RedisAddress
from twisted_ttt.cluster.directory import SCRIPT
from twisted_ttt.cluster.presence import ANSWER_SECONDS, CHANNEL
from twisted_ttt.store.errors import StoreError


def probe(address: RedisAddress) -> None:
    """Raise `StoreError` unless Redis lets us do what a node does. It blocks."""
    try:
        with ExitStack() as held:
            where = (address.host, address.port)
            sock = held.enter_context(socket.create_connection(where, ANSWER_SECONDS))
            if address.tls:
                context = ssl.create_default_context()
                secure = context.wrap_socket(sock, server_hostname=address.host)
                sock = held.enter_context(secure)
            for command in (
                *address.greeting,
                ("PING",),
                ("SCRIPT", "LOAD", SCRIPT),
                ("SUBSCRIBE", CHANNEL.format("probe")),
            ):
                _ask(sock, command)
    except (OSError, hiredis.HiredisError) as error:
        raise StoreError(
            f"cannot use Redis at {address.location}: {_cause(error)}"
        ) from None


def _ask(sock: socket.socket, command: tuple[str, ...]) -> None:
    # The stub of pack_command allows only a tuple of one.
    sock.sendall(hiredis.pack_command(command))  # type: ignore[arg-type]
    reader = hiredis.Reader()
    while (reply := reader.gets()) is False:
        if not (data := sock.recv(4096)):
            raise ConnectionError("it closed the connection")
        reader.feed(data)
    if isinstance(reply, Exception):
        raise reply


def _cause(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted: {error.verify_message}"
    # Redis quotes the arguments of a command that it does not know, even of AUTH.
    return str(getattr(error, "strerror", None) or error).partition(", with args")[0]
