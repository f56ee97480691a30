"""Finding a room server's messages, which may end in nothing at all."""

import re
from typing import Final

_CLOSED: Final = re.compile(
    rb"BOARDSTATUS:[012]{9}|GAMEEND:[012]{9}:1|BADAUTH|NOROOM"
    rb"|(?:LOGIN|REGISTER|CREATE|JOIN):ACKSTATUS:[0-9]|ROOMLIST:ACKSTATUS:[1-9]"
)
_NEXT: Final = (
    rb"(?=BOARDSTATUS:|GAMEEND:|BEGIN:|INPROGRESS:"
    rb"|(?:LOGIN|REGISTER|ROOMLIST|CREATE|JOIN):ACKSTATUS:)"
)
# These end in a name, which holds no colon: one more belongs to the next message.
_OPEN_ENDED: Final = re.compile(
    rb"(?:(?:BEGIN|INPROGRESS):[^:\n]*|GAMEEND:[012]{9}:[02]|ROOMLIST:ACKSTATUS:0)"
    rb":[^:\n]*?" + _NEXT
)


class ReplyParser:
    """A message that ends in a name stays ``unfinished`` until something follows."""

    def __init__(self) -> None:
        self.unfinished = b""
        self.saw_line_end = False

    def feed(self, data: bytes) -> list[bytes]:
        self.saw_line_end = self.saw_line_end or b"\n" in data
        data = self.unfinished + data
        messages = []
        while data := data.lstrip(b"\r\n"):
            if match := _CLOSED.match(data) or _OPEN_ENDED.match(data):
                message, data = match[0], data[match.end() :]
            elif b"\n" in data:
                message, _, data = data.partition(b"\n")
            else:
                break
            messages.append(message.removesuffix(b"\r"))
        self.unfinished = data
        return messages

    def flush(self) -> list[bytes]:
        message, self.unfinished = self.unfinished, b""
        return [message] if message else []
