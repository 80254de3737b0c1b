"""One case from its plan to its result. This is what a worker runs."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

import numpy as np

from harness._diagnosis.summary import diagnose
from harness._errors import GeneratorError, InputError
from harness._fitting.bootstrap import MOST_VALUES
from harness._fitting.family import Family, has_unknowns
from harness._fitting.fit import DEFAULT_DRAWS, Replay, fit
from harness._laws.base import Impossible, Law, ScalarLaw
from harness._laws.parse import law as parse_law
from harness._plan.plan import CasePlan
from harness._runner import assurance, efficiency
from harness._runner.blank import blank_result
from harness._runner.comparison import compare
from harness._runner.examination import CheckError, Examination
from harness._runner.law_key import law_key
from harness._runner.reading import Reader, blaming_the_generator
from harness._runner.summaries import summarise_case
from harness._sources.base import Source, child_seed
from harness._sources.resolve import open_source
from harness._sources.spec import SourceSpec
from harness.results import CaseResult, CheckResult, Verdict, note
from harness.results._notes import plain

_VERSUS_STREAM = 2**32 + 2


@dataclass(frozen=True)
class Opened:
    """With a `family`, `law` is only an example of it. With `versus`, it is not used."""

    source: Source
    law: Law
    family: Family | None
    versus: Source | None


def seed_of(plan: CasePlan) -> np.random.SeedSequence:
    """From the run's seed and the case's id alone, so not from the order or the other cases."""
    digest = hashlib.sha256(plan.id.encode(errors="backslashreplace")).digest()
    return np.random.SeedSequence(plan.seed, spawn_key=np.frombuffer(digest[:16], "<u4").tolist())


@contextmanager
def opened(plan: CasePlan) -> Iterator[Opened]:
    family = Family(plan.target) if has_unknowns(plan.target) else None
    given = family.example if family else None if plan.target is None else parse_law(plan.target)
    with ExitStack() as stack:

        def open_(spec: SourceSpec, seed: np.random.SeedSequence) -> Source:
            with blaming_the_generator():
                return stack.enter_context(closing(open_source(spec, seed)))

        source, versus = open_(plan.source, seed_of(plan)), None
        try:
            if plan.versus is not None:
                versus = open_(plan.versus, child_seed(seed_of(plan), _VERSUS_STREAM))
        except InputError as error:
            raise InputError(str(error), key="versus") from None
        yield Opened(
            source, given or parse_law(source.declared_target or "uniform()"), family, versus
        )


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
        with opened(plan) as case:
            is_plain = case.family is None and case.versus is None
            result = blank_result(plan, case.law.text if is_plain else None)
            result.law_key = law_key(case.law) if is_plain else None
            try:
                _examine(plan, case, result)
            finally:
                sources = [case.source] if case.versus is None else [case.source, case.versus]
                result.notes += [item for source in sources for item in source.notes]
                result.notes += case.law._remarks() if is_plain else []
                result.reproducible = all(source.reproducible for source in sources)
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


def _started(source: Source, law: Law | None) -> Reader:
    with blaming_the_generator():
        source.start(law)
    return Reader(source, law)


def _examine(plan: CasePlan, case: Opened, result: CaseResult) -> None:
    law = None if case.versus else case.law
    case.source.target_is_example = case.family is not None
    reader = checked = _started(case.source, law)
    examination = None
    try:
        if case.versus is not None:
            result.checks, result.draws = compare(plan, (reader, _started(case.versus, None)))
        else:
            law, bootstrap = case.law, None
            if case.family is not None:
                values = reader.numbers(
                    plan.draws or (MOST_VALUES + 1 if case.source.finite else DEFAULT_DRAWS)
                )
                law, bootstrap = fit(case.family, values, case.source)
                checked = Reader(Replay(values, case.source), law)
            examination = Examination(plan, law, checked, seed_of(plan), bootstrap)
            result.checks = examination.run()
            result.draws = examination.n
    except Impossible as error:
        result.checks, result.draws = _stopped_by(error, plan), reader.total
    if plan.draws and result.draws < plan.draws and not case.source.redrawable:
        facts = {"wanted": plan.draws, "n": result.draws}
        result.notes.append(
            note("{wanted:count} values were asked for, and {n:count} read.", **facts)
        )
    _conclude(plan, result, law, checked, examination)
    result.summary = plain(summarise_case(plan, law, checked.kept(), case.source))
    result.efficiency = efficiency.measure(reader, result.checks, seed_of(plan))


def _stopped_by(error: Impossible, plan: CasePlan) -> list[CheckResult]:
    facts = {"value": error.value, "draw": error.index + 1}
    where = note("Value number {draw:count} is {value:exact}, which the law cannot give.", **facts)
    if error.place:
        where = note(
            "{place} holds {value:exact}, which the law cannot give.", place=error.place, **facts
        )
    support = {"name": "support", "verdict": "fail", "n": error.index + 1, **plain(facts)}
    reason = note("Not run, because the sample holds an impossible value.")
    return [
        CheckResult.model_validate(support | {"findings": [where, error.reason]}),
        *(CheckResult(name=name, verdict="skip", notes=[reason]) for name in plan.checks or ()),
    ]


def _conclude(
    plan: CasePlan,
    result: CaseResult,
    law: Law | None,
    reader: Reader,
    examination: Examination | None,
) -> None:
    for check in result.checks:
        check.verdict = "fail" if plan.strict and check.verdict == "warn" else check.verdict
    in_order: tuple[Verdict, ...] = ("fail", "warn", "pass")
    verdicts = {check.verdict for check in result.checks}
    result.verdict = next((verdict for verdict in in_order if verdict in verdicts), "inconclusive")
    if result.verdict == "inconclusive":
        reasons = {item.text: item for check in result.checks for item in check.notes}
        result.findings = [note("No check could run."), *reasons.values()]
    elif result.verdict != "pass":
        result.findings = diagnose(result.checks, law, reader.kept(), reader.source.precision)
    if result.verdict in ("pass", "warn"):
        bound = examination.largest_cdf_error() if examination else None
        assurance.qualify(result, bound, isinstance(law, ScalarLaw))
    levels = [check.level for check in result.checks if check.level]
    if plan.alpha >= 1e-3 and len(levels) > 1:
        result.notes.append(
            note(
                "Each of the {tests} tests is at level {each:short}, so that together they keep "
                "to alpha = {alpha:short}. Run one alone to test at alpha itself.",
                tests=len(levels),
                each=levels[0],
                alpha=plan.alpha,
            )
        )
