"""Watching an open SQLite database's file and write-ahead log from outside.

SQLite goes on writing to a file that was deleted or replaced, and says nothing.
Only SQLite may open the files: closing a descriptor of ours would drop its locks.
"""

import os
import secrets
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from twisted_ttt.store.errors import Displaced, Unusable
from twisted_ttt.store.sql import Sql
from twisted_ttt.store.threads import LOCK_WAIT_SECONDS


class _File(NamedTuple):
    """What ``stat`` says of a file at one moment."""

    inode: int
    size: int
    modified: int
    #: Unlike ``modified``, no program can set this back.
    changed: int

    @classmethod
    def at(cls, path: str) -> "_File | None":
        try:
            status = os.stat(path)
        except (FileNotFoundError, NotADirectoryError):
            return None
        return cls(
            status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        )


class SqliteFiles:
    """Notices when an open database's files are deleted, replaced or overwritten."""

    def __init__(self, location: str) -> None:
        self._path = location
        self._real_path = os.path.realpath(location)
        self._log_path = f"{self._real_path}-wal"
        # Without the same -shm, two processes would write over each other's log.
        self._companions = {end: self._inode(end) for end in ("-wal", "-shm")}
        self._main, self._log = _File.at(self._path), _File.at(self._log_path)
        self._log_last_time: _File | None = None
        self._stamp = self._read_stamp()
        self._last_given: int | None = None
        self._rows_changed = 0
        self._overwritten = False
        self._in_use = Lock()

    def verify(self) -> None:
        """Raise `Unusable` if the files are no longer those that were opened."""
        with self._in_use:
            log, main = _File.at(self._log_path), _File.at(self._path)
            if log != _File.at(self._log_path):
                # A checkpoint may have come between, so the two looks do not match.
                log = None
            if main is None or self._main is None:
                raise Displaced("it has been deleted or moved")
            if log and not log.size and (main, log) != (self._main, self._log):
                stamp, self._stamp = self._stamp, self._read_stamp()
                if self._changed_past_the_log(main, log):
                    same = stamp == self._stamp and main.size == self._main.size
                    ours = (
                        self._stamp is not None and self._stamp[-1] == self._last_given
                    )
                    self._overwritten |= not (same or ours)
            if main.inode != self._main.inode or self._overwritten:
                raise Displaced("it has been replaced")
            for end, inode in self._companions.items():
                if self._inode(end) != inode:
                    raise Displaced(f"its {end} has been deleted or moved")
            self._main, self._log = main, log

    def stamp(self, sql: Sql) -> None:
        """Before a commit, make the file differ from every earlier copy.

        A file's times cannot tell ``touch`` from ``cp``, but this number can.
        """
        (rows_changed,) = sql.execute("SELECT total_changes()").fetchone()
        if rows_changed != self._rows_changed:
            self._rows_changed = rows_changed
            self._last_given = secrets.randbits(31)
            sql.execute(f"PRAGMA user_version = {self._last_given}")

    def checkpoint(self, sql: Sql, *, closing: bool) -> None:
        """Once writes have paused, move the log's content into the file.

        An empty log leaves the file whole, and cannot be replayed over another.
        """
        before, log = self._log_last_time, _File.at(self._log_path)
        self._log_last_time = log
        # A deleted log is still open, and a checkpoint saves what it holds.
        if log is not None and (not log.size or (log != before and not closing)):
            return
        # Writers would wait as long as this does, so it leaves a reader in peace.
        sql.execute("PRAGMA busy_timeout = 0")
        try:
            sql.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        finally:
            sql.execute(f"PRAGMA busy_timeout = {LOCK_WAIT_SECONDS * 1000}")
        # An overwrite is told from how the files are now.
        with suppress(Unusable):
            self.verify()

    def _inode(self, end: str) -> int | None:
        file = _File.at(self._real_path + end)
        return None if file is None else file.inode

    def _changed_past_the_log(self, main: _File, log: _File) -> bool:
        """Whether something other than SQLite has written the file."""
        # SQLite, in any process, changes the file only by way of the log.
        if self._main is None or self._log is None:
            return False
        return (
            main.inode == self._main.inode
            and main.modified != self._main.modified
            and log.size == self._log.size
            and log.modified == self._log.modified < main.changed
        )

    def _read_stamp(self) -> tuple[object, ...] | None:
        """The identity and stamp in the file itself, or None if it is damaged."""
        uri = f"{Path(self._path).absolute().as_uri()}?mode=ro&immutable=1"
        with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as sql:
            query = "SELECT * FROM ttt_identity, pragma_user_version"
            stamp: tuple[object, ...] | None = sql.execute(query).fetchone()
            return stamp
        return None
