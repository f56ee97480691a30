"""The project in an unpacked submission: its folder, and its compiled files.

The teacher's commands say what a project looks like. For ``make`` and ``./ttts`` it is
a folder with a makefile, and best of all with a ``ttts.c`` too.
"""

import os
import re
from collections.abc import Mapping, Sequence
from fnmatch import filter as matching
from pathlib import Path
from typing import Final, NamedTuple

#: Python's own walks recurse, and fail at about a thousand folders.
DEEPEST: Final = 100

_BUILD_FILES: Final = {
    "make": ("[Mm]akefile", "GNUmakefile"),
    "cmake": ("CMakeLists.txt",),
    "cargo": ("Cargo.toml",),
    "go": ("go.mod",),
    "mvn": ("pom.xml",),
    "gradle": ("build.gradle*",),
    "npm": ("package.json",),
}
#: How the output of compilers starts: ELF, Mach-O, Java's classes, Windows programs,
#: static libraries and precompiled headers.
_COMPILED: Final = (
    *(b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe"),
    *(b"MZ\x90\0", b"!<ar", b"gpch"),
)
_SOURCES: Final = (".c", ".cc", ".cpp", ".go", ".rs")
_DOCUMENT: Final = re.compile(r"readme.*|.*\.(md|txt|pdf|docx?|odt|rtf|html)", re.I)
_MOST_LISTED: Final = 8


class Project(NamedTuple):
    """The folder in which a submission's commands run."""

    path: str
    #: Whether it has any file that the commands ask for.
    recognised: bool
    notes: list[str]


class _Fit(NamedTuple):
    """How well a folder suits the commands. The first field weighs most."""

    #: Of the folders that they enter, as ``make -C src`` does.
    entered: int
    has_build_file: bool
    #: Of their other words, those that name a file, with or without its suffix.
    named: int


def find_project(
    trees: Mapping[str, Path], build: str, run: str, wanted: str | None
) -> Project:
    """The folder that fits best, and of those the outermost.

    ``trees`` has the submission, under the name "", and then each archive in it.
    """
    folders = {
        str(name / path.relative_to(tree)): path
        for name, tree in trees.items()
        for path in _folders_in(tree)
    }
    fits = {name: _fit(path, f"{build}\n{run}") for name, path in folders.items()}
    if wanted is not None:
        if (path := folders.get(str(Path(wanted)))) is None:
            raise ValueError(f"it has no folder {wanted!a}, which the rubric names")
        return Project(str(path), True, [f"Marked {wanted}, as the rubric says."])
    if not any(max(fits.values())):
        return Project(str(_unwrapped(trees)), False, [])

    def is_part_of_another(name: str) -> bool:
        # A makefile further in is most often called by the outer one.
        outer = (fits[str(each)] for each in Path(name).parents)
        return any(fit.has_build_file and fit[:2] >= fits[name][:2] for fit in outer)

    best = max(
        (name for name in fits if not is_part_of_another(name)), key=fits.__getitem__
    )
    others = [name for name in fits if name != best and fits[name] >= fits[best]]
    place = "the top folder" if best == "." else best
    note = f"Marked {place}. There is also a project in {listed(others)}."
    return Project(str(folders[best]), True, [note] if others else [])


def _fit(folder: Path, commands: str) -> _Fit:
    here = os.listdir(folder)
    words = {word.removeprefix("./") for word in re.findall(r"[\w.*/+-]+", commands)}
    entered = re.findall(r"(?:\bcd|-C|-cp) +([\w./-]+)", commands)
    build_files = (each for word in words for each in _BUILD_FILES.get(word, ()))

    def names_a_file(word: str) -> bool:
        # Python's and Java's commands name files as in pkg.server.
        return any(
            matching(os.listdir(folder / path.parent), path.name)
            for path in map(Path, (word, f"{word.replace('.', '/')}.*"))
            if not path.is_absolute() and os.path.isdir(folder / path.parent)
        )

    return _Fit(
        sum(
            (folder / each).is_dir()
            for each in entered
            if each.strip("./") and each[0] != "/"
        ),
        any(matching(here, each) for each in build_files),
        sum(names_a_file(word) for word in words if word.strip("./*")),
    )


def _unwrapped(trees: Mapping[str, Path]) -> Path:
    """The project's folder when nothing points to one: unwrap each lone folder."""
    name, folder = Path(), trees[""]
    while True:
        inside = [
            each
            for each in folder.iterdir()
            if not (each.name.startswith(".") or _DOCUMENT.fullmatch(each.name))
        ]
        if len(inside) != 1 or inside[0].is_symlink():
            return folder
        name /= inside[0].name
        if not (inner := trees.get(str(name), inside[0])).is_dir():
            return folder
        folder = inner


def _folders_in(tree: Path) -> list[Path]:
    """A tree's folders, outer ones first, but no hidden ones or installed libraries."""
    folders = [tree]
    for folder in folders:
        if len(folder.parts) < len(tree.parts) + DEEPEST:
            folders += (
                each
                for each in sorted(folder.iterdir())
                if each.is_dir() and not each.is_symlink()
                if not each.name.startswith(".")
                if each.name not in ("node_modules", "site-packages")
            )
    return folders


def files_in(tree: Path) -> list[Path]:
    inside = (each for folder in _folders_in(tree) for each in sorted(folder.iterdir()))
    return [each for each in inside if each.is_file() and not each.is_symlink()]


def is_compiled(start: bytes) -> bool:
    return start.startswith(_COMPILED)


def _holds_compiled(path: Path) -> bool:
    with path.open("rb") as file:
        return is_compiled(file.read(4))


def remove_compiled(trees: Mapping[str, Path], project: Project, run: str) -> None:
    """Remove all that a build should make, so that only source can earn points."""
    paths = [path for tree in trees.values() for path in tree.rglob("*")]
    # A script or a link named ttts would make ttts.c look built.
    targets = {path.stem for path in paths if path.suffix in _SOURCES}
    targets |= {Path(each).name for each in re.findall(r"-jar +([\w./-]+)", run)}
    removed = [
        path
        for path in filter(Path.is_file, paths)
        if path.name in targets or path.suffix == ".pyc" or _holds_compiled(path)
    ]
    for path in removed:
        path.unlink()
    told = sorted(
        str(path.relative_to(project.path))
        for path in removed
        if path.is_relative_to(project.path) and path.suffix != ".pyc"
    )
    if told:
        project.notes.append(f"Removed before the build: {listed(told)}.")


def programs_in(folder: Path) -> set[str]:
    """The files that can be run, as a command would name them."""
    runnable = (each for each in files_in(folder) if os.access(each, os.X_OK))
    return {f"./{each.relative_to(folder)}" for each in runnable}


def listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
