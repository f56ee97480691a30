"""What the store needs of SQLite or PostgreSQL."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

from twisted_ttt.store.errors import StoreError, Unusable


class Rows(Protocol):
    @property
    def rowcount(self) -> int: ...

    def fetchone(self) -> Any: ...

    def fetchall(self) -> list[Any]: ...


class Sql(Protocol):
    """A connection in autocommit mode, whose statements mark values with ``?``."""

    def execute(self, statement: str, values: Sequence[Any] = ..., /) -> Rows: ...

    def interrupt(self) -> None:
        """From another thread, make the statement in progress fail."""

    def close(self) -> None: ...


class Files(Protocol):
    def verify(self) -> None:
        """Raise if they have been deleted or replaced."""

    def stamp(self, sql: Sql) -> None:
        """Before a commit, make them differ from every earlier copy."""

    def checkpoint(self, sql: Sql, *, closing: bool) -> None:
        """Once writes have paused, make them fit for a plain copy."""


class Engine(Protocol):
    """All that differs between databases."""

    #: Where the data is, fit for a log.
    location: str
    #: What the driver raises.
    errors: tuple[type[Exception], ...]
    #: The column type for ``{id}`` in the schema.
    id_column: str
    #: False if a second connection would not see the same data.
    shareable: bool

    def check(self) -> None:
        """Raise if the database is plainly unusable. Change and create nothing."""

    def connect(self) -> Sql: ...

    def begin(self, sql: Sql, *, write: bool) -> None:
        """Begin a transaction. Writers take turns, across processes too."""

    def before_upgrade(self, version: int) -> None:
        """Keep a way back to this version of the schema, if that is our job."""

    def watch_files(self) -> Files | None:
        """Those of the open database. None if it has none, or a server keeps them."""


@contextmanager
def reported(engine: Engine) -> Iterator[None]:
    """Turn whatever the engine raises into a `StoreError`."""
    failures: tuple[type[Exception], ...] = (Unusable, OSError, *engine.errors)
    try:
        yield
    except failures as error:
        cause = " ".join(str(getattr(error, "strerror", None) or error).split())
        raise StoreError(f"cannot use database {engine.location}: {cause}") from error
