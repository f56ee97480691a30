"""A class list, as a spreadsheet saves it or a course platform exports it."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Final, NamedTuple

from twisted_ttt.text import decode_saved

# Headings, without case or punctuation.
_LOGIN: Final = re.compile(
    r"(sis|github)?(user|login|account|nick)(name)?s?|(sis)?loginid|netid|unikey"
)
_ID: Final = re.compile(
    r"(student|user|sisuser|github|orgdefined|s)?(id|number|idnumber)s?|identifier"
)
_EMAIL: Final = re.compile(r"(student|user)?email(address)?s?")
_NAME: Final = re.compile(
    r"(first|last|given|family|sur|full|student|player)?names?|(student|player)s?"
)
#: Brightspace's last column, which has only "#".
LINE_END: Final = "endoflineindicator"

#: Canvas puts these among its students' names.
_NOT_A_NAME: Final = re.compile(r"pointspossible|studenttest|teststudent")
#: The logins of Canvas's test student, in any language, and of Blackboard's.
_NOT_A_LOGIN: Final = re.compile(r"[0-9a-f]{40}|.*_previewuser")

_DELIMITERS: Final = ",;\t|"
_WORKBOOKS: Final = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_PADDING: Final = re.compile(r"[\s\u200b-\u200f\ufeff]*")
_MOST_TITLE_ROWS: Final = 20


class Row(NamedTuple):
    """A row's cells, and the line of the file on which it begins."""

    line: int
    cells: list[str]

    @property
    def width(self) -> int:
        return sum(map(bool, self.cells))


class Columns(NamedTuple):
    """The indexes of the columns that say who a row is about."""

    logins: list[int]
    ids: list[int]
    emails: list[int]
    #: People's own names, whole or in parts.
    names: list[int]


class ClassList(NamedTuple):
    """The table in a file."""

    #: Blank, and on line 0, if the file has none.
    head: Row
    #: Those below it that are not empty, each with a cell for every heading.
    rows: list[Row]
    #: What was assumed.
    notes: list[str]

    def students(self) -> list[Row]:
        """The rows, without what platforms add to them."""
        columns = columns_of(self.head.cells)
        rows = [
            Row(line, cells.copy())
            for line, cells in self.rows
            if not _NOT_A_NAME.fullmatch(
                plain("".join(cells[n] for n in columns.names))
            )
            if not any(_NOT_A_LOGIN.fullmatch(cells[n]) for n in columns.logins)
        ]
        # Brightspace writes #00246, so that Excel keeps the zeros.
        marked = LINE_END in map(plain, self.head.cells)
        for index in columns.logins + columns.ids:
            if marked or all(row.cells[index][:1] in ("#", "") for row in rows):
                for row in rows:
                    row.cells[index] = row.cells[index].removeprefix("#")
        return rows


def read_class_list(data: bytes, what: str, heading: str | None = None) -> ClassList:
    """Read CSV, or raise `ValueError`. ``heading`` is one that it must have."""
    if data.startswith(_WORKBOOKS):
        raise ValueError("this is a workbook; save the sheet as CSV")
    # Logins are ASCII, so a wrong guess can only misspell the other columns.
    text, notes = decode_saved(data, what)
    rows = _rows(text, heading)
    if not rows:
        raise ValueError("it is empty")
    head = _heading_row(rows, heading)
    head = head or Row(0, [""] * max(len(row.cells) for row in rows))
    below = [
        Row(line, cells + [""] * (len(head.cells) - len(cells)))
        for line, cells in rows
        if line > head.line and cells != head.cells
    ]
    return ClassList(head, below, notes)


def columns_of(headings: Sequence[str]) -> Columns:
    """Which of these headings are over logins, ids, email addresses and names."""
    named = [(index, plain(each)) for index, each in enumerate(headings) if each]
    return Columns._make(
        [index for index, heading in named if kind.fullmatch(heading)]
        for kind in (_LOGIN, _ID, _EMAIL, _NAME)
    )


def plain(text: str) -> str:
    """Text without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", text.casefold())


def is_a_bare_list(rows: list[Row]) -> bool:
    """Whether each row is one word. With a space in it, it may as well be a title."""
    return all(
        row.width == 1 and row.cells[0] and " " not in row.cells[0] for row in rows
    )


def _rows(text: str, heading: str | None) -> list[Row]:
    """The rows that have anything in them, by the delimiter that fits best."""
    # A list that was pasted from a chat keeps its fence.
    text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        return _split(text[declared.end() :], declared[1], strict=True)

    def fit(delimiter: str) -> tuple[int, int]:
        rows = _split(text, delimiter, strict=False)
        head = _heading_row(rows, heading)
        return head.width if head else 0, sum(row.width > 1 for row in rows)

    return _split(text, max(_DELIMITERS, key=fit), strict=True)


def _split(text: str, delimiter: str, *, strict: bool) -> list[Row]:
    reader = csv.reader(
        io.StringIO(text, newline=""),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=strict,
    )
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append(Row(line, list(map(_trimmed, cells))))
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(f"line {line} has a stray quote ({error})") from None
    return [row for row in rows if row.width]


def _trimmed(cell: str) -> str:
    """A cell without padding."""
    # Exports write ="007" to keep a number's zeros.
    for _ in ("start", "end"):
        cell = _PADDING.sub("", cell, count=1)[::-1]
    return re.sub(r'^="(.*)"$', r"\1", cell).replace("\xa0", " ")


def _heading_row(rows: list[Row], heading: str | None) -> Row | None:
    def known(row: Row) -> int:
        if heading is None:
            return sum(map(len, columns_of(row.cells)))
        return sum(plain(cell) == plain(heading) for cell in row.cells if cell)

    def likeness(row: Row) -> tuple[int, ...]:
        # A title such as "Students" stands alone in its row.
        is_title = plain(row.cells[0]) in ("students", "players")
        return (
            row.width > 1,
            known(row),
            len(columns_of(row.cells).logins),
            not is_title,
        )

    # Further down a bare list, "user" is someone's name.
    top = rows[: 2 if is_a_bare_list(rows) else _MOST_TITLE_ROWS]
    return max(filter(known, top), key=likeness, default=None)
