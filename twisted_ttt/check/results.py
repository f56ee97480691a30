"""What a run found."""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum

from twisted_ttt.check.kit.exchange import Step


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    #: A (+) rule was broken, and ``--strict`` is off.
    ADVICE = "advice"
    #: The scenario ran, and could not put its rule to the test.
    SKIP = "skip"
    #: The server was gone by then.
    NOT_RUN = "not-run"
    #: The checker itself went wrong.
    ERROR = "error"


@dataclass(frozen=True)
class Evidence:
    exchange: tuple[Step, ...]
    client: str
    expected: str
    came: str


@dataclass(frozen=True)
class Result:
    name: str
    rule: str
    advisory: bool
    verdict: Verdict
    seconds: float = 0
    evidence: Evidence | None = None
    remark: str = ""


@dataclass
class Report:
    protocol: str
    host: str
    ports: list[int]
    strict: bool
    results: list[Result] = field(default_factory=list)
    seconds: float = 0
    #: Why the check could not run, or not to its end.
    error: str | None = None

    @property
    def counts(self) -> Counter[Verdict]:
        return Counter(result.verdict for result in self.results)

    @property
    def exit_status(self) -> int:
        if self.counts[Verdict.FAIL]:
            return 1
        return 2 if self.error or self.counts[Verdict.ERROR] else 0
