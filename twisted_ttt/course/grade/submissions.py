"""The submissions that the paths on the command line stand for, and their names."""

import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

from twisted_ttt.course.grade.archives import ARCHIVE_SUFFIX, is_litter, zip_name
from twisted_ttt.course.grade.platforms import Student, Upload, uploads


class Submission(NamedTuple):
    """A student's folder or archive, and its name in the results."""

    name: str
    path: Path
    #: If ``path`` has the whole class: this student's entries, with their own names.
    picks: Mapping[str, str] | None = None
    student: Student = Student()

    def is_called(self, word: str) -> bool:
        names = self.name, self.student.student, self.student.student_id
        return word.casefold() in (each.casefold() for each in names if each)


def submissions_at(
    paths: Sequence[Path], earlier: Collection[str]
) -> tuple[list[Submission], list[str]]:
    """One for each path, or for each student in it; and what was left out.

    A path that is among the ``earlier`` names keeps that name.
    """
    given = {path.resolve(): path for path in paths}
    beside = {each: uploads(_entries(each)) for each in {p.parent for p in given}}
    own: dict[Path, Path] = {}
    classes: dict[Path, dict[str, Upload]] = {}
    left_out: list[str] = []
    for place, path in given.items():
        if upload := beside[place.parent].get(place.name):
            classes.setdefault(place.parent, {})[place.name] = upload
        elif found := _class_in(place, left_out):
            classes.setdefault(place, {}).update(found)
        else:
            own[place] = path
    submissions = [Submission(name, p) for p, name in _names(own, earlier).items()]
    for place, found in classes.items():
        submissions += _students(place, found)
    uses = Counter(each.name for each in submissions)
    if twice := [name for name in uses if uses[name] > 1]:
        raise ValueError(
            f"two submissions are called {twice[0]!a}; grade the later last"
        )
    return submissions, left_out


def _entries(place: Path) -> list[str]:
    """The names in a folder, or the paths in a zip."""
    try:
        if place.is_dir():
            names = os.listdir(place)
        elif place.is_file():
            with ZipFile(place) as archive:
                names = list(map(zip_name, archive.infolist()))
        else:
            return []
    except Exception:
        # It is no class, then. Unpacking will say what is wrong with it.
        return []
    return sorted(name for name in names if not any(map(is_litter, name.split("/"))))


def _class_in(place: Path, left_out: list[str]) -> dict[str, Upload]:
    """A download's entries, if a platform has named most of them."""
    paths, wrapper = _entries(place), ""
    tops = dict.fromkeys(path.split("/")[0] for path in paths)
    if len(tops) == 1 and not uploads(tops):
        # It was unpacked and packed again, with its folder.
        wrapper = f"{next(iter(tops))}/"
        inner = _entries(place / wrapper) or (p.removeprefix(wrapper) for p in paths)
        tops = dict.fromkeys(filter(None, (path.split("/")[0] for path in inner)))
    found = uploads(tops)
    others = [name for name in tops if name not in found]
    # Files like move_1_100_a.txt beside a makefile are one student's tests.
    if len(found) <= len(others) or any(map(_is_source, others)):
        return {}
    left_out += others
    return {wrapper + name: upload for name, upload in found.items()}


def _is_source(name: str) -> bool:
    return name.lower().endswith(("makefile", ".c", ".py", ".java"))


def _students(place: Path, found: Mapping[str, Upload]) -> list[Submission]:
    """A submission for each student. Of several attempts, the last counts."""
    by_name: dict[str, dict[str, Upload]] = {}
    for entry, upload in found.items():
        by_name.setdefault(upload.submission, {})[entry] = upload
    submissions = []
    for name, theirs in by_name.items():
        last = max(
            (each.student for each in theirs.values()), key=lambda s: s.submitted
        )
        picks = {
            entry: each.file
            for entry, each in theirs.items()
            if each.file and each.student.submitted == last.submitted
        }
        submissions.append(Submission(name, place, picks, last))
    return submissions


def _names(given: Mapping[Path, Path], earlier: Collection[str]) -> dict[Path, str]:
    """A name for each path: its short name, or the whole path where those clash."""
    short = {place: _short_name(path) for place, path in given.items()}
    uses = Counter(short.values())
    names = {
        place: str(path)
        if uses[short[place]] > 1 or str(path) in earlier
        else short[place]
        for place, path in given.items()
    }
    if len(set(names.values())) < len(names):
        # One's whole path is another's short name.
        names = {place: str(path) for place, path in given.items()}
    return names


def _short_name(path: Path) -> str:
    name = path.resolve().name if path.name in ("", "..") else path.name
    return (name if path.is_dir() else ARCHIVE_SUFFIX.sub("", name)) or str(path)
