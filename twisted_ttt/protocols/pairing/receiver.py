"""Bar frames, behind the interface of Twisted's length-prefixed receivers."""

from twisted.internet.protocol import Protocol

from twisted_ttt.protocols.pairing import wire


class BarReceiver(Protocol):
    """Each string is one whole frame, with its code and length."""

    MAX_LENGTH = wire.MAX_FRAME
    grammar = wire.GRAMMAR

    unfinished = b""
    _broken = False

    def stringReceived(self, string: bytes) -> None:
        raise NotImplementedError

    def frame_broken(self, error: wire.BrokenFrame, data: bytes) -> None:
        """``data`` cannot be framed, and nothing after it will be read."""
        assert self.transport is not None
        self.transport.loseConnection()

    def sendString(self, string: bytes) -> None:
        assert self.transport is not None
        self.transport.write(string)

    def dataReceived(self, data: bytes) -> None:
        if self._broken:
            return
        data, self.unfinished = self.unfinished + data, b""
        while data := data.lstrip(wire.PADDING):
            try:
                end = wire.frame_end(data, self.grammar)
                if (end or len(data)) > self.MAX_LENGTH:
                    raise wire.BrokenFrame("The message is too long.")
            except wire.BrokenFrame as error:
                self._broken = True
                self.frame_broken(error, data)
                return
            if end is None:
                self.unfinished = data
                return
            frame, data = data[:end], data[end:]
            self.stringReceived(frame)
