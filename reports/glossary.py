"""What reports call verdicts, checks and costs."""

from collections.abc import Sequence
from typing import Self

from harness.results import CaseResult, CheckResult, Language, Note, note

_LONGEST_LAW = 90
# Worst first. Each has a sign, so that none is told by its colour alone.
STATES = {
    "fail": ("✗", note("fail")),
    "error": ("✗", note("error")),
    "missed": ("✗", note("control missed")),
    "inconclusive": ("?", note("inconclusive")),
    "warn": ("!", note("warn")),
    "control": ("✓", note("control caught")),
    "pass": ("✓", note("pass")),
}

_FROM_TARGET = note("the values are independent draws from the target.")
_INDEPENDENT = note("the values are independent of one another.")
_FAIR_BITS = note("the bits are fair and independent.")
_UNIFORM_POINTS = note("points made of consecutive words are independent and uniform.")
_CHECKS: dict[str, tuple[Note, Note]] = {
    "chi_square": (
        note("Chi-square"),
        note("each cell has the probability that the target gives."),
    ),
    "ks": (note("Kolmogorov-Smirnov"), note("the values have the target's cdf.")),
    "runs": (note("Runs"), note("the values come in random order.")),
    "period": (note("Period"), note("the sequence does not repeat within the sample.")),
    "support": (note("Support"), note("every value is possible under the target.")),
    "resolutions": (note("Multiscale chi-square"), _FROM_TARGET),
    "anderson_darling": (note("Anderson-Darling"), note("the values have the target's cdf.")),
    "tails": (note("Tails"), note("each tail holds the share that the target gives.")),
    "moments": (note("Moments"), note("the first four moments are the target's.")),
    "outliers": (note("Improbable values"), note("no value is too improbable for the sample.")),
    "duplicates": (note("Duplicates"), note("values repeat only as their precision explains.")),
    "low_bits": (note("Low bits"), note("low bits and residues are uniform in every region.")),
    "serial": (note("Serial pairs and triples"), _INDEPENDENT),
    "correlation": (note("Lagged correlation"), note("there is no correlation at any lag.")),
    "poker": (note("Poker"), note("hands of five digits are as frequent as chance makes them.")),
    "gap": (note("Gaps"), note("the gaps between visits to an interval are geometric.")),
    "run_lengths": (note("Run lengths"), _INDEPENDENT),
    "rank_sum": (note("Rank sum"), note("both samples come from one law.")),
    "coverage": (note("Coverage"), note("the intervals hold the true value as often as stated.")),
    "cost": (note("Declared cost"), note("the mean costs are those that theory gives.")),
    "edges": (note("Extreme uniforms"), note("no uniform, however extreme, breaks the method.")),
    "exact": (note("Exact law"), note("with ideal uniforms the method's law is the target.")),
    "linear_complexity": (note("Linear complexity"), _FAIR_BITS),
    "birthday_spacings": (note("Birthday spacings"), _UNIFORM_POINTS),
    "lagged_sums": (note("Lagged sums"), note("no word is a sum or difference of earlier ones.")),
    "serial_tuples": (note("Serial tuples"), note("all tuples of bits are equally likely.")),
    "collisions": (note("Collisions"), _UNIFORM_POINTS),
    "binary_rank": (note("Binary rank"), _FAIR_BITS),
    "rare_gaps": (note("Gaps between rare words"), note("the gaps are independent and geometric.")),
    "hamming_weights": (note("Hamming weights"), note("words' counts of ones are independent.")),
    "maximum_of_t": (note("Maximum of t"), note("the largest of t values has the cdf x^t.")),
    "random_walk": (note("Random walk"), _FAIR_BITS),
    "adjacent_seeds": (note("Adjacent seeds"), note("streams from nearby seeds are independent.")),
}

# The other costs go by their own names.
_MEASURES = {
    "roots": note("square roots"),
    "trigonometric": note("trigonometric calls"),
    "search_steps": note("search steps"),
    "acceptance_rate": note("acceptance rate"),
}


class Cell(str):
    """Text that may link to a case, or stand for one of the `STATES`."""

    link: str
    state: str

    def __new__(cls, text: str, link: str = "", state: str = "") -> Self:
        cell = super().__new__(cls, text)
        cell.link, cell.state = link, state
        return cell


def state_of(case: CaseResult) -> str:
    return case.verdict if case.expect == "pass" else "control" if case.ok else "missed"


def surprise(case: CaseResult, say: Language) -> str:
    """For a control that did not end as it had to."""
    return say(
        "This control was expected to end in '{expect}', and ended in '{verdict}'.",
        expect=STATES[case.expect][1],
        verdict=STATES[case.verdict][1],
    )


def headline(case: CaseResult, say: Language) -> str:
    """Why the case needs attention, in a sentence."""
    if state_of(case) == "missed":
        return surprise(case, say)
    return " ".join(map(say, case.findings[:2])) or say(STATES[case.verdict][1])


def check_of(case: CaseResult, name: str) -> CheckResult | None:
    return next((check for check in case.checks if check.name == name), None)


def was_cleared(check: CheckResult) -> bool:
    """Whether it passed on a later sample, so that its small p-value needs explaining."""
    return check.verdict == "pass" and len(check.stages) > 1


def severity(case: CaseResult) -> int:
    """A key that sorts the worst first."""
    return list(STATES).index(state_of(case))


def badge(state: str, say: Language) -> Cell:
    sign, word = STATES[state]
    return Cell(f"{sign} {say(word)}", state=state)


def law_title(case: CaseResult) -> str:
    """Short enough for a table. The case's own section has it whole."""
    text = case.target or case.versus or ""
    return text if len(text) <= _LONGEST_LAW else text[: _LONGEST_LAW - 1] + "…"


def method_name(case: CaseResult, rivals: Sequence[CaseResult]) -> str:
    """Its generator, if that tells it from the others: an id from a matrix is long."""
    is_told = len({rival.generator for rival in rivals} - {""}) == len(rivals)
    return case.generator if is_told else case.id


def had_fit_tested(case: CaseResult) -> bool:
    """One that was given only `period` or `cost`, say, may be fast because it is wrong."""
    return case.max_cdf_error is not None or any(
        check.name in ("exact", "coverage") and check.verdict == "pass" for check in case.checks
    )


def untested_mark(case: CaseResult) -> str:
    return "" if had_fit_tested(case) else " *"


def untested_legend(cases: Sequence[CaseResult], say: Language) -> str:
    if all(map(had_fit_tested, cases)):
        return ""
    return say("A method marked * had no test of fit, so it is never named the cheapest.")


def check_title(check: CheckResult, say: Language) -> str:
    """A plugin's check goes by its own name."""
    return say(_CHECKS[check.name][0]) if check.name in _CHECKS else check.name


def hypothesis(check: CheckResult, case: CaseResult) -> Note | None:
    name = "rank_sum" if case.versus else check.name
    return _CHECKS[name][1] if name in _CHECKS else None


def measure_title(name: str, say: Language) -> str:
    return say(_MEASURES.get(name, name))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
