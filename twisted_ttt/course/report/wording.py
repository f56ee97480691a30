"""What a report says, in the words that every format of it shares."""

import re
from collections.abc import Callable, Iterator
from textwrap import fill
from typing import Final, NamedTuple

from twisted_ttt.course.program import ProgramState
from twisted_ttt.course.report.exchange import Action
from twisted_ttt.course.report.results import (
    Cause,
    Evidence,
    GroupScore,
    Report,
    Result,
    Verdict,
)

_SHOWN_STEPS: Final = 16
_SHOWN_OUTPUT: Final = 8
_TEXT_WIDTH: Final = 88
_OUTPUT_WIDTH: Final = 200
_LONGEST_LINE: Final = 300
#: The most telling first. A linker's and make's last lines say only that they failed.
_ERROR_LINES: Final = (
    re.compile(r"error:(?! (ld returned|linker command))", re.I),
    re.compile(
        r"undefined (reference|symbol)|multiple definition|duplicate symbol"
        r"|cannot find|not found|no rule to make|missing separator",
        re.I,
    ),
)
#: The linker's name and its scratch files.
_LINKER: Final = re.compile(r"^\S*\bld: |\S*/cc\w{6}\.o:")
_ARROWS: Final = {Action.SENT: ">", Action.RECEIVED: "<", Action.NOTE: " "}


class VerdictStyle(NamedTuple):
    """How the formats show a verdict."""

    #: In a terminal: the word on a result's line, and its ANSI colour.
    word: str
    colour: int
    #: On a page: a sign that does without colour, and what it stands for.
    sign: str
    meaning: str
    junit_tag: str | None


VERDICTS: Final = {
    Verdict.PASS: VerdictStyle("pass", 32, "✓", "passed", None),
    Verdict.FAIL: VerdictStyle("FAIL", 31, "✕", "failed", "failure"),
    Verdict.ADVICE: VerdictStyle("advice", 33, "!", "advice", "skipped"),
    Verdict.SKIP: VerdictStyle("skip", 36, "~", "skipped", "skipped"),
    Verdict.NOT_RUN: VerdictStyle("", 0, "·", "not run", "skipped"),
    Verdict.ERROR: VerdictStyle("ERROR", 35, "?", "broke the checker", "error"),
}


def mismatch(expected: str, came: str) -> str:
    return f"expected {expected}; what came: {came}"


def passed(score: GroupScore) -> str:
    return f"{score.passed} of {score.judged} passed"


def cause_notes(report: Report, cause: Cause, separator: str) -> str:
    """What follows the name of a cause: whether it is no failure, and its cost."""
    notes = [] if cause.verdict is Verdict.FAIL else ["not offered"]
    if cost := report.cost_of(cause):
        notes.append(f"costs {cost:g}")
    return "".join(separator + note for note in notes)


def end_of(program: ProgramState) -> str:
    """Words to follow "the server": how it ended, and what a sanitizer found."""
    return (
        f"{program.summary} ({program.finding})" if program.finding else program.summary
    )


def essential_sentences(report: Report) -> Iterator[str]:
    if lacking := report.score and ", or that ".join(report.essentials_lacking):
        yield f"The points are halved, as nothing showed that {lacking}."


def evidence_terms(evidence: Evidence) -> list[tuple[str, str]]:
    return [
        (f"Expected for {evidence.client}", evidence.expected),
        ("What came", evidence.came),
    ]


def totals(report: Report, *, as_sentence: bool = False) -> list[str]:
    """How many results have each verdict that occurs."""
    counts = report.counts
    words = {verdict: style.meaning for verdict, style in VERDICTS.items()}
    if as_sentence:
        words[Verdict.ADVICE] = "with advice"
        words[Verdict.NOT_RUN] = words.pop(Verdict.NOT_RUN)
    return [f"{counts[each]} {words[each]}" for each in words if counts[each]]


def tier_sentences(report: Report, title: Callable[[str], str] = str) -> Iterator[str]:
    """The tier reached, and what is in the way of the next. ``title`` names a tier."""
    if (tier := report.tier) and tier.reached:
        yield f"Tier reached: {title(tier.reached)} ({tier.points:g})."
    if tier and tier.next:
        names = dict.fromkeys(report.cause_of(name) or name for name in tier.in_the_way)
        goal = f"{title(tier.next)} ({tier.next_points:g})"
        yield f"In the way of {goal}: {', '.join(names)}."


def output_lines(program: ProgramState | None, whose: str) -> Iterator[str]:
    """The last lines that a program wrote, under a heading."""
    if program and program.output:
        yield f"The end of {whose} output:"
        for line in program.output.split("\n")[-_SHOWN_OUTPUT:]:
            yield f"| {line[:_OUTPUT_WIDTH]}"


