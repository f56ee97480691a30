"""From the value of ``--database`` to an engine."""

from pathlib import Path

from twisted_ttt.store.database import Engine
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.sqlite import IN_MEMORY, Sqlite


def engine_for(location: str, folder: Path) -> Engine:
    """A relative path is taken from ``folder``."""
    scheme, is_url, rest = location.partition("://")
    if is_url and scheme != "sqlite":
        raise StoreError(f"--database takes a path or a sqlite:// URL, not {scheme}://")
    path = rest.removeprefix("/") if is_url else location
    return Sqlite(path if path == IN_MEMORY else str(folder / Path(path).expanduser()))
