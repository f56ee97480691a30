"""The files of a folder, a tar archive or a zip archive, in one form."""

import os
import re
import stat
import tarfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from io import FileIO
from pathlib import Path
from typing import IO, Final, NamedTuple

ARCHIVE_SUFFIX: Final = re.compile(r"\.(zip|tgz|tbz2?|txz|tar(\.\w+)?)$", re.I)

#: What computers leave in folders. Names that start with ``._`` are too.
_LITTER: Final = {"__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini", ".git"}
_LONGEST_LINK: Final = 4096
#: Flags of a zip's entry.
_ENCRYPTED: Final = 0x1
_UTF_8: Final = 0x800


class ArchiveMember(NamedTuple):
    """One entry of a folder or an archive."""

    #: As the archive has it, and not to be trusted.
    name: str
    #: Its kind and permissions, as `stat` has them.
    mode: int
    open: Callable[[], IO[bytes] | None]
    link: str = ""


def is_litter(name: str) -> bool:
    return name in _LITTER or name.startswith("._")


def is_archive(path: Path) -> bool:
    return path.is_file() and (tarfile.is_tarfile(path) or zipfile.is_zipfile(path))


def members(source: Path, picks: Mapping[str, str] | None) -> Iterator[ArchiveMember]:
    """The entries of a folder or an archive, whose kind is told by its content.

    Each can be opened until the next is asked for. ``picks`` takes only some of a
    folder's or a zip's entries, under new names.
    """
    if source.is_dir():
        tops = picks if picks is not None else os.listdir(source)
        found = (each for top in sorted(tops) for each in _of_folder(source, top))
    elif not is_archive(source):
        raise ValueError("it is not a folder, a tar archive or a zip archive")
    # Tar first, since one that holds a zip passes for that zip.
    elif tarfile.is_tarfile(source):
        return _of_tar(source)
    else:
        return _of_zip(source, picks)
    return (each._replace(name=_picked(each.name, picks) or "") for each in found)


def zip_name(info: zipfile.ZipInfo) -> str:
    name = info.filename
    if not info.flag_bits & _UTF_8:
        # Debian's zip writes UTF-8 without the flag, which zipfile reads as CP437.
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
    # Some Windows programs write their own separator.
    return name.replace("\\", "/")


def _picked(name: str, picks: Mapping[str, str] | None) -> str | None:
    if picks is None:
        return name
    for old, new in picks.items():
        if f"{name}/".startswith(f"{old}/"):
            return new + name.removeprefix(old)
    return None


def _of_folder(root: Path, name: str) -> Iterator[ArchiveMember]:
    path = root / name
    mode = path.lstat().st_mode
    link = os.readlink(path) if stat.S_ISLNK(mode) else ""
    yield ArchiveMember(name, mode, partial(FileIO, path), link)
    if stat.S_ISDIR(mode) and not is_litter(path.name):
        for inner in sorted(os.listdir(path)):
            yield from _of_folder(root, f"{name}/{inner}")


def _of_tar(source: Path) -> Iterator[ArchiveMember]:
    with tarfile.open(source) as archive:
        for info in archive:
            kinds = {
                # A hard link is read from the archive, as a copy.
                stat.S_IFREG: info.isreg() or info.islnk(),
                stat.S_IFDIR: info.isdir(),
                stat.S_IFLNK: info.issym(),
            }
            kind = next((each for each in kinds if kinds[each]), stat.S_IFCHR)
            mode = kind | stat.S_IMODE(info.mode)
            read = partial(archive.extractfile, info)
            yield ArchiveMember(info.name, mode, read, info.linkname)
        # tarfile takes a bad header for the end, which is in truth blocks of zeros.
        stream = archive.fileobj
        stream.seek(archive.offset)
        end = stream.read(2 * tarfile.BLOCKSIZE)
        if len(end) < tarfile.BLOCKSIZE or any(end):
            raise tarfile.ReadError("a header is bad or missing")
        # A compressed stream's checksum comes last.
        while stream.read(tarfile.RECORDSIZE):
            pass


def _of_zip(source: Path, picks: Mapping[str, str] | None) -> Iterator[ArchiveMember]:
    with zipfile.ZipFile(source) as archive:
        for info in archive.infolist():
            if (name := _picked(zip_name(info), picks)) is None:
                continue
            if info.flag_bits & _ENCRYPTED:
                raise ValueError("it needs a password")
            mode, link = info.external_attr >> 16, ""
            if stat.S_ISLNK(mode):
                with archive.open(info) as target:
                    link = os.fsdecode(target.read(_LONGEST_LINK))
            else:
                kind = stat.S_IFDIR if name.endswith("/") else stat.S_IFREG
                mode = kind | stat.S_IMODE(mode)
            yield ArchiveMember(name, mode, partial(archive.open, info), link)
