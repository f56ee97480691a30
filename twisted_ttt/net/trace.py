"""The log of ``--trace``: every message, and the reason for every refusal."""

import re
from typing import Final

from twisted.logger import Logger

from twisted_ttt.text import printable, quoted

MASK: Final = b"***"
#: Masked on every port, since a room client may well dial the wrong one.
CREDENTIALS: Final = re.compile(rb"(LOGIN|REGISTER)\W.*", re.I | re.S)

#: How long part of a message may wait before the trace shows it.
UNFINISHED_SECONDS: Final = 1

_SHOWN_BYTES: Final = 300

_log = Logger(namespace="twisted_ttt.trace")


class Trace:
    """The trace of one peer. There is none unless tracing is on."""

    def __init__(self, peer: str) -> None:
        self._peer = peer

    def received(self, message: bytes, *, masked: bool = False) -> None:
        if not masked:
            message = CREDENTIALS.sub(rb"\1:" + MASK, message)
        self._show("->", message)

    def sent(self, message: bytes) -> None:
        self._show("<-", message)

    def refused(self, explanation: str) -> None:
        self.note(f"refused: {explanation}")

    def note(self, explanation: str) -> None:
        _log.info(
            "{peer} {explanation}",
            peer=self._peer,
            explanation=printable(explanation),
        )

    def _show(self, arrow: str, message: bytes) -> None:
        text = quoted(message, _SHOWN_BYTES)
        _log.info("{peer} {arrow} {text}", peer=self._peer, arrow=arrow, text=text)
