"""The CSV file of scores."""

import csv
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from twisted_ttt import __version__
from twisted_ttt.admin.class_list import read_class_list
from twisted_ttt.course.grade.outcome import Grade
from twisted_ttt.course.grade.platforms import Student
from twisted_ttt.course.report.results import Report
from twisted_ttt.store.files import replacing
from twisted_ttt.text import as_cell


class CsvFile:
    """The CSV file of a class's scores, with a row for each submission.

    The rows that it already has are kept until `add` replaces them, and so are columns
    that the teacher has added. Raises `ValueError` if the file is something else.
    """

    def __init__(self, path: Path, blank: Report) -> None:
        self._path = path
        #: By the cell of their first column. An empty one awaits its grade.
        self._rows: dict[str, dict[str, str]] = {}
        groups = [score.name for score in blank.group_scores]
        tier = ["tier"] if blank.tier else []
        self._columns = [
            *("submission", "score", "out_of", *groups, *tier, "status", "first_cause"),
            *("adjustment", "notes", "version"),
        ]
        if path.is_file() and path.stat().st_size:
            try:
                self._read({group.name for group in blank.groups})
            except (ValueError, OSError) as error:
                raise ValueError(f"--csv would overwrite {path}: {error}") from None

    def _read(self, groups: set[str]) -> None:
        head, rows, _ = read_class_list(self._path.read_bytes(), "CSV", "submission")
        if not {"submission", "score", "out_of", "status"} <= set(head.cells):
            raise ValueError("it is no file of marks")
        if groups.isdisjoint(head.cells):
            raise ValueError("it has the marks of another protocol")
        headings = [each or f"column {n}" for n, each in enumerate(head.cells, 1)]
        self._columns = list(dict.fromkeys(headings + self._columns))
        for line, cells in rows:
            row = dict(zip(headings, cells, strict=False))
            if len(row) < len(cells) or row["submission"] in self._rows:
                raise ValueError(f"line {line} repeats a name, or has a cell too many")
            self._rows[row["submission"] or f"line {line}"] = row

    @property
    def rows(self) -> list[dict[str, str]]:
        return list(filter(None, self._rows.values()))

    def expect(self, names: Iterable[str]) -> None:
        """Keep places for these rows, so that they come in this order."""
        for name in names:
            self._rows.setdefault(_key(name), {})
        self._save()

    def add(self, grade: Grade) -> dict[str, str]:
        """Write a grade's row to disk, and return the row that it replaces, if any."""
        row = self._rows[_key(grade.submission.name)]
        earlier = row.copy()
        row |= _row(grade)
        self._columns += (
            c for c in Student._fields if c in row and c not in self._columns
        )
        self._save()
        return earlier

    def close(self) -> None:
        if self._is_stream:
            write_csv(self._path, self._table())

    @property
    def _is_stream(self) -> bool:
        """Whether it is a pipe or a terminal, which cannot be written anew."""
        return self._path.exists() and not (self._path.is_file() or self._path.is_dir())

    def _save(self) -> None:
        if not self._is_stream:
            self._path.touch()
            with replacing(self._path) as draft:
                shutil.copymode(self._path, draft)
                write_csv(draft, self._table())

    def _table(self) -> list[list[str]]:
        cells = ([row.get(each, "") for each in self._columns] for row in self.rows)
        return [self._columns, *cells]


def write_csv(path: Path, table: Iterable[Sequence[str]], delimiter: str = ",") -> None:
    # Without the byte-order mark, Excel reads names in a code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(table)


def _key(name: str) -> str:
    """The name as it reads back from the file."""
    return as_cell(name).replace("\xa0", " ").strip()


def _row(grade: Grade) -> dict[str, str]:
    report, student = grade.report, grade.submission.student._asdict()
    return {
        "submission": as_cell(grade.submission.name),
        "score": f"{report.score:g}",
        "out_of": f"{report.out_of:g}",
        **{group.name: "" for group in report.groups},
        **{score.name: f"{score.earned:g}" for score in report.group_scores},
        "tier": (report.tier and report.tier.reached) or "",
        "status": grade.status,
        "first_cause": as_cell(grade.first_cause),
        "adjustment": f"{report.adjustment:g}" if report.adjustment else "",
        "notes": as_cell(" ".join(report.notes)),
        "version": __version__,
        **{column: as_cell(text) for column, text in student.items() if text},
    }
