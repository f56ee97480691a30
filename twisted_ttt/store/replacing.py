"""Replacing a file whole or not at all, durably, for its owner's eyes only."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """An empty draft, which takes the place of ``path`` if the block succeeds."""
    target = path.resolve()
    descriptor, draft = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.")
    try:
        # An administrator's edit must not take the file from the daemon.
        with suppress(FileNotFoundError, PermissionError):
            old = target.stat()
            os.fchown(descriptor, old.st_uid, old.st_gid)
        yield Path(draft)
        os.fsync(descriptor)
        os.replace(draft, target)
    except BaseException:
        with suppress(FileNotFoundError):
            os.unlink(draft)
        raise
    finally:
        os.close(descriptor)
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
