"""Judges scenarios one at a time, and decides whose rule each fault breaks."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Final

from twisted_ttt.course.check.attempt import NEWCOMER, final_attempt
from twisted_ttt.course.check.kit.errors import Broken, Missing
from twisted_ttt.course.check.kit.scenario import STAYS_UP, Scenario, Suite
from twisted_ttt.course.check.servers import Outage, ServerUnderTest, Visit
from twisted_ttt.course.check.starts import Starts
from twisted_ttt.course.report.ledger import Ledger
from twisted_ttt.course.report.results import Evidence, Group, Report, Result, Verdict

_GONE: Final = "the server has gone; --run would start it again"
_MISSING: Final = "That belongs to a higher tier, so it costs points but is no failure."
#: Our random names, and boards.
_INCIDENTAL: Final = re.compile(
    r"(?<=[|: ])(check)?[a-z]{7,}\b|(._)?[XOu.012 ]{9}|\d,\d"
)


def result_of(scenario: Scenario, verdict: Verdict) -> Result:
    """A scenario's result, with nothing yet to explain it."""
    return Result(
        scenario.name,
        scenario.rule,
        scenario.advisory,
        verdict,
        section=scenario.section,
        group=scenario.group,
    )


def in_running_order(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """Sort (+) rules last, so that one which kills a server costs no other verdict."""
    return sorted(
        scenarios, key=lambda each: (each.advisory, each.slow, each.name == STAYS_UP)
    )


def plan(report: Report, suite: Suite, scenarios: Sequence[Scenario]) -> None:
    """Give the report its groups, with the scenarios that are to run in each."""
    report.tiered = suite.tiered
    report.groups = [_planned(group, suite, scenarios) for group in suite.groups]


def _planned(group: Group, suite: Suite, scenarios: Sequence[Scenario]) -> Group:
    weights = {s.name: s.weight for s in scenarios if s.group == group.name}
    essentials: dict[str, tuple[str, ...]] = {}
    for each in suite.scenarios:
        if each.shows and each.group == group.name:
            essentials[each.shows] = (*essentials.get(each.shows, ()), each.name)
    return replace(
        group, scenarios=tuple(weights), weights=weights, essentials=essentials
    )


class Runner:
    """Runs a suite against a server, and writes each verdict into the report.

    Scenarios never share a server, so none takes another's opponent or its blame.
    """

    def __init__(
        self,
        suite: Suite,
        server: ServerUnderTest,
        report: Report,
        tell: Callable[[Result], None],
        excused: Collection[str] = (),
        starts: Starts | None = None,
    ) -> None:
        """Nothing is charged to the ``excused`` scenarios, whatever others meet."""
        self._stage = server.stage
        self._starts = starts
        self._server = server
        self._report = report
        self._ledger = Ledger(report, tell)
        self._owners = {s.name: s for s in suite.scenarios if s.name not in excused}
        self._missing: set[str] = set()
        #: Each scenario with the kinds of fault that it has been charged with.
        self._charged: set[tuple[str, str]] = set()
        #: The scenario under which the server's end is told, once it is gone.
        self._last_blamed = ""

    async def run(self, scenarios: Sequence[Scenario]) -> None:
        """Run them all. Raise `Unreachable` or `NotStarted` if there is no server."""
        server, ordered = self._server, in_running_order(scenarios)
        await server.open()
        server.leave(Visit(None, self._stage.exchange.steps()))
        if self._starts:
            await self._starts.run_ahead(ordered, self._is_wanted)
        for scenario in ordered:
            if scenario.needs in self._missing:
                self._missing.add(scenario.name)
                self._block(scenario, scenario.needs)
            elif server.gone:
                self._give_up(scenario)
            elif self._refuses_everything(scenario):
                self._block(scenario, scenario.accepting)
            elif self._is_wanted(scenario):
                await self._judge(scenario)
        for outage, visit in await self._starts.finish() if self._starts else ():
            self._went_down(outage, visit)
        await server.stop()

    def _is_wanted(self, scenario: Scenario) -> bool:
        has_verdict = self._report.cause_of(scenario.name)
        return not (has_verdict or scenario.needs in self._missing)

    def _refuses_everything(self, scenario: Scenario) -> bool:
        """Whether the right form of what this scenario gets wrong is refused too."""
        failed = self._report.cause_of(scenario.accepting)
        return bool(failed) and scenario.accepting not in self._stage.blame.worked

    def _block(self, scenario: Scenario, obstacle: str) -> None:
        cause = self._report.cause_of(obstacle)
        self._ledger.block(result_of(scenario, Verdict.NOT_RUN), cause)

    def _give_up(self, scenario: Scenario) -> None:
        self._block(scenario, self._last_blamed)
        if not (scenario.advisory or self._report.counts[Verdict.FAIL]):
            # It may be free to exit, but this must not look like a pass.
            self._report.error, self._report.deserted = _GONE, True

    async def _judge(self, scenario: Scenario) -> None:
        ahead = await self._starts.take(scenario) if self._starts else None
        attempt = ahead or await final_attempt(scenario, self._server)
        for outage in attempt.earlier_outages:
            self._went_down(outage, attempt.before)
        result = replace(
            result_of(scenario, attempt.verdict),
            seconds=attempt.seconds,
            remark=attempt.remark,
            exchange=attempt.exchange,
        )
        if attempt.absent and not self._server.has_served:
            result = replace(result, exchange=attempt.before.exchange)
        elif attempt.absent and attempt.outage:
            # It never got to say a word, so the server's end is none of its doing.
            self._went_down(attempt.outage, attempt.before)
            if self._server.gone:
                self._give_up(scenario)
            else:
                self._block(scenario, self._last_blamed)
            return
        for fault in attempt.tolerated:
            if owner := self._owners.get(fault.owner):
                self._charge(owner, fault, result)
        if attempt.fault:
            remark = attempt.outage.remark if attempt.outage else ""
            # A crash just after a (+) fault is worth more to its author than the fault.
            after = scenario.advisory and attempt.outage and attempt.outage.server
            result = replace(result, remark=remark, server=after or attempt.server)
            if not self._fail(scenario, attempt.fault, result):
                await self._judge(scenario)
            return
        if attempt.obstacle:
            self._ledger.block(result, self._report.cause_of(attempt.obstacle))
        else:
            self._ledger.enter(result)
        if attempt.outage and not scenario.needs_files:
            self._went_down(attempt.outage, Visit(scenario, attempt.exchange))

    def _fail(self, scenario: Scenario, fault: Broken, result: Result) -> bool:
        """Return whether the scenario has its verdict, or can now go on to get one."""
        owner = self._owners.get(fault.owner, scenario)
        blame = self._stage.blame
        known = owner.name in blame.broken
        alike = (owner.name, _kind(fault)) in self._charged
        same_bug = known and (alike or owner.name not in blame.worked)
        # An earlier (+) scenario may have upset the server, so these cost no points.
        certain = fault.in_set_up and (known or not scenario.advisory)
        culprit = owner if certain or same_bug else scenario
        self._last_blamed = culprit.name
        if isinstance(fault, Missing) and culprit is scenario:
            self._missing.add(scenario.name)
            result = replace(result, remark=f"{_MISSING} {result.remark}".strip())
        if culprit is scenario or not known:
            self._charge(culprit, fault, result)
        if culprit is scenario:
            return True
        if fault.tolerable and not (known or self._server.gone):
            return False
        cause = self._report.cause_of(culprit.name)
        self._ledger.block(replace(result, verdict=Verdict.NOT_RUN), cause)
        return True

    def _charge(self, owner: Scenario, fault: Broken, met_in: Result) -> None:
        lenient = owner.advisory or owner.name in self._missing
        verdict = (
            Verdict.ADVICE if lenient and not self._report.strict else Verdict.FAIL
        )
        result = replace(
            result_of(owner, verdict),
            seconds=met_in.seconds if owner.name == met_in.name else 0,
            remark=met_in.remark,
            server=met_in.server,
            exchange=met_in.exchange,
            evidence=Evidence(
                met_in.exchange, fault.client.label, fault.expected, fault.came
            ),
        )
        self._stage.blame.broken.add(owner.name)
        self._charged.add((owner.name, _kind(fault)))
        key = (owner.topic or owner.name, verdict, _kind(fault))
        self._ledger.charge(result, key, met_in.name, _shape(fault))

    def _went_down(self, outage: Outage, visit: Visit) -> None:
        """Charge an outage that showed only after that visit's checks."""
        previous, owner = visit.scenario, self._owners.get(STAYS_UP)
        if owner is None or STAYS_UP in self._stage.blame.broken:
            self._last_blamed = STAYS_UP
            return
        if previous and previous.advisory and not owner.advisory:
            owner = previous
        self._last_blamed = owner.name
        how = outage.server.summary if outage.server else "was not serving"
        after = previous.name if previous else "its first clients"
        fault = Broken("a server", f"after {after}, it {how}", NEWCOMER)
        met_in = replace(
            result_of(owner, Verdict.FAIL),
            remark=outage.remark,
            server=outage.server,
            exchange=visit.exchange,
        )
        self._charge(owner, fault, met_in)


def _shape(fault: Broken) -> str:
    return _INCIDENTAL.sub("", fault.came)


def _kind(fault: Broken) -> str:
    """A fault's kind, which is the first word of what came."""
    # A silence, a close and each wrong reply are different bugs.
    return "".join(re.findall(r"\w+", _shape(fault))[:1])
