"""The real ``ttt``, behind pipes or a pseudo-terminal."""

import os
import subprocess
import tempfile
import termios
from select import select

import pyte

from tests.support.forked import Forked
from tests.support.process import BIN, eventually
from tests.support.sockets import PATIENCE

_ENVIRONMENT = {
    **{k: v for k, v in os.environ.items() if k != "NO_COLOR"},
    "TERM": "xterm",
    "PYTHONIOENCODING": "utf-8",
}


def at(daemon, flag):
    """The arguments that reach this listener."""
    return flag.split("-")[0], "127.0.0.1", daemon.ports[flag]


class Piped:
    """``script`` is all of its input. Without one, the test types and ends it."""

    def __init__(
        self,
        folder,
        *arguments,
        script=None,
        program="ttt",
        constants=(),
        **environment,
    ):
        self._out, self._err = map(tempfile.TemporaryFile, ["w+b"] * 2)
        self.process = Forked(
            [BIN / program, *arguments],
            cwd=folder,
            env=_ENVIRONMENT | environment,
            constants=constants,
            stdin=subprocess.PIPE,
            stdout=self._out,
            stderr=self._err,
        )
        if script is not None:
            self.process.stdin.write(script.encode())
            self.end_input()

    @property
    def out(self):
        return os.pread(self._out.fileno(), 1 << 20, 0).decode()

    @property
    def err(self):
        return os.pread(self._err.fileno(), 1 << 20, 0).decode()

    def type(self, line):
        self.process.stdin.write(f"{line}\n".encode())

    def end_input(self):
        self.process.stdin.close()

    def wait_for(self, text):
        try:
            eventually(lambda: text in self.out + self.err)
        except AssertionError:
            raise AssertionError(f"no {text!r} in:\n{self.out}{self.err}") from None

    def wait(self):
        return self.process.wait(PATIENCE)

    def ending(self):
        """The exit code and all of stderr."""
        return self.wait(), self.err

    def close(self):
        self.process.kill()
        self.wait()
        for file in (self.process.stdin, self._out, self._err):
            file.close()


class InTerminal:
    """On an emulated screen of 80 by 24."""

    def __init__(self, folder, *arguments, **environment):
        self.raw = b""
        self.screen = pyte.Screen(80, 24)
        self._stream = pyte.ByteStream(self.screen)
        self._keyboard, terminal = os.openpty()
        termios.tcsetwinsize(terminal, (self.screen.lines, self.screen.columns))
        self._hung_up = False
        self.process = Forked(
            [BIN / "ttt", *arguments],
            cwd=folder,
            env=_ENVIRONMENT | environment,
            stdin=terminal,
            stdout=terminal,
            stderr=terminal,
        )
        os.close(terminal)

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.screen.display).rstrip()

    @property
    def last_line(self):
        return self.text.rpartition("\n")[2]

    @property
    def echoes(self):
        return bool(termios.tcgetattr(self._keyboard)[3] & termios.ECHO)

    def press(self, keys):
        os.write(self._keyboard, keys.encode())

    def answer(self, prompt, line):
        self.wait_for_prompt(prompt)
        self.press(f"{line}\r")

    def shows(self, text):
        self._read()
        return text in self.text

    def wait_for(self, text):
        self._wait_until(lambda: text in self.text, text)

    def wait_for_prompt(self, line):
        self._wait_until(lambda: self.last_line == line, line)

    def wait(self):
        self._wait_until(lambda: self._hung_up, "the exit")
        return self.process.wait(PATIENCE)

    def close(self):
        self.process.kill()
        self.process.wait(PATIENCE)
        os.close(self._keyboard)

    def _read(self):
        while not self._hung_up and select([self._keyboard], [], [], 0)[0]:
            try:
                data = os.read(self._keyboard, 4096)
            except OSError:
                data = b""
            self._hung_up = not data
            self.raw += data
            self._stream.feed(data)

    def _wait_until(self, condition, what):
        def read_and_check():
            self._read()
            return condition()

        try:
            eventually(read_and_check)
        except AssertionError:
            raise AssertionError(f"no {what!r} on:\n{self.text}") from None
