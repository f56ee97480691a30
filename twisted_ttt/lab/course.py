"""Running exercises one after another, and keeping their results."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Final

from twisted_ttt.check.program import Program
from twisted_ttt.check.results import Report, Result, Verdict
from twisted_ttt.lab import faults
from twisted_ttt.lab.exercises import CONNECT, Exercise
from twisted_ttt.lab.faults import Fault, NotJudged
from twisted_ttt.lab.free_play import FreePlay
from twisted_ttt.lab.lab import Lab
from twisted_ttt.lab.prompts import Prompts
from twisted_ttt.lab.transcript import Kind
from twisted_ttt.lab.trial import PATIENCE_SECONDS, Trial
from twisted_ttt.lab.verdicts import Verdicts

#: How often a client that plays by itself may miss an exercise's point by chance.
TRIES: Final = 6
#: For one such try. A client that asks for ever is never silent.
MOST_SECONDS: Final = 60
_EXIT_SECONDS: Final = 0.5


class Course:
    """``start_client`` starts a client that plays by itself, for each try."""

    def __init__(
        self,
        lab: Lab,
        prompts: Prompts,
        report: Report,
        *,
        patience: float = PATIENCE_SECONDS,
        start_client: Callable[[], Program] | None = None,
    ) -> None:
        self.lab = lab
        self.prompts = prompts
        self.report = report
        self.current: Exercise | None = None
        self.free_play = FreePlay(lab, prompts)
        #: Each is given every result, as it is reached.
        self.listeners: list[Callable[[Result], None]] = []
        self._verdicts = Verdicts(lab, report)
        self._trial: Trial | None = None
        self._patience = patience
        self._start_client = start_client

    async def run(self, exercises: Sequence[Exercise]) -> None:
        """Cancel it to stop."""
        blocked = False
        for exercise in exercises:
            if blocked:
                results = [self._verdicts.not_run(exercise, CONNECT.name)]
            else:
                results = await self._take(exercise)
                blocked = exercise is CONNECT and results[0].verdict is Verdict.FAIL
            for result in results:
                for listener in self.listeners:
                    listener(result)
            self.lab.changed()

    def skip(self) -> None:
        if self._trial is not None:
            self._trial.interrupt(NotJudged("It was skipped."))

    def _give_up(self) -> None:
        assert self._trial is not None
        self._trial.interrupt(NotJudged("The client talked on, and got no further."))

    async def _take(self, exercise: Exercise) -> list[Result]:
        self.current = exercise
        self.lab.transcript.add(Kind.TITLE, text=f"{exercise.name}: {exercise.rule}")
        tries = 1 if self._start_client is None else TRIES
        try:
            while True:
                self._verdicts.begin(exercise)
                tries -= 1
                trial, outcome = await self._try(exercise)
                if not (isinstance(outcome, NotJudged) and outcome.by_chance and tries):
                    return self._verdicts.conclude(exercise, trial, outcome)
                self.lab.note(f"{outcome.reason} Trying again.")
        finally:
            self.current = self._trial = None

    async def _try(self, exercise: Exercise) -> tuple[Trial, Fault | NotJudged | None]:
        lab, script = self.lab, exercise.script
        if script.mark is None:
            script = replace(script, mark=lab.profile.seat)
        trial = self._trial = Trial(lab, script, self.prompts, self._patience)
        keep = None
        with trial, ExitStack() as stack:
            stack.callback(lambda: lab.clear(keep))
            lab.lobby.follow(script)
            if self._start_client is not None:
                trial.program = stack.enter_context(self._start_client())
                limit = lab.timers[max(MOST_SECONDS, 6 * self._patience)]
                limit.start(self._give_up)
                stack.callback(limit.cancel, self._give_up)
            try:
                if (seat := lab.profile.seat) not in (None, script.mark):
                    raise NotJudged(f"Port {lab.port_number} is for {seat}.")
                await exercise.routine(trial)
                await self._must_not_crash(trial)
            except (Fault, NotJudged) as outcome:
                return trial, outcome.with_traceback(None)
            finally:
                trial.program_state = trial.program.state if trial.program else None
            if lab.profile.has_rooms and trial.program is None:
                # It is logged in, and at its menu.
                keep = trial.link
        return trial, None

    async def _must_not_crash(self, trial: Trial) -> None:
        if trial.program is not None and trial.link.gone:
            await trial.until(lambda: trial.program_ended, _EXIT_SECONDS)
        if trial.program is not None and (state := trial.program.state).signal:
            raise faults.hung_up(trial.profile, None, f"the client {state.summary}")
