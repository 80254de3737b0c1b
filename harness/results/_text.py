"""Results as plain text, for a terminal or an assertion message."""

import re
from typing import TYPE_CHECKING

from harness.results._numbers import format_value

if TYPE_CHECKING:
    from harness.results._model import CaseResult, CheckResult, RunResult

_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]")
_MOST_FINDINGS = 6
_LONGEST_TITLE_PART = 120
_TALLY_WORDS = {
    "pass": "passed",
    "warn": "passed with a warning",
    "fail": "failed",
    "error": "ended in an error",
    "inconclusive": "inconclusive",
    "control": "caught as expected (controls)",
    "missed": "not caught as expected (controls)",
}


def printable(line: str) -> str:
    """`line` with control characters spelled out, so that users' text cannot drive a terminal."""
    return _CONTROL_CHARACTER.sub(lambda match: repr(match[0])[1:-1], line)


def describe_case(case: "CaseResult", with_checks: bool = False) -> str:
    title = f"{case.verdict.upper()}  {case.id}  {_shorten(case.source)}"
    if case.target:
        title += f" against {_shorten(case.target)}"
    if case.versus:
        title += f" versus {_shorten(case.versus)}"
    if case.expect != "pass":
        title += "  (as expected)" if case.ok else f"  (UNEXPECTED: expect is {case.expect})"
    body: list[str] = []
    needs_attention = not case.ok or case.verdict == "warn"
    if needs_attention or with_checks:
        body += map(str, case.findings[:_MOST_FINDINGS])
        body += map(str, case.notes)
    if with_checks:
        body += map(_describe_check, case.checks)
        body += _describe_cost(case)
    if needs_attention and case.location:
        body.append(f"Defined at {case.location}")
    if needs_attention and case.reproduce:
        body.append(f"Reproduce: {case.reproduce}")
    return "\n".join(map(printable, [title, *(f"  {line}" for line in body)]))


def conclude(run: "RunResult") -> str:
    tally = run.tally()
    counts = ", ".join(f"{tally[key]} {words}" for key, words in _TALLY_WORDS.items() if tally[key])
    state = "Interrupted" if run.interrupted else "OK" if run.ok else "Not OK"
    return f"{state}: {counts or 'no case finished'}. Seed {run.seed}."


def _shorten(text: str) -> str:
    return text if len(text) <= _LONGEST_TITLE_PART else text[: _LONGEST_TITLE_PART - 3] + "..."


def _describe_check(check: "CheckResult") -> str:
    figures = [
        f"{label} {format_value(value, style)}"
        for label, value, style in (
            ("statistic", check.statistic, ""),
            ("df", check.df, ""),
            ("critical value", check.critical_value, ""),
            ("p", check.p_value, "p"),
        )
        if value is not None
    ]
    words = ", ".join(figures) or " ".join(map(str, check.notes))
    return f"  {check.verdict:<5} {check.name:<17} {words}".rstrip()


def _describe_cost(case: "CaseResult") -> list[str]:
    cost = case.efficiency
    figures = [
        f"{format_value(value, 'short')} {unit}"
        for value, unit in (
            (cost.ns_per_value, "ns"),
            (cost.uniforms_per_value, "uniforms"),
            (cost.comparisons_per_value, "comparisons"),
        )
        if value is not None
    ]
    return [f"Cost of a value: {', '.join(figures)}."] if figures else []
