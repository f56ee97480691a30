"""Strangers' text: decoded as it was saved, and made safe to show."""

import json
import unicodedata
from typing import Final

#: These reorder the text around them.
_DIRECTIONS: Final = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def decode_saved(data: bytes, what: str) -> tuple[str, list[str]]:
    """The text of a file that a person saved, and a note if its encoding is a guess.

    Notepad and Excel add a byte-order mark or write a code page, and PowerShell writes
    UTF-16. ``what`` names the file in the note. Other damage raises `ValueError`.
    """
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding), []
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"it is not whole {encoding.upper()}") from None
    note = f"The {what} is not UTF-8, and was read as Windows-1252."
    return data.decode("cp1252", errors="replace"), [note]


def is_control(character: str) -> bool:
    """Whether it is a control, a line or paragraph separator, or bad UTF-8."""
    return unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")


def printable(text: str) -> str:
    """The text with whatever a terminal would obey spelt out, as in ``\\x1b``."""
    if text.isprintable():
        return text
    return "".join(ascii(each)[1:-1] if _obeyed(each) else each for each in text)


def as_cell(text: str) -> str:
    """The text for a CSV file, in a form that no spreadsheet takes for a formula."""
    text = printable(text)
    # NFKC, since East Asian spreadsheets obey the full-width signs too.
    start = unicodedata.normalize("NFKC", text).lstrip()
    return f"'{text}" if start.startswith(("=", "+", "-", "@")) else text


def quoted(data: bytes, limit: int) -> str:
    """Up to ``limit`` bytes as a literal of printable ASCII, and how many follow."""
    text = repr(data[:limit]).removeprefix("b")
    more = len(data) - limit
    return f"{text} and {more} more bytes" if more > 0 else text


def _obeyed(character: str) -> bool:
    return is_control(character) or unicodedata.bidirectional(character) in _DIRECTIONS
