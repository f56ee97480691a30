"""What ``--trace`` shows of the web port: never a password, a token or a header."""

from typing import Final

from twisted_ttt.net.trace import MASK
from twisted_ttt.web import documents, requests
from twisted_ttt.web.documents import Document
from twisted_ttt.web.problems import Problem

_SECRETS: Final = ("password", "token")


def first_line(http_message: bytes) -> bytes:
    return http_message.partition(b"\n")[0].removesuffix(b"\r")


def document(message: Document) -> bytes:
    masks = {name: MASK.decode() for name in _SECRETS if name in message}
    return documents.encode(message | masks).encode()


def request(message: bytes) -> bytes:
    """In what cannot be read, a password could be anywhere."""
    try:
        kind, fields = requests.parse(message)
    except Problem:
        return b"(%d bytes that are not a request)" % len(message)
    nested = {name: "..." for name, it in fields.items() if type(it) in (list, dict)}
    return document({"type": kind, **fields, **nested})
