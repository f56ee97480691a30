"""The accounts that a class list asks for."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from twisted_ttt.admin.class_list import (
    LINE_END,
    ClassList,
    columns_of,
    is_a_bare_list,
    plain,
    read_class_list,
)
from twisted_ttt.admin.command import CommandError
from twisted_ttt.service.credentials import NAME_RULE, is_new_name
from twisted_ttt.text import printable

#: The list of passwords has the first two already.
_NOT_CARRIED: Final = ("username", "password", LINE_END)
_ROUNDED: Final = re.compile(r"\d[.,]\d+E\+\d+")
_MOST_FAULTS_SHOWN: Final = 10


@dataclass
class Roster:
    """The people in a class list, by the name that each account is to have."""

    #: Of the columns beside the names.
    headings: list[str]
    #: Those columns' cells, by name.
    people: dict[str, list[str]]
    #: What was assumed or skipped.
    notes: list[str]


def read_roster(path: Path, column: str | None) -> Roster:
    """Read a CSV file. ``column`` has the names: a heading, or a number from 1."""
    heading = None if column is None or column.isdecimal() else column
    try:
        table = read_class_list(path.read_bytes(), "roster", heading)
        index = _login_column(table) if column is None else _named(table, column)
        return _roster(table, index)
    except OSError as error:
        raise CommandError(f"{path} cannot be read: {error.strerror}.") from None
    except ValueError as error:
        raise CommandError(f"{path}: {error}") from None


def _named(table: ClassList, column: str) -> int:
    headings = enumerate(table.head.cells)
    if column.isdecimal():
        indexes = [index for index, _ in headings if index + 1 == int(column)]
    else:
        indexes = [n for n, each in headings if each and plain(each) == plain(column)]
    if len(indexes) != 1:
        raise _which_column(table)
    return indexes[0]


def _login_column(table: ClassList) -> int:
    """The column that has the logins beyond doubt. A person's own name is none."""
    headings, students = table.head.cells, table.students()
    if not table.head.line and is_a_bare_list(students):
        return 0
    if table.head.width == 1:
        return next(index for index, each in enumerate(headings) if each)
    columns = columns_of(headings)
    # A "User ID" is a login at some schools, and a serial number at others.
    logins = columns.logins or [
        index
        for index in columns.ids
        if plain(headings[index]) == "userid"
        if not any(row.cells[index].isdecimal() for row in students)
    ]
    if len(logins) != 1:
        raise _which_column(table)
    (index,) = logins
    telling = columns.ids + columns.emails + columns.names
    for line, cells in students:
        login = cells[index]
        if " " in login or (not login and any(cells[each] for each in telling)):
            found = f"'{printable(login)}'" if login else "nothing"
            doubt = f"line {line} has {found} under '{printable(headings[index])}', so "
            raise _which_column(table, doubt)
    return index


def _which_column(table: ClassList, doubt: str = "") -> ValueError:
    row = table.head if table.head.line else max(table.rows, key=lambda row: row.width)
    choices = (
        f"{n} '{printable(cell)}'" for n, cell in enumerate(row.cells, 1) if cell
    )
    return ValueError(
        f"{doubt}which column has the accounts' names? Give --column its heading, or"
        f" its number if there are no headings: {', '.join(choices)}"
    )


def _roster(table: ClassList, index: int) -> Roster:
    headings, students = table.head.cells, table.students()
    others = [
        each
        for each, heading in enumerate(headings)
        if each != index and plain(heading) not in _NOT_CARRIED
        if heading or any(row.cells[each] for row in students)
    ]
    roster = Roster([headings[each] for each in others], {}, _notes(table, index))
    faults = []
    for line, cells in students:
        name, rest = cells[index], [cells[each] for each in others]
        if any(cells[len(headings) :]):
            faults.append(f"line {line} has more cells than there are headings")
        elif not name:
            roster.notes.append(f"Line {line} has no name, and is skipped.")
        elif fault := _fault(name, roster.people.setdefault(name, rest) == rest):
            faults.append(f"line {line}: '{printable(name)}' {fault}")
    if faults:
        if (more := len(faults) - _MOST_FAULTS_SHOWN) > 0:
            faults[_MOST_FAULTS_SHOWN:] = [f"and {more} more"]
        raise ValueError(
            "\n  ".join(["mend these rows, or choose another --column:", *faults])
        )
    if not roster.people:
        raise ValueError("it has no names")
    return roster


def _notes(table: ClassList, index: int) -> list[str]:
    heading, below = printable(table.head.cells[index]), table.head.line
    layout = f"The names are in the column '{heading}', below line {below}."
    if not below:
        layout = "The roster has no headings, so every row is taken for a person."
    kept = {row.line for row in table.students()}
    left_out = (row.line for row in table.rows if row.line not in kept)
    skips = (f"Line {line} is no student, and is skipped." for line in left_out)
    return [*table.notes, layout, *skips]


def _fault(name: str, is_one_person: bool) -> str | None:
    if _ROUNDED.fullmatch(name):
        return "was rounded by the spreadsheet; format that column as text"
    if not is_new_name(name):
        return f"cannot be used: {NAME_RULE}"
    return None if is_one_person else "is also the name in an earlier row"