def details(result: Result, *, brief: bool = False) -> str:
    """All that explains a result. ``brief`` leaves the exchange out."""
    return "\n".join(_detail_lines(result, brief))


def summary(report: Report, slow_left_out: int = 0, narrowed: bool = False) -> str:
    """The end of a run: findings, causes, scores and totals, a paragraph each."""
    crashes = (
        f"(+) In {each.name}, at no cost, the server {end_of(each.server)}."
        for each in report.other_crashes
        if each.server
    )
    causes, scores = _cause_lines(report), _score_lines(report, narrowed)
    parts = report.findings, causes, crashes, scores
    counted = ", ".join(totals(report, as_sentence=True))
    last = [f"{counted} in {report.seconds:.1f} s, by twisted-ttt {report.version}."]
    if report.counts[Verdict.ADVICE]:
        more = "" if narrowed else " --only NAME shows its exchange."
        last.append(f"Advice fails only with --strict.{more}")
    if slow_left_out:
        last.append(f"--all would run {slow_left_out} more.")
    return "\n\n".join(filter(None, map("\n".join, (*parts, last))))


def first_cause_line(report: Report) -> str:
    """What cost most, in one line for a table of submissions."""
    parts = []
    if report.error:
        line = _telling_line(report.server)
        parts.append(f"{report.error}: {line}" if line else report.error)
    if cause := report.first_cause:
        source = f" [{cause.section}]" if cause.section else ""
        kind = "" if cause.verdict is Verdict.FAIL else ", not offered"
        parts.append(f"{cause.scenario}{source}{kind}: {cause.summary}")
        result = report.result(cause.scenario)
        if result and result.server and not result.server.running:
            parts.append(f"the server {end_of(result.server)}")
    return "; ".join(parts)


def _detail_lines(result: Result, brief: bool) -> Iterator[str]:
    if (evidence := result.evidence) is not None:
        steps = () if brief else evidence.exchange[-_SHOWN_STEPS:]
        if 0 < len(steps) < len(evidence.exchange):
            yield "..."
        width = max((len(step.client) for step in steps), default=0)
        for step in steps:
            yield f"{step.client:{width}} {_ARROWS[step.action]} {step.text}"
        yield from map(": ".join, evidence_terms(evidence))
    if result.remark:
        yield result.remark
    if result.verdict is Verdict.NOT_RUN and result.cause:
        yield f"The fault under {result.cause} stood in its way."
    elif server := result.server:
        if not server.running:
            yield f"The server {server.summary}."
        if server.finding:
            yield server.finding
        elif not (brief and server.running):
            yield from output_lines(server, "the server's")


def _cause_lines(report: Report) -> Iterator[str]:
    for number, cause in enumerate(report.costly_causes, 1):
        kind = cause_notes(report, cause, ", ")
        source = f"[{cause.section}]" if cause.section else "(+)"
        yield f"{number}. {cause.scenario} {source}{kind}: {cause.summary}"
        for variant in cause.variants:
            yield f"   What came elsewhere: {variant}"
        touched: dict[str, list[str]] = {}
        for name in cause.touched:
            how = "Also seen in"
            if (result := report.result(name)) and result.cause == cause.scenario:
                blocked = result.verdict is Verdict.NOT_RUN
                how = "Kept from running" if blocked else "Also broke"
            touched.setdefault(how, []).append(name)
        for how, names in touched.items():
            yield _paragraph(f"{how}: {', '.join(names)}.", "   ")


def _score_lines(report: Report, narrowed: bool) -> Iterator[str]:
    if not report.group_scores:
        return
    for score in report.group_scores:
        yield (
            f"{score.name:14}{score.earned:5g} of {score.points:<4g}"
            f"{score.title} [{score.section}]: {passed(score)}"
        )
    yield f"{'Score':14}{report.score:5g} of {report.out_of:g}"
    if report.error:
        yield "The run did not finish, so only what had passed by then counts."
    yield from map(_paragraph, essential_sentences(report))
    if report.tier and not report.tier.reached:
        yield "Tier reached: none."
    yield from map(_paragraph, tier_sentences(report))
    if narrowed:
        yield "Only the scenarios that were chosen count for that."


def _paragraph(text: str, margin: str = "") -> str:
    return fill(
        text,
        _TEXT_WIDTH,
        initial_indent=margin,
        subsequent_indent=f"{margin}  ",
        break_on_hyphens=False,
    )


def _telling_line(program: ProgramState | None) -> str:
    """A compiler's first error, or else the last words. A flood has neither."""
    if program is None or program.limit:
        return ""
    lines = [line.strip() for line in program.output.split("\n") if line.strip()]
    errors = (line for kind in _ERROR_LINES for line in lines if kind.search(line))
    line = program.finding or next(errors, lines[-1] if lines else "")
    return _LINKER.sub("", line)[:_LONGEST_LINE]
