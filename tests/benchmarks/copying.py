"""The figures of docs/backups.rst: ``python -m tests.benchmarks.copying``."""

import os
import subprocess
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from tests.benchmarks.api import fill
from tests.support.process import BIN
from tests.support.servers import PostgresServer


def copy(source, target):
    """Seconds and memory."""
    began = time.perf_counter()
    process = subprocess.Popen([BIN / "ttt", "db", "copy", source, target])
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def main():
    postgres = PostgresServer()
    try:
        with tempfile.TemporaryDirectory() as folder:
            first, second, last = (Path(folder) / name for name in "abc")
            fill(first)
            places = [first, second, postgres.new_database(), last]
            for pair in pairwise(places):
                kinds = (
                    "SQLite" if isinstance(p, Path) else "PostgreSQL" for p in pair
                )
                seconds, memory = copy(*pair)
                print(f"{' to '.join(kinds)}: {seconds:.1f} s, {memory:.0f} MiB")
    finally:
        postgres.remove()


if __name__ == "__main__":
    main()
