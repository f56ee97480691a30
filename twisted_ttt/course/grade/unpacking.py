"""Copying a submission into a scratch folder, and nowhere else.

This runs as a program of its own, so that time and memory limits also bind what an
archive can make a decompressor do. It reads an `UnpackingOrder` from a file, and
replaces it with the `Project` that it found. Or else it prints why it could not unpack.
"""

import json
import os
import stat
import sys
import zlib
from collections.abc import Mapping
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Final, NamedTuple

from twisted_ttt.course.grade.archives import (
    ARCHIVE_SUFFIX,
    ArchiveMember,
    is_archive,
    is_litter,
    members,
)
from twisted_ttt.course.grade.project import (
    DEEPEST,
    Project,
    files_in,
    find_project,
    is_compiled,
    remove_compiled,
)
from twisted_ttt.course.program import MIB

MOST_FILES: Final = 20_000

#: Programs and documents that are zips inside, and stay whole.
_WHOLE: Final = (".jar", ".pyz", ".whl", ".docx", ".xlsx", ".pptx", ".odt", ".pages")
_MOST_ARCHIVES: Final = 10


class UnpackingOrder(NamedTuple):
    """What to unpack, and the commands that are to run in it."""

    source: str
    picks: Mapping[str, str] | None
    megabytes: float
    build: str
    run: str
    #: Where the rubric says that the project is.
    folder: str | None


def unpack(order: UnpackingOrder, scratch: Path) -> Project:
    """Unpack a submission, and each archive inside it, into folders of ``scratch``.

    It raises `ValueError` for what we refuse, and much else for a damaged archive.
    """
    source, megabytes = Path(order.source), order.megabytes
    trees = {"": scratch.resolve() / "0"}
    room = copy(source, trees[""], megabytes, order.picks)
    waiting = _archives_in(trees[""], "")
    faults = []
    # The list grows as it is read, for archives inside those.
    for number, (name, archive) in enumerate(islice(waiting, _MOST_ARCHIVES), 1):
        tree = trees[""].with_name(str(number))
        try:
            room = copy(archive, tree, megabytes, room=room)
        except Exception as error:
            faults.append(f"{name}: {_reason(error)}")
        else:
            trees[name] = tree
            waiting += _archives_in(tree, name)
    project = find_project(trees, order.build, order.run, order.folder)
    if faults and not project.recognised:
        raise ValueError(faults[0])
    project.notes.extend(f"Could not unpack {fault}." for fault in faults)
    if order.build:
        remove_compiled(trees, project, order.run)
    return project


def _archives_in(tree: Path, name: str) -> list[tuple[str, Path]]:
    return [
        (str(name / path.relative_to(tree)), path)
        for path in files_in(tree)
        if path.suffix.lower() not in _WHOLE and _looks_packed(path)
    ]


def _looks_packed(path: Path) -> bool:
    """Whether a file is an archive, or is named like one and may be damaged."""
    try:
        return bool(ARCHIVE_SUFFIX.search(path.name)) or is_archive(path)
    except (EOFError, zlib.error):
        return True


def copy(
    source: Path,
    folder: Path,
    megabytes: float,
    picks: Mapping[str, str] | None = None,
    room: int | None = None,
) -> int:
    """Copy a folder's or an archive's files. Returns the bytes left of ``room``."""
    room = int(megabytes * MIB) if room is None else room
    folder.mkdir(exist_ok=True)
    links: dict[Path, str] = {}
    for number, member in enumerate(members(source, picks), 1):
        if number > MOST_FILES:
            raise ValueError(f"it holds more than {MOST_FILES:,} files")
        if (path := _place_of(member, folder)) is None:
            continue
        if stat.S_ISDIR(member.mode):
            path.mkdir(parents=True, exist_ok=True)
        elif stat.S_ISLNK(member.mode):
            links[path] = member.link
        elif stat.S_ISREG(member.mode) and (data := member.open()):
            with data:
                room -= _write(data, path, member.mode, room)
            if room < 0:
                raise ValueError(f"it holds more than {megabytes:g} MiB")
    # Last, so that nothing is ever written through one.
    _make_links(links, folder)
    if not any(folder.iterdir()):
        raise ValueError("it holds no files")
    return room


def _place_of(member: ArchiveMember, folder: Path) -> Path | None:
    name = PurePosixPath(member.name)
    if name.is_absolute() or ".." in name.parts:
        raise ValueError(f"{member.name[:80]!a} would land outside its folder")
    if len(name.parts) > DEEPEST:
        raise ValueError(f"its folders are nested more than {DEEPEST} deep")
    return None if any(map(is_litter, name.parts)) else folder / name


def _write(data: IO[bytes], path: Path, mode: int, room: int) -> int:
    """Write a file until it passes ``room``, and return how many bytes it took."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        written = file.write(start := data.read(4))
        while written <= room and (piece := data.read(MIB)):
            written += file.write(piece)
    # An archive from Windows marks no program as runnable.
    runnable = mode & 0o111 or start.startswith(b"#!") or is_compiled(start)
    path.chmod(0o755 if runnable else 0o644)
    if is_compiled(start):
        # Older than any source, for a make in --run to build it afresh.
        os.utime(path, (1, 1))
    return written


def _make_links(links: dict[Path, str], folder: Path) -> None:
    """Make the links that stay inside. Most others are a virtual environment's."""

    def stays_inside(path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(folder)

    made = []
    for path, target in links.items():
        if stays_inside(path.parent) and not os.path.lexists(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.symlink_to(target)
            made.append(path.parent.resolve() / path.name)
    # Only now, since a later link can change where an earlier one leads.
    for path in [each for each in made if not stays_inside(each)]:
        path.unlink()


def _reason(error: Exception) -> str:
    if isinstance(error, ValueError):
        return str(error)
    return f"it is damaged or unreadable ({getattr(error, 'strerror', None) or error})"


if __name__ == "__main__":
    file = Path(sys.argv[1])
    try:
        found = unpack(UnpackingOrder(*json.loads(file.read_text())), file.parent)
    except Exception as error:
        sys.exit(_reason(error))
    file.write_text(json.dumps(found))
