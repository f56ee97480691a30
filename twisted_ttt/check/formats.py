"""Results for programs to read. Bytes from the server arrive here escaped."""

import json
from dataclasses import asdict
from typing import Final
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from twisted_ttt.check.results import Report, Result, Verdict
from twisted_ttt.check.text import details

_JUNIT_TAGS: Final = {
    Verdict.FAIL: "failure",
    Verdict.ERROR: "error",
    Verdict.ADVICE: "skipped",
    Verdict.SKIP: "skipped",
    Verdict.NOT_RUN: "skipped",
}


def as_json(report: Report) -> str:
    document = {
        "protocol": report.protocol,
        "host": report.host,
        "ports": report.ports,
        "strict": report.strict,
        "exit_status": report.exit_status,
        "error": report.error,
        "seconds": round(report.seconds, 3),
        "counts": {verdict: report.counts[verdict] for verdict in Verdict},
        "results": [
            asdict(result) | {"seconds": round(result.seconds, 3)}
            for result in report.results
        ],
    }
    return json.dumps(document, indent=2)


def as_junit(report: Report) -> str:
    results = list(report.results)
    if report.error:
        # An empty suite would look like a pass.
        rule = "The check can run."
        results.append(Result("run", rule, False, Verdict.ERROR, remark=report.error))
    tags = [_JUNIT_TAGS.get(result.verdict) for result in results]
    root = Element("testsuites")
    suite = SubElement(
        root,
        "testsuite",
        name=f"ttt check {report.protocol}",
        tests=str(len(results)),
        failures=str(tags.count("failure")),
        errors=str(tags.count("error")),
        skipped=str(tags.count("skipped")),
        time=f"{report.seconds:.3f}",
    )
    for result, tag in zip(results, tags, strict=True):
        case = SubElement(
            suite,
            "testcase",
            classname=report.protocol,
            name=result.name,
            time=f"{result.seconds:.3f}",
        )
        if tag is not None:
            message = f"{result.verdict}: {result.rule}"
            SubElement(case, tag, message=message).text = details(result)
    indent(root)
    return tostring(root, encoding="unicode")
