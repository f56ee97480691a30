"""Runs scenarios one at a time, and keeps watch on the server between them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from traceback import format_exc
from typing import Final

from twisted_ttt.check.kit.errors import Broken, Inconclusive, Unreachable
from twisted_ttt.check.kit.exchange import Step
from twisted_ttt.check.kit.peer import Peer
from twisted_ttt.check.kit.scenario import Scenario, Suite
from twisted_ttt.check.kit.stage import Stage
from twisted_ttt.check.results import Evidence, Result, Verdict

STAYS_UP: Final = "server-stays-up"

_DIED: Final = "The server went down in that scenario, or as its clients left"
_HUNG: Final = "The server does not serve new clients either."
_SPOILT: Final = "It passed on new connections only, not on those of earlier games."
_RETRY_SECONDS: Final = 0.1


def in_running_order(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """(+) rules go last, so that one which kills a server costs it no other verdict."""
    return sorted(scenarios, key=lambda scenario: (scenario.advisory, scenario.slow))


class Runner:
    """Scenarios never overlap, so none takes another's opponent or its blame."""

    def __init__(
        self, suite: Suite, stage: Stage, strict: bool, tell: Callable[[Result], None]
    ) -> None:
        self._suite = suite
        self._stage = stage
        self._strict = strict
        self._tell = tell
        self._server_gone = False
        self._has_worked = False
        self._previous: Scenario | None = None
        self._last_exchange: tuple[Step, ...] = ()

    async def run(self, scenarios: Sequence[Scenario]) -> None:
        """Raise `Unreachable` if there is no server to begin with."""
        try:
            await self._probe()
        except Unreachable:
            # A server that was there and has died is for the first scenario to report.
            if await self._is_wrong_address():
                raise
        self._last_exchange = self._stage.exchange.steps()
        for scenario in in_running_order(scenarios):
            started = self._stage.clock.seconds()
            result = await self._judge(scenario)
            self._tell(replace(result, seconds=self._stage.clock.seconds() - started))
        self._stage.close_idle()

    async def _is_wrong_address(self) -> bool:
        stage = self._stage
        if self._suite.datagrams or not stage.reached:
            return True
        if stage.reached == set(stage.ports):
            return False
        # The second port refused. If the first still serves, the second is mistaken.
        try:
            await stage.connect(Peer(stage))
        except Unreachable:
            return False
        return True

    async def _judge(self, scenario: Scenario, *, last_try: bool = False) -> Result:
        if self._server_gone:
            return _result(scenario, Verdict.NOT_RUN)
        stage = self._stage
        stage.begin()
        try:
            result = await self._perform(scenario)
        except Unreachable as error:
            if not (stage.heard or last_try):
                await self._report_late_death(error)
                return await self._judge(scenario, last_try=True)
            result = self._failed(scenario, "a new client", "a connection", str(error))
        self._previous, self._last_exchange = scenario, stage.exchange.steps()
        reused = stage.reused
        in_order = result.verdict in (Verdict.PASS, Verdict.SKIP) and await stage.tidy()
        await stage.end(in_order=in_order)
        if in_order:
            return result
        if trouble := await self._examine_server():
            if result.evidence is None:
                self._tell(self._death("a reply", "none", trouble))
                return result
            return replace(result, remark=trouble)
        if result.evidence and reused and not (scenario.advisory or last_try):
            # An earlier game may have spoilt those connections. Judge by new ones.
            stage.close_idle()
            result = await self._judge(scenario, last_try=True)
            if result.verdict is Verdict.PASS:
                return replace(result, remark=_SPOILT)
        return result

    async def _perform(self, scenario: Scenario) -> Result:
        try:
            await scenario.script(self._stage)
        except Broken as fault:
            return self._failed(
                scenario, fault.client.label, fault.expected, fault.came
            )
        except Inconclusive as reason:
            return _result(scenario, Verdict.SKIP, remark=str(reason))
        except Unreachable:
            raise
        except Exception:
            # A fault of our own is not the server's, and must not end the run.
            lines = format_exc().splitlines()
            remark = "\n".join(ascii(line)[1:-1] for line in lines)
            return _result(scenario, Verdict.ERROR, remark=remark)
        return _result(scenario, Verdict.PASS)

    def _failed(
        self, scenario: Scenario, client: str, expected: str, came: str
    ) -> Result:
        evidence = Evidence(self._stage.exchange.steps(), client, expected, came)
        return _result(scenario, self._severity(scenario.advisory), evidence)

    def _severity(self, advisory: bool) -> Verdict:
        return Verdict.ADVICE if advisory and not self._strict else Verdict.FAIL

    async def _report_late_death(self, error: Unreachable) -> None:
        """The server outlived the last scenario's checks, but not by long."""
        await self._stage.end(in_order=False)
        trouble = await self._examine_server() or f"{_DIED}, and came back."
        self._tell(self._death("a connection", str(error), trouble))

    def _death(self, expected: str, came: str, trouble: str) -> Result:
        culprit = self._previous
        advisory = culprit is not None and culprit.advisory
        after = "its first clients" if culprit is None else culprit.name
        return Result(
            STAYS_UP,
            f"The server goes on serving after {after}.",
            advisory,
            self._severity(advisory),
            evidence=Evidence(self._last_exchange, "a new client", expected, came),
            remark=trouble,
        )

    async def _examine_server(self) -> str:
        """Say what is wrong with the server as a whole, if anything is.

        One that has died gets a moment to be restarted by whatever runs it.
        """
        clock = self._stage.clock
        deadline = clock.seconds() + self._stage.timeout
        trouble = ""
        while True:
            try:
                if await self._probe():
                    return trouble
                self._server_gone = True
                return _HUNG
            except Unreachable:
                await self._stage.end(in_order=False)
                trouble = f"{_DIED}, and came back."
            if clock.seconds() >= deadline:
                self._server_gone = True
                return f"{_DIED}."
            await self._stage.pause(_RETRY_SECONDS)

    async def _probe(self) -> bool:
        """Whether the server answers, and as well as it did at first.

        It gets two tries: the first may meet the remains of a failed scenario.
        """
        stage = self._stage
        for _ in range(2):
            stage.begin()
            try:
                await self._suite.probe(stage)
                worked = stage.heard
            except (Broken, Inconclusive):
                worked = False
            await stage.end(in_order=worked and await stage.tidy())
            self._has_worked |= worked
            if stage.heard and worked == self._has_worked:
                return True
            if self._previous is None:
                break
        return False


def _result(
    scenario: Scenario,
    verdict: Verdict,
    evidence: Evidence | None = None,
    remark: str = "",
) -> Result:
    return Result(
        scenario.name, scenario.rule, scenario.advisory, verdict, 0, evidence, remark
    )
