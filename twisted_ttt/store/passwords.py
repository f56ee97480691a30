"""bcrypt, on threads, behind a queue that is bounded and fair between addresses."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Final, TypeVar

import bcrypt
from twisted.internet.defer import Deferred

from twisted_ttt.store.thread_pool import PoolFactory

T = TypeVar("T")

MAX_PASSWORD_BYTES: Final = 72
_LOWEST_PRIORITY: Final = 19


class QueueFull(Exception):
    pass


def is_valid_password(password: bytes) -> bool:
    """bcrypt raises past 72 bytes, and takes ``ab\\0ab`` for ``ab``."""
    return 0 < len(password) <= MAX_PASSWORD_BYTES and b"\0" not in password


def hash_password(password: bytes, cost: int) -> str:
    return bcrypt.hashpw(password, bcrypt.gensalt(cost)).decode("ascii")


def verify_password(password: bytes, password_hash: str) -> bool:
    try:
        return is_valid_password(password) and bcrypt.checkpw(
            password, password_hash.encode()
        )
    except ValueError:
        # A damaged hash in a user file locks that one account.
        return False


class PasswordQueue:
    """Addresses take turns, so a flood from one delays another by one hash."""

    def __init__(
        self, new_pool: PoolFactory, capacity: int, threads: int | None = None
    ) -> None:
        self._idle_threads = threads or os.cpu_count() or 1
        self._pool = new_pool("bcrypt", self._idle_threads)
        self._capacity = capacity
        self._lines: dict[str, deque[Deferred[None]]] = {}
        self.waiting = 0

    async def run(self, address: str, work: Callable[[], T]) -> T:
        if self._idle_threads:
            self._idle_threads -= 1
        else:
            await self._wait_in_line(address)
        try:
            return await self._pool.run(lambda: _in_the_background(work))
        finally:
            self._call_next()

    def stop(self) -> None:
        while self._lines:
            self._turn_away(next(iter(self._lines)))
        self._pool.stop()

    def _wait_in_line(self, address: str) -> Deferred[None]:
        turn: Deferred[None] = Deferred()
        self._lines.setdefault(address, deque()).append(turn)
        self.waiting += 1
        if self.waiting > self._capacity:
            # The longest line pays, so a flood cannot keep a newcomer out.
            self._turn_away(max(self._lines, key=lambda key: len(self._lines[key])))
        return turn

    def _turn_away(self, address: str) -> None:
        turn = self._lines[address].pop()
        if not self._lines[address]:
            del self._lines[address]
        self.waiting -= 1
        turn.errback(QueueFull())

    def _call_next(self) -> None:
        if not self._lines:
            self._idle_threads += 1
            return
        address = next(iter(self._lines))
        line = self._lines.pop(address)
        turn = line.popleft()
        if line:
            self._lines[address] = line
        self.waiting -= 1
        turn.callback(None)


def _in_the_background(work: Callable[[], T]) -> T:
    """Let moves go ahead of hashes. Only Linux has a priority for each thread."""
    if (
        sys.platform == "linux"
        and threading.current_thread() != threading.main_thread()
    ):
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _LOWEST_PRIORITY)
    return work()
