"""SQLite as a database engine."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Final

from twisted_ttt import logs
from twisted_ttt.store.errors import Unusable
from twisted_ttt.store.files import replacing
from twisted_ttt.store.schema import schema_version
from twisted_ttt.store.sql import Sql
from twisted_ttt.store.sqlite_files import SqliteFiles
from twisted_ttt.store.threads import LOCK_WAIT_SECONDS, keep_trying

IN_MEMORY: Final = ":memory:"


class Sqlite:
    """The `Engine` for a SQLite file, or for ``:memory:``."""

    errors: tuple[type[Exception], ...] = (sqlite3.Error,)
    id_column = "INTEGER PRIMARY KEY"

    def __init__(self, location: str) -> None:
        self.location = location
        self.shareable = location != IN_MEMORY

    def check(self) -> int:
        path = Path(self.location)
        if not self.shareable:
            return 0
        if not path.parent.is_dir():
            raise Unusable("its folder does not exist")
        if not os.access(path.parent, os.W_OK):
            raise Unusable("its folder is not writable")
        if path.is_dir():
            raise Unusable("it is a folder")
        if not path.exists():
            return 0
        if not os.access(path, os.W_OK):
            raise Unusable("it is not writable")
        with closing(self._open()) as sql:
            tables = sql.execute("SELECT name FROM sqlite_master").fetchall()
            if ("ttt_schema",) in tables:
                return schema_version(sql)
            if tables:
                raise Unusable("it holds another program's tables")
        return 0

    def connect(self) -> Sql:
        if self.shareable:
            self._keep_private()
        sql = self._open()
        try:
            # SQLite does not wait for this lock, which nodes that start together want.
            if not keep_trying(lambda: _try_write_ahead_log(sql), LOCK_WAIT_SECONDS):
                raise sqlite3.OperationalError("database is locked")
            # An acknowledged account must outlive a power cut, not only a crash.
            sql.execute("PRAGMA synchronous = FULL")
            # On macOS a plain fsync leaves the data in the drive's cache.
            sql.execute("PRAGMA fullfsync = ON")
        except sqlite3.Error:
            sql.close()
            raise
        return sql

    def begin(self, sql: Sql, *, write: bool) -> None:
        sql.execute("BEGIN IMMEDIATE" if write else "BEGIN")

    def before_upgrade(self, version: int) -> None:
        """Keep a copy. The caller has the write lock, so it misses nothing."""
        path = Path(f"{self.location}.schema{version}")
        try:
            with (
                replacing(path) as draft,
                closing(self._open()) as source,
                closing(sqlite3.connect(draft)) as copy,
            ):
                source.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
        except (OSError, sqlite3.Error) as error:
            raise Unusable(f"no copy can be kept before upgrading: {error}") from None
        logs.sqlite.info("Upgrading the database; {path} keeps it as it was", path=path)

    def watch_files(self) -> SqliteFiles | None:
        return SqliteFiles(self.location) if self.shareable else None

    def _open(self) -> sqlite3.Connection:
        # One thread uses a connection at a time, but not always the one that made it.
        return sqlite3.connect(
            self.location,
            timeout=LOCK_WAIT_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )

    def _keep_private(self) -> None:
        """Let only its owner read the database."""
        # SQLite gives its journal files the mode of the database.
        # O_EXCL, since closing a descriptor of a database in use drops its locks.
        with suppress(FileExistsError):
            os.close(os.open(self.location, os.O_CREAT | os.O_EXCL, 0o600))
        with suppress(PermissionError, FileNotFoundError):
            os.chmod(self.location, 0o600)


def _try_write_ahead_log(sql: sqlite3.Connection) -> bool:
    """Switch to the write-ahead log, or return False if another process is doing so."""
    try:
        sql.execute("PRAGMA journal_mode = WAL")
    except sqlite3.OperationalError as error:
        if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise
        return False
    return True
