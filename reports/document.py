"""The report as a whole, in words, tables and figures. This is what its templates are given."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from harness.results import CaseResult, Language, RunResult

from . import cases, costs, glossary
from .plots import cost as cost_plots
from .plots.canvas import Figure
from .tables import Cell, Table, table

_MOST_LISTED = 25
_MOST_RANKINGS_PLOTTED = 40
_MOST_SWEEPS = 20
_FEWEST_IN_FULL = 20


@dataclass(frozen=True)
class Listed:
    """A case that the conclusion names."""

    case: Cell
    verdict: Cell
    reason: str


@dataclass(frozen=True)
class Document:
    lang: str
    title: str
    byline: list[str]
    description: list[str]
    ok: bool
    headline: str
    counts: list[tuple[Cell, int]]
    notes: list[str]
    problems: list[Listed]
    controls: list[Listed]
    cheapest: Table | None
    summary: Table
    rankings: list[tuple[Table, Figure | None]]
    sweeps: list[tuple[str, list[Figure]]]
    method: list[str]
    environment: Table
    command: str


def compose(result: RunResult, say: Language) -> Document:
    numbers = {id(case): number for number, case in enumerate(result.cases, 1)}

    def link(case: CaseResult) -> Cell:
        return Cell(case.id, link=cases.anchor_of(numbers[id(case)]))

    def listed(some: list[CaseResult]) -> list[Listed]:
        return [
            Listed(link(case), _badge(case, say), " ".join(cases.reasons(case, say)[:2]))
            for case in some[:_MOST_LISTED]
        ]

    worst_first = sorted(result.cases, key=_severity)
    problems = [case for case in worst_first if not case.ok or glossary.state_of(case) == "warn"]
    controls = [case for case in result.cases if glossary.state_of(case) == "control"]
    notes = [*_level(result, say), *map(say, result.notes)]
    if max(len(problems), len(controls)) > _MOST_LISTED:
        notes.append(say("Each list stops at {most} cases; the table has all.", most=_MOST_LISTED))
    rivals, tally = costs.rivals(result), result.tally()
    return Document(
        lang=say.code,
        title=result.title or result.name or say("Validation of random generators"),
        byline=list(
            filter(None, [", ".join(result.authors), result.course, (result.started or "")[:10]])
        ),
        description=cases.paragraphs(result.description),
        ok=result.ok,
        headline=_headline(result, say),
        counts=[(glossary.badge(s, say), tally[s]) for s in glossary.STATES if tally[s]],
        notes=notes,
        problems=listed(problems),
        controls=listed(controls),
        cheapest=costs.cheapest(rivals, say) if rivals else None,
        summary=_summary(result, link, say),
        rankings=[
            (
                costs.ranking(group, link, say),
                cost_plots.ranking(group, say) if at < _MOST_RANKINGS_PLOTTED else None,
            )
            for at, group in enumerate(rivals)
        ],
        sweeps=list(islice(costs.sweeps(result, say), _MOST_SWEEPS)),
        method=_method(result, say),
        environment=_environment(result, say),
        command=result.command or "",
    )


def sections(
    result: RunResult, say: Language, render: Callable[[cases.Case], str], room: int
) -> tuple[list[str], str]:
    """Each case as text, in full while `room` bytes last, worst first; and what was left out."""

    def section(at: int, in_full: bool) -> str:
        return render(cases.describe(result.cases[at], at + 1, say, in_full))

    order = sorted(range(len(result.cases)), key=lambda at: _severity(result.cases[at]))
    texts = {at: section(at, rank < _FEWEST_IN_FULL) for rank, at in enumerate(order)}
    room -= sum(len(text.encode()) for text in texts.values())
    in_full = min(len(order), _FEWEST_IN_FULL)
    for at in order[in_full:]:
        longer = section(at, True)
        room -= len(longer.encode()) - len(texts[at].encode())
        if room < 0:
            break
        texts[at], in_full = longer, in_full + 1
    left_out = say(
        "To keep this file small, {full:count} of the {cases:count} cases have their plots, code "
        "and explanations, failures first. To see them for another, run it alone with --only.",
        full=in_full,
        cases=len(order),
    )
    return [texts[at] for at in sorted(texts)], left_out if in_full < len(order) else ""


def _severity(case: CaseResult) -> int:
    return list(glossary.STATES).index(glossary.state_of(case))


def _badge(case: CaseResult, say: Language) -> Cell:
    return glossary.badge(glossary.state_of(case), say)


def _headline(result: RunResult, say: Language) -> str:
    total, wrong = len(result.cases), sum(not case.ok for case in result.cases)
    if result.interrupted:
        return say("The run was interrupted. Cases finished: {total:count}.", total=total)
    if not total:
        return say("There are no cases.")
    if total == 1:
        return {
            "pass": say("No test rejects the source."),
            "warn": say("No test rejects the source, but there is a warning."),
            "fail": say("The source is rejected."),
            "error": say("The source could not be tested, because of an error."),
            "inconclusive": say("There is not enough evidence for a verdict."),
        }.get(glossary.state_of(result.cases[0])) or (
            say("The control was not caught.") if wrong else say("The control was caught.")
        )
    if wrong == 1:
        return say("One of the {total:count} cases did not come out as expected.", total=total)
    if wrong:
        return say(
            "{wrong:count} of the {total:count} cases did not come out as expected.",
            wrong=wrong,
            total=total,
        )
    return say("All {total:count} cases came out as expected.", total=total)


def _level(result: RunResult, say: Language) -> list[str]:
    if result.alpha is None:
        return []
    return [
        say(
            "The run's level is alpha = {alpha:short}: if every source were correct, the chance of "
            "any failure at all would be at most that. It is shared among the cases and their "
            "tests, so a p-value is compared with the test's level, given beside it.",
            alpha=result.alpha,
        )
    ]


def _summary(result: RunResult, link: costs.Link, say: Language) -> Table:
    rows = [
        [
            link(case),
            _badge(case, say),
            case.target or case.versus or "",
            ", ".join(
                glossary.check_title(check, say)
                for check in case.checks
                if check.verdict in ("fail", "warn")
            ),
            say.number(case.draws or None, "count"),
            say.number(case.efficiency.ns_per_value, "short"),
        ]
        for case in result.cases
    ]
    texts = [say("Case"), say("Verdict"), say("Target"), say("Tests not passed")]
    return table(say("All cases"), texts, [say("Sample size"), say("ns per value")], rows)


def _method(result: RunResult, say: Language) -> list[str]:
    checks = [check for case in result.cases for check in case.checks]
    words = [
        say(
            "Each test asks whether the sample is compatible with its hypothesis. The p-value is "
            "the chance, if the hypothesis holds, of a statistic at least as extreme as the one "
            "found. A pass is no proof: it says that no fault large enough for this sample to "
            "show was found. The run's level is divided equally among the cases, and each case's "
            "among the tests that apply to it (Bonferroni)."
        )
    ]
    if any(c.stages and c.level and c.stages[0].threshold > c.level * 1.001 for c in checks):
        words.append(
            say(
                "A test that looks suspect is repeated on fresh samples, and fails only if it is "
                "suspect on every one. The thresholds of those stages multiply to the test's "
                "level. A pass shows the figures of the first sample, and a failure those of the "
                "last."
            )
        )
    if any(case.efficiency.ns_per_value for case in result.cases):
        words.append(
            say(
                "Uniforms, comparisons and other operations are counted in a separate run of the "
                "same code. Time is measured apart from compiling, counting and testing; it "
                "depends on the machine, and no verdict depends on it."
            )
        )
    if any(case.expect != "pass" for case in result.cases):
        words.append(
            say("A control is a source known to be faulty. It shows that the tests can find one.")
        )
    return words


def _environment(result: RunResult, say: Language) -> Table:
    rows = [
        [say("Seed"), str(result.seed)],
        [say("Run's level"), say.number(result.alpha, "short")],
        [say("Started"), result.started or ""],
        [say("Duration in seconds"), say.number(result.seconds, "short")],
        *(
            [say("Platform") if name == "platform" else name, version]
            for name, version in result.versions.items()
        ),
    ]
    texts = [say("Setting"), say("Value")]
    return table(say("Settings and versions"), texts, [], [row for row in rows if row[1]])
