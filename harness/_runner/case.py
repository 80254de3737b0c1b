"""One case from its plan to its result. This is what a worker runs."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np

from harness._errors import GeneratorError
from harness._laws.base import Impossible, Law
from harness._laws.parse import law as parse_law
from harness._plan.plan import CasePlan
from harness._runner import efficiency
from harness._runner.blank import blank_result
from harness._runner.examination import CheckError, Examination, chosen_checks
from harness._runner.reading import Reader, blaming_the_generator
from harness._sources.base import Source
from harness._sources.resolve import open_source
from harness.results import CaseResult, CheckResult, Note, Verdict, note


def seed_of(plan: CasePlan) -> np.random.SeedSequence:
    """From the run's seed and the case's id alone, so not from the order or the other cases."""
    digest = hashlib.sha256(plan.id.encode(errors="backslashreplace")).digest()
    return np.random.SeedSequence(plan.seed, spawn_key=np.frombuffer(digest[:16], "<u4").tolist())


@contextmanager
def opened(plan: CasePlan) -> Iterator[tuple[Source, Law]]:
    given = None if plan.target is None else parse_law(plan.target)
    with blaming_the_generator():
        source = open_source(plan.source, seed_of(plan))
    with closing(source):
        yield source, given or parse_law(source.declared_target or "uniform()")


def rehearse(plan: CasePlan) -> CaseResult | None:
    """Set the case up without drawing. Raises InputError; gives a result if the set-up raises."""
    try:
        with opened(plan):
            return None
    except GeneratorError as error:
        return _erred(blank_result(plan), error)


def run_case(plan: CasePlan) -> CaseResult:
    """Raises InputError if the input turns out unusable; any other trouble is in the result."""
    began = time.perf_counter()
    result = blank_result(plan)
    try:
        with opened(plan) as (source, law):
            result = blank_result(plan, law.text)
            try:
                _examine(plan, source, law, result)
            finally:
                result.notes = [*source.notes, *law._remarks(), *result.notes]
                result.reproducible = source.reproducible
    except (GeneratorError, CheckError) as error:
        _erred(result, error)
    result.seconds = time.perf_counter() - began
    return result


def _erred(result: CaseResult, error: Exception) -> CaseResult:
    result.verdict = "error"
    if isinstance(error, GeneratorError):
        result.findings = [note("The generator stopped: {cause}.", cause=str(error))]
    else:
        result.findings = [note("No verdict could be reached: {cause}.", cause=str(error))]
    return result


def _examine(plan: CasePlan, source: Source, law: Law, result: CaseResult) -> None:
    with blaming_the_generator():
        source.start(law)
    reader = Reader(source, law)
    examination = Examination(plan, law, reader, seed_of(plan))
    try:
        result.checks = examination.run()
    except Impossible as error:
        result.checks = _stopped_by(error, plan)
    result.draws = min(examination.n, reader.total)
    if plan.draws and result.draws < plan.draws and not source.redrawable:
        result.notes.append(
            note(
                "{wanted:count} values were asked for, and {n:count} read.",
                wanted=plan.draws,
                n=result.draws,
            )
        )
    if plan.strict:
        for check in result.checks:
            check.verdict = "fail" if check.verdict == "warn" else check.verdict
    result.verdict = _verdict(result.checks)
    result.findings = _findings(result)
    result.efficiency = efficiency.measure(reader, result.checks, seed_of(plan))


def _stopped_by(error: Impossible, plan: CasePlan) -> list[CheckResult]:
    facts = {"value": error.value, "draw": error.index + 1}
    where = note("Value number {draw:count} is {value:exact}, which the law cannot give.", **facts)
    if error.place:
        where = note(
            "{place} holds {value:exact}, which the law cannot give.", place=error.place, **facts
        )
    support = CheckResult.model_validate(
        {"name": "support", "verdict": "fail", "n": error.index + 1, **where.facts}
        | {"findings": [where, error.reason]}
    )
    reason = note("Not run, because the sample holds an impossible value.")
    return [support] + [
        CheckResult(name=entry.name, verdict="skip", notes=[reason])
        for entry, _ in chosen_checks(plan)
    ]


def _verdict(checks: list[CheckResult]) -> Verdict:
    verdicts = {check.verdict for check in checks}
    in_order: tuple[Verdict, ...] = ("fail", "warn", "pass")
    return next((verdict for verdict in in_order if verdict in verdicts), "inconclusive")


def _findings(result: CaseResult) -> list[Note]:
    if result.verdict == "inconclusive":
        reasons = {item.text: item for check in result.checks for item in check.notes}
        return [note("No check could run."), *reasons.values()]
    findings = []
    # A cycle explains every other failure, so it goes first.
    for check in sorted(result.checks, key=lambda check: check.name != "period"):
        if check.findings and check.view is not None:
            findings.append(note("Looking at {view}:", view=check.view))
        findings += check.findings
    return findings
