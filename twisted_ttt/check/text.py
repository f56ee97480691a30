"""Results for people to read."""

import os
from collections.abc import Iterable, Iterator
from textwrap import indent
from typing import Final, TextIO

from twisted_ttt.check.kit.exchange import Action
from twisted_ttt.check.kit.scenario import Scenario
from twisted_ttt.check.results import Report, Result, Verdict

_SHOWN_STEPS: Final = 16
_NAME_WIDTH: Final = 26
_ARROWS: Final = {Action.SENT: ">", Action.RECEIVED: "<", Action.NOTE: " "}
#: The word on a result's line, its ANSI colour, and the words in the summary.
_STYLES: Final = {
    Verdict.PASS: ("pass", 32, "passed"),
    Verdict.FAIL: ("FAIL", 31, "failed"),
    Verdict.ADVICE: ("advice", 33, "with advice"),
    Verdict.SKIP: ("skip", 36, "skipped"),
    Verdict.ERROR: ("ERROR", 35, "broke the checker"),
    Verdict.NOT_RUN: ("", 0, "not run"),
}


def headline(subject: Scenario | Result) -> str:
    plus = "(+) " if subject.advisory else ""
    return f"{subject.name:{_NAME_WIDTH}} {plus}{subject.rule}"


def details(result: Result) -> str:
    return "\n".join(_detail_lines(result))


def _detail_lines(result: Result) -> Iterator[str]:
    if (evidence := result.evidence) is not None:
        steps = evidence.exchange[-_SHOWN_STEPS:]
        if len(steps) < len(evidence.exchange):
            yield "..."
        width = max((len(step.client) for step in steps), default=0)
        for step in steps:
            yield f"{step.client:{width}} {_ARROWS[step.action]} {step.text}"
        yield f"Expected for {evidence.client}: {evidence.expected}"
        yield f"What came: {evidence.came}"
    if result.remark:
        yield result.remark


class Printer:
    def __init__(self, out: TextIO, colour: bool) -> None:
        self._out = out
        self._colour = colour

    def listing(self, scenarios: Iterable[Scenario]) -> None:
        for scenario in scenarios:
            self._print(headline(scenario) + (" [--all]" if scenario.slow else ""))

    def result(self, result: Result) -> None:
        # A server that has died is reported once, not for every scenario left.
        if result.verdict is Verdict.NOT_RUN:
            return
        word, colour, _ = _STYLES[result.verdict]
        word = f"\x1b[{colour}m{word:6}\x1b[0m" if self._colour else f"{word:6}"
        self._print(f"{word} {headline(result)}")
        if text := details(result):
            self._print(indent(text, " " * 9) + ("\n" if result.evidence else ""))

    def summary(self, report: Report, slow_left_out: int) -> None:
        counts = report.counts
        totals = [
            f"{counts[verdict]} {words}"
            for verdict, (_, _, words) in _STYLES.items()
            if counts[verdict]
        ]
        self._print(f"\n{', '.join(totals)} in {report.seconds:.1f} s.")
        if counts[Verdict.NOT_RUN]:
            self._print("Restart the server, and use --skip to get past that scenario.")
        if counts[Verdict.ADVICE]:
            self._print("Advice is about (+) rules, which fail only with --strict.")
        if slow_left_out:
            self._print(f"--all would run {slow_left_out} more.")

    def _print(self, text: str) -> None:
        try:
            print(text, file=self._out, flush=True)
        except BrokenPipeError:
            # Whoever read this has gone, but the report files are still wanted.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._out.fileno())
