"""A report as the ``results.json`` that a Gradescope autograder must leave."""

import json
from collections.abc import Iterator

from twisted_ttt.course.report.results import Report, Result, Verdict
from twisted_ttt.course.report.wording import details, summary


def as_gradescope(report: Report) -> str:
    """The report as that file's text. No part of it is taken for HTML."""
    document = {
        "score": report.score,
        "execution_time": round(report.seconds),
        "output": _overview(report),
        # Its default would render a server's bytes as HTML.
        "output_format": "text",
        "test_output_format": "text",
        "test_name_format": "text",
        "tests": list(_tests(report)),
    }
    return json.dumps(document, indent=2)


def _overview(report: Report) -> str:
    parts = [*report.notes]
    if report.error:
        parts.append(f"Error: {report.error}")
    if report.server:
        parts.append(report.server.output)
    if report.results:
        parts.append("\n" + summary(report))
    return "\n".join(parts).strip()


def _tests(report: Report) -> Iterator[dict[str, object]]:
    """Gradescope's tests: one for each group, and one for each scenario."""
    # Groups carry the points, so that no rounding of shares changes their sum.
    for number, score in enumerate(report.group_scores, 1):
        yield {
            "number": str(number),
            "name": f"{score.title} [{score.section}]",
            "score": score.earned,
            "max_score": score.points,
            "output": f"{score.passed} of {score.judged} scenarios passed.",
        }
        results = [each for each in report.results if each.group == score.name]
        for place, result in enumerate(results, 1):
            yield _test(f"{number}.{place}", result, result.name in score.lacking)
    advice = [
        each
        for each in report.results
        if not each.group and each.verdict in (Verdict.ADVICE, Verdict.FAIL)
    ]
    for place, result in enumerate(advice, 1):
        failed = result.verdict is Verdict.FAIL
        yield _test(f"{len(report.group_scores) + 1}.{place}", result, failed)


def _test(number: str, result: Result, failed: bool) -> dict[str, object]:
    plain = result.verdict in (Verdict.PASS, Verdict.FAIL)
    return {
        "number": number,
        "name": result.name + ("" if plain else f" ({result.verdict})"),
        "status": "failed" if failed else "passed",
        "output": f"[{result.section or '+'}] {result.rule}\n{details(result)}".strip(),
    }
