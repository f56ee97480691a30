"""From the value of ``--database`` to an engine."""

import re
from os.path import expanduser
from pathlib import Path

from twisted_ttt.store.engine import Engine
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.sqlite import IN_MEMORY, Sqlite


def engine_for(
    location: str, folder: Path, flag: str = "--database", patience: float | None = None
) -> Engine:
    """A relative path is taken from ``folder``. An error speaks of ``flag``.

    ``patience`` is how many seconds a server may take over one statement. It is for
    commands, which have no reactor to keep a `Watchdog`'s deadlines.
    """
    scheme, is_url, rest = location.partition("://")
    if is_url and scheme in ("postgresql", "postgres"):
        return _postgres(location, flag, patience)
    # A mistyped URL, or libpq's other notation, must not become a file's name.
    meant_for_postgres = re.search(r"^postgres(ql)?:|\bpassword=", location)
    if (is_url and scheme != "sqlite") or meant_for_postgres:
        raise StoreError(f"{flag} takes a path or a sqlite:// or postgresql:// URL")
    path = rest.removeprefix("/") if is_url else location
    return Sqlite(path if path == IN_MEMORY else str(folder / expanduser(path)))


def missing_extra(feature: str, error: ImportError) -> str:
    return (
        f"{feature} needs {error.name or 'a library'}, which is not installed;"
        " install twisted-ttt with its [cluster] extra"
    )


def _postgres(url: str, flag: str, patience: float | None) -> Engine:
    try:
        from twisted_ttt.store.postgres import Postgres
    except ImportError as error:
        raise StoreError(missing_extra("PostgreSQL", error)) from None
    try:
        return Postgres(url, patience)
    except ValueError as error:
        raise StoreError(f"{flag} is not a valid URL; {error}") from None
