"""bcrypt, on threads, behind a queue that is bounded and fair between addresses."""

import os
import re
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Final, TypeVar

import bcrypt
from twisted.internet.defer import Deferred

from twisted_ttt.store.threads import PoolFactory

T = TypeVar("T")

MAX_PASSWORD_BYTES: Final = 72
_LOWEST_PRIORITY: Final = 19
_HASH: Final = re.compile(r"\$2[abxy]\$(0[4-9]|[12][0-9]|3[01])\$[./A-Za-z0-9]{53}")


class QueueFull(Exception):
    """Too many passwords are waiting to be hashed."""


def is_valid_password(password: bytes) -> bool:
    """Whether bcrypt can take a password."""
    # bcrypt raises past 72 bytes, and takes "ab\0ab" for "ab".
    return 0 < len(password) <= MAX_PASSWORD_BYTES and b"\0" not in password


def is_hash(text: str) -> bool:
    return _HASH.fullmatch(text) is not None


def hash_password(password: bytes, cost: int) -> str:
    return bcrypt.hashpw(password, bcrypt.gensalt(cost)).decode("ascii")


def verify_password(password: bytes, password_hash: str) -> bool:
    """Whether a password matches. A damaged hash matches none."""
    # bcrypt 4.1 panics on a hash that is cut off, with no ordinary exception.
    if not is_hash(password_hash) or not is_valid_password(password):
        return False
    try:
        return bcrypt.checkpw(password, password_hash.encode())
    except ValueError:
        return False


class PasswordQueue:
    """Runs bcrypt on a few threads, with a bounded queue for the rest.

    Addresses take turns, so a flood from one delays another by one hash.
    """

    def __init__(
        self, new_pool: PoolFactory, capacity: int, threads: int | None = None
    ) -> None:
        self._idle_threads = threads or os.cpu_count() or 1
        self._pool = new_pool("bcrypt", self._idle_threads)
        self._capacity = capacity
        self._queues: dict[str, deque[Deferred[None]]] = {}
        self._calling = False
        self.waiting = 0

    async def run(
        self,
        address: str,
        work: Callable[[], T],
        on_turn: Callable[[], None] = lambda: None,
    ) -> T:
        """Run ``work`` in its turn, or raise `QueueFull`.

        ``on_turn`` is called as the wait ends, and may raise to save the work.
        """
        if self._idle_threads and not self._queues:
            self._idle_threads -= 1
        else:
            await self._wait_for_turn(address)
        try:
            on_turn()
            return await self._pool.run(lambda: _at_low_priority(work))
        finally:
            self._thread_is_free()

    def stop(self) -> None:
        while self._queues:
            self._turn_away(next(iter(self._queues)))
        self._pool.stop()

    def _wait_for_turn(self, address: str) -> Deferred[None]:
        turn: Deferred[None] = Deferred()
        self._queues.setdefault(address, deque()).append(turn)
        self.waiting += 1
        if self.waiting > self._capacity:
            # The longest queue pays, so a flood cannot keep a newcomer out.
            self._turn_away(max(self._queues, key=lambda key: len(self._queues[key])))
        return turn

    def _turn_away(self, address: str) -> None:
        turn = self._queues[address].pop()
        if not self._queues[address]:
            del self._queues[address]
        self.waiting -= 1
        turn.errback(QueueFull())

    def _thread_is_free(self) -> None:
        """Give the free thread to whoever is next."""
        # A loop, since those who are called may give up their turn at once.
        self._idle_threads += 1
        if not self._calling:
            self._calling = True
            while self._idle_threads and self._queues:
                self._idle_threads -= 1
                self._call_next()
            self._calling = False

    def _call_next(self) -> None:
        address = next(iter(self._queues))
        queue = self._queues.pop(address)
        turn = queue.popleft()
        if queue:
            self._queues[address] = queue
        self.waiting -= 1
        turn.callback(None)


def _at_low_priority(work: Callable[[], T]) -> T:
    """Let moves go ahead of hashes. Only Linux has a priority for each thread."""
    if (
        sys.platform == "linux"
        and threading.current_thread() != threading.main_thread()
    ):
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _LOWEST_PRIORITY)
    return work()
