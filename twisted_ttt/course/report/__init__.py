"""What a check or a lab found, and the forms in which it is given out.

A `Report` has a `Result` for each scenario or exercise, with its `Verdict`. A broken
rule has `Evidence`: what was expected, what came, and the *exchange* of messages that
led there. A `Cause` is one bug, however many results it spoilt. A `Group` is a part
of the assignment, whose scenarios share its points, and a `Tier` is a group that
builds on those before it. A *(+) rule* is ours, and gives advice but no points.

Read results.py first, which defines these. Then:

- ledger.py writes results into a report, and groups their faults under causes.
- wording.py has the phrases that the formats share.
- text.py, formats.py (JSON and JUnit), gradescope.py and html/ are the formats.
- files.py has the flags that ask for report files, and writes those.
"""
