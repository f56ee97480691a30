"""Playing games until each exercise has its verdict, and writing the report."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import reduce
from itertools import chain, count, groupby
from typing import Final

from twisted.internet.task import deferLater

from twisted_ttt.course.lab import routines
from twisted_ttt.course.lab.exercises import CONNECT, Exercise, games_for
from twisted_ttt.course.lab.faults import ByChance, Fault, NotJudged, Restarted, Skipped
from twisted_ttt.course.lab.free_play import FreePlay
from twisted_ttt.course.lab.lab import Lab
from twisted_ttt.course.lab.prompts import Answer, Prompts, Question
from twisted_ttt.course.lab.script import Script
from twisted_ttt.course.lab.transcript import Entry, EntryKind
from twisted_ttt.course.lab.trial import PATIENCE_SECONDS, Trial
from twisted_ttt.course.program import Program
from twisted_ttt.course.report.exchange import Action, Step, show
from twisted_ttt.course.report.ledger import Ledger
from twisted_ttt.course.report.results import Evidence, Report, Result, Verdict
from twisted_ttt.course.report.wording import output_lines

#: How often a game is begun when no person is there to say that it is enough.
TRIES: Final = 6
#: For the last that an ended program sent, or dialled, to reach us.
_SETTLING_SECONDS: Final = 0.05

_NO_LINE_ENDS: Final = (
    "twisted-ttt ends each message with CRLF, and the assignment does not. In case your"
    " client cannot take the CRLF, the lab now leaves it out."
)

#: Added to an exercise's name, for the part of it that nobody was there to judge.
SCREEN: Final = "-screen"

_KEPT_STEPS: Final = 24
_ACTIONS: Final = {
    EntryKind.FROM_CLIENT: Action.SENT,
    EntryKind.TO_CLIENT: Action.RECEIVED,
}

#: How a game went for an exercise. None is a pass.
Outcome = Fault | NotJudged | None


class Course:
    """Takes a client through exercises, a game at a time, and fills a report.

    A game that goes well passes all of its exercises. A game that goes wrong is charged
    to the exercise that would have played the very same game alone. If there is none,
    each exercise gets a game to itself, so that none is blamed for another's fault.

    ``start_client`` starts a client that plays by itself, for each game.
    """

    def __init__(
        self,
        lab: Lab,
        prompts: Prompts,
        report: Report,
        *,
        patience: float = PATIENCE_SECONDS,
        start_client: Callable[[], Program] | None = None,
        keeps_exchanges: bool = True,
    ) -> None:
        self.lab = lab
        self.prompts = prompts
        self.report = report
        self.free_play = FreePlay(lab, prompts)
        self.verdicts = Verdicts(lab, report, keeps_exchanges=keeps_exchanges)
        self._patience = patience
        self._start_client = start_client
        #: The games still to be played, each as the exercises that it has to settle.
        self._games: list[list[Exercise]] = []
        self._misses: Counter[Exercise] = Counter()
        self._trial: Trial

    @property
    def current(self) -> list[Exercise]:
        return self._games[0] if self._games else []

    async def run(self, exercises: Sequence[Exercise]) -> None:
        """Take the exercises in order. Cancel it to stop."""
        profile, possible = self.lab.profile, []
        self.verdicts.forget_not_run()
        for each in exercises:
            if profile.seat and each.script.mark is profile.seat.other:
                reason = f"Port {self.lab.port_number} is for {profile.seat}."
                self.verdicts.conclude(each, NotJudged(reason))
            else:
                possible.append(each)
        self._games = games_for(profile.name, possible)
        try:
            while self._games and not self.report.error:
                script = reduce(Script.joined, (each.script for each in self.current))
                if outcome := await self._play(script):
                    await self._deal_with(outcome, script)
                self._games = [game for game in self._games if game]
        finally:
            self._games = []
            self.lab.changed()

    def skip(self) -> None:
        """Leave the current exercise unjudged."""
        if self.current:
            self._trial.interrupt(Skipped("It was skipped."))

    async def _play(self, script: Script) -> Outcome:
        """Play a game, from its beginning again whenever the client is restarted."""
        self.verdicts.begin()
        for each in self.current:
            self.lab.transcript.add(EntryKind.TITLE, text=f"{each.name}: {each.rule}")
        with self._start_client() if self._start_client else nullcontext() as program:
            for start in count(1):
                with suppress(Restarted), self._new_trial(script, program) as trial:
                    trial.may_restart = self.prompts.attended or start < TRIES
                    outcome = await self._follow(trial)
                    break
                self.lab.note("This game begins again, with a new client.")
        if program is not None:
            await deferLater(self.lab.timers.clock, _SETTLING_SECONDS)
            self.lab.start_afresh()
        return outcome

    async def _follow(self, trial: Trial) -> Outcome:
        """Run the game's routines in turn, and pass each exercise that they show."""
        outcome = None
        try:
            for routine, stage in groupby(list(self.current), lambda it: it.routine):
                await routine(trial)
                await routines.must_not_crash(trial)
                for each in stage:
                    if missed := routines.missed(trial, each.script, each.needs_goal):
                        outcome = missed
                    else:
                        self.current.remove(each)
                        self.verdicts.conclude(each, None, trial)
                trial.unasked.clear()
        except (Fault, NotJudged) as stop:
            return stop.with_traceback(None)
        return outcome

    async def _deal_with(self, outcome: Fault | NotJudged, script: Script) -> None:
        """Give a verdict for a game that went wrong, or arrange to play it again."""
        lab, game = self.lab, self.current
        if isinstance(outcome, Fault) and self._trial.may_dislike_line_ends:
            lab.sends_line_ends = not lab.sends_line_ends
            if not lab.sends_line_ends:
                lab.note(f"{outcome} {_NO_LINE_ENDS}")
                return
        charged = next((each for each in game if each.script == script), None)
        if game[0] is CONNECT or isinstance(outcome, Skipped):
            charged = game[0]
        if charged is None:
            lab.note(f"{outcome} Each exercise that is left gets a game of its own.")
            self._games[:1] = [[each] for each in game]
            return
        if isinstance(outcome, ByChance) and self._start_client is not None:
            self._misses[charged] += 1
            if self._misses[charged] < TRIES:
                lab.note(f"{outcome} Trying again.")
                return
        self.verdicts.conclude(charged, outcome, self._trial)
        if isinstance(outcome, Skipped) or not await self._wants_another_try(charged):
            game.remove(charged)
            if charged is CONNECT:
                self._go_without_connect()

    async def _wants_another_try(self, exercise: Exercise) -> bool:
        no = "ends the course" if exercise is CONNECT else "goes on to the next game"
        text = f"Try {exercise.name} again? Restarting your client means yes. No {no}."
        with suppress(Skipped), self._new_trial(Script()) as trial:
            question = Question(text, offers_retry=True)
            answer = await trial.ask(question, lambda: self.lab.newcomer)
            return self.prompts.attended and answer in (Answer.YES, None)
        return False

    def _go_without_connect(self) -> None:
        if CONNECT.name in self.report.named(Verdict.FAIL):
            for each in chain(*self._games):
                self.verdicts.not_run(each, CONNECT.name)
            self._games = []
        elif self._start_client is not None:
            self.report.error = "the client gets no game, so nothing can be judged"

    def _new_trial(self, script: Script, program: Program | None = None) -> Trial:
        self._trial = Trial(self.lab, script, self.prompts, self._patience, program)
        return self._trial


