"""``--gradebook``: a course platform's export, filled in for importing again."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Final

from twisted_ttt.admin.class_list import (
    Columns,
    Row,
    columns_of,
    plain,
    read_class_list,
)
from twisted_ttt.course.grade.csv_file import write_csv
from twisted_ttt.course.grade.outcome import GradeStatus

#: Headings of what can take marks: Canvas's "Project 3 (8812)", the "Grade" of Moodle's
#: grading worksheet, and "Assignment: Project 3 (Real)" in Moodle's gradebook.
_TAKES_MARKS: Final = re.compile(r".* \(\d+\)|Grade|[^:]+: .* \(Real\)", re.I)
#: Headings of the ids that are in file names. Moodle's "ID number" is another id.
_FILE_IDS: Final = ("id", "identifier")
_NUMBER: Final = re.compile(r"\d+([.,]\d+)?")


class Gradebook:
    """An exported gradebook, and its column for our marks. Raises `ValueError`."""

    def __init__(self, path: Path, column: str | None) -> None:
        try:
            self._list = read_class_list(path.read_bytes(), "gradebook")
        except (ValueError, OSError) as error:
            raise ValueError(f"{path}: {getattr(error, 'strerror', error)}") from None
        self._headings = self._list.head.cells
        self._who = columns_of(self._headings)
        # Canvas has a row that names nobody, for "Manual Posting".
        self._students = [
            row
            for row in self._list.students()
            if self._aliases(row) or self._name(row).strip()
        ]
        if not (any(self._who) and self._students):
            raise ValueError(f"{path} has no column of students' names, ids or logins")
        for line, cells in self._list.rows:
            if any(cells[len(self._headings) :]):
                raise ValueError(f"{path}: line {line} has more cells than headings")
        self._column = _column(self._headings, column, self._who)
        self._most = self._full_marks()

    def write(self, path: Path, marks: Sequence[Mapping[str, str]]) -> Iterator[str]:
        """Write the copy, from rows of the CSV file. Yields what to tell of it."""
        matches = [(mark, self._rows_of(mark)) for mark in marks]
        claims = Counter(row.line for _, rows in matches for row in rows)
        scores: dict[int, str] = {}
        for mark, rows in matches:
            if fault := _fault(mark, [claims[row.line] for row in rows]):
                yield f"Left out {mark['submission']}: {fault}."
            else:
                scores |= {row.line: mark["score"].replace(",", ".") for row in rows}
        for row in self._students:
            if row.line not in claims:
                yield f"No submission for {self._name(row)}, on line {row.line}."

        # Canvas reads decimal commas only in a file of semicolons.
        commas = "," in self._most
        is_canvas = self._cell_index("sisloginid") is not None
        table = [self._headings]
        for line, cells in self._list.rows:
            table.append(cells.copy())
            if score := scores.get(line):
                table[-1][self._column] = score.replace(".", ",") if commas else score
        write_csv(path, table, ";" if commas and is_canvas else ",")

        ours = sorted({mark["out_of"] for mark in marks})
        most = float(self._most.replace(",", ".") or 0)
        if most and ours != [f"{most:g}"]:
            theirs = f"The column is out of {most:g}"
            yield f"{theirs}, and the marks of {' or '.join(ours)}. None was scaled."
        yield from self._list.notes
        yield (
            f"{len(scores)} of {len(self._students)} students have a mark under"
            f" '{self._headings[self._column]}' in {path}."
        )

    def _rows_of(self, mark: Mapping[str, str]) -> list[Row]:
        """The students whom a submission is from: one, none, or a group's members."""
        name, id_ = mark.get("student", ""), mark.get("student_id", "")
        if name and (group := self._cell_index("group")) is not None:
            members = [r for r in self._students if _same(r.cells[group], name)]
            if members:
                return members
        ids = self._cell_index(*_FILE_IDS)
        if id_.isdecimal() and ids is not None:
            rows = [r for r in self._students if _digits(r.cells[ids]) == id_]
        elif name:
            rows = [r for r in self._students if _words(self._name(r)) == _words(name)]
        else:
            word = id_ or mark["submission"]
            rows = [r for r in self._students if word.casefold() in self._aliases(r)]
        return rows if len(rows) == 1 else []

    def _aliases(self, row: Row) -> set[str]:
        who = self._who
        cells = {row.cells[n].casefold() for n in who.logins + who.ids + who.emails}
        return {*cells, *(each.partition("@")[0] for each in cells)} - {""}

    def _name(self, row: Row) -> str:
        who = self._who
        columns = who.names or (who.logins + who.emails + who.ids)[:1]
        return " ".join(row.cells[each] for each in columns)

    def _cell_index(self, *headings: str) -> int | None:
        found = (n for n, each in enumerate(self._headings) if plain(each) in headings)
        return next(found, None)

    def _full_marks(self) -> str:
        """From Moodle's column for it, or Canvas's row. Empty if there is neither."""
        rows, column = self._list.rows, self._cell_index("maximumgrade")
        if column is None:
            rows = [row for row in rows if row.line < self._students[0].line]
        cells = (row.cells[self._column if column is None else column] for row in rows)
        return next(filter(_NUMBER.fullmatch, cells), "")


def _column(headings: list[str], wanted: str | None, who: Columns) -> int:
    likely = [n for n, each in enumerate(headings) if _TAKES_MARKS.fullmatch(each)]
    found = likely
    if wanted is not None:
        found = [n for n, each in enumerate(headings) if _same(each, wanted)]
        # "Project 3" is not "Project 30".
        part = re.compile(rf"(?<!\w){re.escape(wanted)}(?!\w)", re.I)
        found = found or [n for n in likely if part.search(headings[n])]
    if len(found) != 1 or any(found[0] in each for each in who):
        choices = ", ".join(repr(headings[n]) for n in likely or range(len(headings)))
        raise ValueError(f"give --gradebook-column one of these headings: {choices}")
    return found[0]


def _fault(mark: Mapping[str, str], claims: list[int]) -> str | None:
    """Why a mark is not entered. ``claims`` counts the submissions for each student."""
    if not claims:
        return "it matches no student, or several"
    if max(claims) > 1:
        return "another submission is from the same student"
    if mark["status"] == GradeStatus.OUR_ERROR:
        return "the checker went wrong; grade it again"
    return None if _NUMBER.fullmatch(mark["score"]) else "its score is no number"


def _digits(cell: str) -> str:
    """The number in an id's cell."""
    # Moodle writes "Participant 4021", in any language, and pandas 4021.0.
    return re.sub(r"^\D+|\.0$", "", cell)


def _same(one: str, other: str) -> bool:
    return plain(one) == plain(other)


def _words(name: str) -> list[str]:
    """A name's words, for comparing it in any order and however accents are encoded."""
    return sorted(filter(None, map(plain, unicodedata.normalize("NFC", name).split())))
