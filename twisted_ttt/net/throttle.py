"""Rates: a burst at first, and then so many a second."""

from collections import OrderedDict

from twisted.internet.interfaces import IReactorTime

from twisted_ttt.net.addresses import LOCAL
from twisted_ttt.net.limits import Rate

MAX_REMEMBERED = 50_000
_ROUNDING_SECONDS = 0.001


class Allowance:
    """A token bucket, kept as the time at which all that was spent is paid off."""

    __slots__ = ("_burst_seconds", "_each_seconds", "_paid_off_at")

    def __init__(self, rate: Rate) -> None:
        self._each_seconds = 1 / rate.per_second
        self._burst_seconds = rate.burst / rate.per_second
        self._paid_off_at = 0.0

    def spend(self, now: float, count: int = 1) -> float:
        """Spend, into debt if need be. Return the seconds that the debt will last."""
        start = self._paid_off_at if self._paid_off_at > now else now
        self._paid_off_at = start + count * self._each_seconds
        return self._paid_off_at - self._burst_seconds - now

    def has_one(self, now: float) -> bool:
        debt = self._paid_off_at + self._each_seconds - self._burst_seconds - now
        return debt < _ROUNDING_SECONDS


class AddressThrottle:
    """An allowance for each address, or each name there. Loopback has no limit."""

    def __init__(self, clock: IReactorTime, rate: Rate) -> None:
        self._clock = clock
        self._rate = rate
        self._allowances: OrderedDict[tuple[str, str], Allowance] = OrderedDict()

    def allows(self, origin: str, name: str = "") -> bool:
        allowance = self._allowances.get((origin, name))
        return allowance is None or allowance.has_one(self._clock.seconds())

    def spend(self, origin: str, name: str = "") -> None:
        if origin == LOCAL:
            return
        allowance = self._allowances.pop((origin, name), None) or Allowance(self._rate)
        allowance.spend(self._clock.seconds())
        self._allowances[origin, name] = allowance
        if len(self._allowances) > MAX_REMEMBERED:
            self._allowances.popitem(last=False)

    def refund(self, origin: str, name: str = "") -> None:
        """Take back one `spend`, for something that did not happen after all."""
        if allowance := self._allowances.get((origin, name)):
            allowance.spend(self._clock.seconds(), -1)