class Verdicts:
    """Writes each outcome into the report, in place of that of any earlier try."""

    def __init__(self, lab: Lab, report: Report, *, keeps_exchanges: bool) -> None:
        #: Each is given every result, as it is reached.
        self.listeners: list[Callable[[Result], None]] = []
        self._lab = lab
        self._report = report
        self._keeps_exchanges = keeps_exchanges
        self._ledger = Ledger(report, self._tell)
        self.begin()

    def begin(self) -> None:
        """Mark the start of a game, from which its exchange and its time count."""
        self._since = self._lab.transcript.last_number
        self._began = self._lab.timers.clock.seconds()

    def not_run(self, exercise: Exercise, cause: str) -> None:
        """Write that ``cause`` has blocked an exercise."""
        self.begin()
        self._forget(exercise.name)
        self._ledger.block(self._result(exercise, Verdict.NOT_RUN), cause)

    def forget_not_run(self) -> None:
        for name in self._report.named(Verdict.NOT_RUN):
            self._forget(name)

    def conclude(
        self, exercise: Exercise, outcome: Outcome, trial: Trial | None = None
    ) -> None:
        """Write an exercise's results, for the wire and for the screen."""
        if isinstance(outcome, Skipped) and self._report.result(exercise.name):
            # To skip is not to try, so the last try stands.
            return
        self._forget(exercise.name)
        program = trial.program_state if trial else None
        output = list(output_lines(program, "its"))
        if isinstance(outcome, Fault):
            self._charge(exercise, outcome, output)
        elif outcome is not None:
            remark = f"Not judged. {outcome}"
            self._ledger.enter(self._result(exercise, Verdict.SKIP, remark))
        else:
            remark = ""
            if program is not None and program.status:
                remark = "\n".join([f"The client {program.summary}.", *output])
            self._ledger.enter(result := self._result(exercise, Verdict.PASS, remark))
            if trial and trial.unasked:
                self._ledger.enter(_unjudged_screen(result, trial.unasked))

    def _forget(self, name: str) -> None:
        self._ledger.forget(name)
        self._ledger.forget(name + SCREEN)

    def _tell(self, result: Result) -> None:
        for listener in self.listeners:
            listener(result)
        self._lab.changed()

    def _result(self, exercise: Exercise, verdict: Verdict, remark: str = "") -> Result:
        section = exercise.sections[self._lab.profile.name]
        entries = self._lab.transcript.after(self._since)[-_KEPT_STEPS:]
        return Result(
            exercise.name,
            exercise.rule,
            advisory=not section,
            verdict=verdict,
            seconds=self._lab.timers.clock.seconds() - self._began,
            remark=remark,
            section=section,
            exchange=tuple(map(_step, entries)) if self._keeps_exchanges else (),
        )

    def _charge(self, exercise: Exercise, fault: Fault, output: list[str]) -> None:
        is_new = fault.hint not in self._ledger
        hint = exercise.hint if fault.vague and exercise.hint and is_new else fault.hint
        result = self._result(
            exercise, Verdict.FAIL, "\n".join([f"Hint: {hint}", *output])
        )
        if result.advisory and not self._report.strict:
            result = replace(result, verdict=Verdict.ADVICE)
        evidence = Evidence(result.exchange, "the client", fault.expected, fault.came)
        self._ledger.charge(replace(result, evidence=evidence), hint)


def _unjudged_screen(wire: Result, questions: list[str]) -> Result:
    return replace(
        wire,
        name=wire.name + SCREEN,
        rule="The client's screen is right.",
        verdict=Verdict.SKIP,
        seconds=0,
        remark=f"Not judged, since nobody answered: {' '.join(questions)}",
        exchange=(),
    )


def _step(entry: Entry) -> Step:
    if entry.kind not in _ACTIONS:
        return Step("client", Action.NOTE, ascii(entry.text)[1:-1])
    how = f" ({entry.text})" if entry.text else ""
    return Step("client", _ACTIONS[entry.kind], show(entry.data) + how)
