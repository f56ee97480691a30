"""The console for people: colour, and a line editor that news passes above."""

import os
import re
import sys
from asyncio import AbstractEventLoop, Task
from collections.abc import Sequence
from contextlib import suppress
from typing import Final, TextIO

from prompt_toolkit import Application, print_formatted_text, styles
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.formatted_text import FormattedText, StyleAndTextTuples
from prompt_toolkit.history import InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import BufferControl, Layout, Window
from prompt_toolkit.layout.processors import (
    Processor,
    Transformation,
    TransformationInput,
)
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.output.vt100 import Vt100_Output
from twisted.internet.defer import Deferred

from twisted_ttt.terminal.console import Console
from twisted_ttt.terminal.styles import Fragment, Style

_THEME: Final = styles.Style.from_dict(
    {
        Style.FAINT: "ansibrightblack",
        Style.STRONG: "bold",
        Style.X: "bold ansicyan",
        Style.O: "bold ansimagenta",
        Style.WINNING: "bold reverse ansigreen",
        Style.ERROR: "ansired",
    }
)
#: What comes before a password that is typed on its command's own line.
_BEFORE_PASSWORD: Final = re.compile(r"\s*(?:login|register)[\s:]+[^\s:]+[\s:]", re.I)


class Screen(Console, Processor):
    """One editor runs throughout, so no key is ever echoed between two prompts."""

    interactive = True

    def __init__(self, loop: AbstractEventLoop) -> None:
        super().__init__()
        self.draws_boxes = sys.stdout.encoding.lower().startswith("utf")
        self._loop = loop
        self._question: str | None = None
        self._secret = False
        self._buffer = Buffer(history=InMemoryHistory(), multiline=False)
        self._running: Task[None] | None = None
        output = Vt100_Output.from_pty(sys.stdout, os.environ.get("TERM"))
        # One line needs no cursor reports, and some terminals never send them.
        output.enable_cpr = False
        line = Window(
            BufferControl(self._buffer, input_processors=[self]),
            get_line_prefix=lambda _, wraps: [] if wraps else self._prefix(),
            wrap_lines=True,
            dont_extend_height=True,
        )
        self._editor = Application[None](
            Layout(line),
            style=_THEME,
            key_bindings=self._keys(),
            color_depth=ColorDepth.MONOCHROME if os.environ.get("NO_COLOR") else None,
            erase_when_done=True,
            output=output,
        )

    def has_input(self) -> bool:
        if self._running is None:
            self._running = self._loop.create_task(self._edit())
        self._editor.invalidate()
        return super().has_input()

    def take(self) -> str | None:
        """Only now is it known whether a line that was typed ahead is a secret."""
        line = super().take()
        if line is not None:
            shown = self._concealed(line)
            self.say((Style.FAINT, self._question or self.prompt()), " ", shown)
            if line.strip() and shown == line and self._question is None:
                self._buffer.history.append_string(line)
                self._buffer.reset(self._buffer.document)
        return line

    def begin_question(self, question: str, *, secret: bool) -> None:
        self._question, self._secret = question, secret

    def end_question(self) -> None:
        if self._secret:
            self._buffer.reset()
        self._question, self._secret = None, False

    async def close(self) -> None:
        if self._running is None:
            return
        if self._editor.is_running and not self._editor.is_done:
            self._editor.exit()
        else:
            self._running.cancel()
        closed: Deferred[object] = Deferred()
        self._running.add_done_callback(closed.callback)
        await closed

    def write(self, stream: TextIO, fragments: Sequence[Fragment]) -> None:
        if not stream.isatty():
            super().write(stream, fragments)
            return
        editor = self._editor
        if editor.is_running:
            editor.renderer.erase()
            editor.invalidate()
        print_formatted_text(
            FormattedText((f"class:{style}", text) for style, text in fragments),
            style=_THEME,
            output=editor.output,
            color_depth=editor.color_depth,
        )

    def apply_transformation(self, line: TransformationInput) -> Transformation:
        return Transformation([("", self._concealed(line.document.text))])

    async def _edit(self) -> None:
        with suppress(EOFError):
            await self._editor.run_async(handle_sigint=False)
        self._entered(None)

    def _prefix(self) -> StyleAndTextTuples:
        prompt = self._question or self.prompt()
        return [(f"class:{Style.STRONG}", prompt and f"{prompt} ")]

    def _concealed(self, line: str) -> str:
        if self._secret:
            return "*" * len(line)
        before = _BEFORE_PASSWORD.match(line)
        return line if before is None else before[0].ljust(len(line), "*")

    def _entered(self, line: str | None) -> None:
        self.lines.append(line)
        self.input_arrived()

    def _enter(self) -> None:
        line = self._buffer.text
        self._buffer.reset()
        self._entered(line)

    def _keys(self) -> KeyBindings:
        keys = KeyBindings()
        keys.add("enter")(lambda _: self._enter())
        keys.add("c-c")(lambda _: self.interrupt())
        keys.add("c-z")(lambda event: event.app.suspend_to_background())

        @keys.add("c-d")
        def delete_or_end(event: KeyPressEvent) -> None:
            if self._buffer.text:
                self._buffer.delete()
            else:
                self._entered(None)

        @keys.add("<bracketed-paste>")
        def paste(event: KeyPressEvent) -> None:
            *lines, rest = re.split(r"\r\n?|\n", event.data)
            for line in lines:
                self._buffer.insert_text(line)
                self._enter()
            self._buffer.insert_text(rest)

        return keys
