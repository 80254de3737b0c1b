"""What a value costs: beside theory, beside other methods, and along a swept parameter."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction

from harness.results import CaseResult, Efficiency, Language, Measure, RunResult

from . import glossary
from .plots import cost as plots
from .plots.canvas import MOST_SERIES, Figure
from .tables import Cell, Table, table

Link = Callable[[CaseResult], Cell]
_RANKED = ("uniforms", "comparisons", "logarithms", "iterations")
_SWEPT = ("search_steps", "comparisons", "uniforms", "iterations")
_FEWEST_SWEPT = 3


def _figure(value: float | None, say: Language) -> str:
    return "" if value is None else say.number(float(f"{value:.5g}"))


def _span(low: str, high: str, say: Language) -> str:
    return "" if low == high else say("{first} to {last}", first=low, last=high)


def _theory(measure: Measure, say: Language) -> str:
    return ("≈ " if measure.approximate else "") + _figure(measure.theory, say)


def _quartiles(cost: Efficiency, say: Language) -> str:
    low, high = (say.number(end, "short") for end in cost.ns_quartiles or (None, None))
    return _span(low, high, say)


def _setup(cost: Efficiency, say: Language) -> str:
    return "" if cost.setup_seconds is None else say.number(cost.setup_seconds * 1e3, "short")


def cost_table(case: CaseResult, say: Language) -> Table | None:
    cost = case.efficiency
    rows = [
        [
            glossary.capitalised(glossary.measure_title(measure.name, say)),
            _figure(measure.measured, say) or say("not counted"),
            _span(_figure(measure.low, say), _figure(measure.high, say), say),
            _theory(measure, say),
        ]
        for measure in cost.measures
        if measure.measured or measure.theory is not None
    ]
    how = {True: say("Time in ns, compiled"), False: say("Time in ns, interpreted")}
    others = [
        (
            say("Time in ns") if cost.compiled is None else how[cost.compiled],
            say.number(cost.ns_per_value, "short"),
        ),
        (say("Set-up in ms, once"), _setup(cost, say)),
        (say("Table size"), say.number(cost.table_size, "count")),
    ]
    rows += [[name, figure, "", ""] for name, figure in others if figure]
    spread = _quartiles(cost, say)
    caption = spread and say("The time is a median; its quartiles are {span} ns.", span=spread)
    numbers = [say("Measured"), say("95% interval"), say("Theory")]
    title = say("Cost of a value")
    return table(title, [say("Figure")], numbers, rows, caption=caption) if rows else None


def _correct(result: RunResult) -> list[CaseResult]:
    """A wrong method is never the cheapest, even one that slipped through as a control."""
    return [case for case in result.cases if glossary.state_of(case) in ("pass", "warn")]


def rivals(result: RunResult) -> list[list[CaseResult]]:
    """For each law that several correct methods sample, those methods from fastest to slowest."""
    by_law = defaultdict(list)
    for case in _correct(result):
        if case.law_key and case.efficiency.ns_per_value:
            by_law[case.law_key].append(case)
    return [
        sorted(cases, key=lambda case: case.efficiency.ns_per_value or 0)
        for cases in by_law.values()
        if len({case.source for case in cases}) > 1
    ]


def _measure(case: CaseResult, name: str) -> Measure | None:
    return next((measure for measure in case.efficiency.measures if measure.name == name), None)


def _beside_theory(measure: Measure | None, say: Language) -> str:
    if measure is None:
        return ""
    measured, theory = _figure(measure.measured, say), _theory(measure, say)
    return measured if theory in ("", measured) else f"{measured} ({theory})".strip()


def ranking(cases: list[CaseResult], link: Link, say: Language) -> Table:
    names = [
        n for n in _RANKED if any((m := _measure(c, n)) and (m.measured or m.theory) for c in cases)
    ]
    rows = [
        [
            link(case),
            say.number(case.efficiency.ns_per_value, "short"),
            *(_beside_theory(_measure(case, name), say) for name in names),
            _setup(case.efficiency, say),
            say.number(case.efficiency.table_size, "count"),
        ]
        for case in cases
    ]
    numbers = [say("ns per value"), *(glossary.measure_title(name, say) for name in names)]
    numbers[1:] = map(glossary.capitalised, numbers[1:])
    numbers += [say("Set-up in ms"), say("Table size")]
    is_mixed = len({case.efficiency.compiled for case in cases} - {None}) > 1
    caption = say("Only some of these ran compiled: compare their counts, not their times.")
    return table(cases[0].target or "", [say("Case")], numbers, rows, caption=caption * is_mixed)


def _least(spans: list[tuple[CaseResult, float, float, float]], say: Language) -> str:
    """Of cases with a figure and its interval: the least, with any not told apart from it."""
    if len(spans) < 2:
        return ""
    _, figure, _, top = min(spans, key=lambda span: span[1])
    tied = [span[0].id for span in sorted(spans, key=lambda span: span[1]) if span[2] <= top]
    names = (
        say("all alike")
        if len(tied) == len(spans)
        else " ≈ ".join(tied[:3] + ["…"] * (len(tied) > 3))
    )
    return f"{names} ({say.number(figure, 'short')})"


def cheapest(groups: list[list[CaseResult]], say: Language) -> Table:
    rows = []
    for cases in groups:
        times = [
            (case, time, *(case.efficiency.ns_quartiles or (time, time)))
            for case in cases
            if (time := case.efficiency.ns_per_value)
        ]
        counts = [
            [
                (case, m.measured, m.low or m.measured, m.high or m.measured)
                for case in cases
                if (m := _measure(case, name)) and m.measured is not None
            ]
            for name in ("uniforms", "comparisons")
        ]
        rows.append([cases[0].target or "", *(_least(spans, say) for spans in [times, *counts])])
    texts = [
        say("Law"),
        say("Fastest (ns per value)"),
        say("Fewest uniforms"),
        say("Fewest comparisons"),
    ]
    caption = say("Among the methods that passed. Those whose intervals overlap count as tied.")
    return table(say("The cheapest method for each law"), texts, [], rows, caption=caption)


def _number(value: object) -> float | None:
    """A parameter as a suite may write it: 3, 0.5 or 1/5."""
    try:
        text = str(value)
        return float(Fraction(text)) if "/" in text else float(text)
    except (ValueError, ArithmeticError):
        return None


def sweeps(result: RunResult, say: Language) -> Iterator[tuple[str, list[Figure]]]:
    """Plots for each family of methods, such as `poisson.*`, that ran along one parameter."""
    found: dict[tuple[str, str, str], dict[str, dict[float, CaseResult]]] = {}
    for case in _correct(result):
        family = case.generator.partition(".")[0] if ":" not in case.generator else case.generator
        for name, value in case.params.items():
            if (x := _number(value)) is not None and abs(x) < 1e300:
                rest = ", ".join(
                    f"{k}={json.dumps(v)}" for k, v in sorted(case.params.items()) if k != name
                )
                methods = found.setdefault((family, name, rest), {})
                methods.setdefault(case.generator, {}).setdefault(x, case)
    for (family, name, rest), methods in found.items():
        swept = [item for item in methods.items() if len(item[1]) >= _FEWEST_SWEPT]
        figures = [
            figure
            for start in range(0, len(swept), MOST_SERIES)
            for figure in _sweep_figures(name, dict(swept[start : start + MOST_SERIES]), say)
        ]
        if figures:
            yield f"{family} ({rest})" if rest else family, figures


def _sweep_figures(
    parameter: str, methods: dict[str, dict[float, CaseResult]], say: Language
) -> Iterator[Figure]:
    def measure(case: CaseResult, name: str) -> Measure | None:
        time = case.efficiency.ns_per_value
        return (
            _measure(case, name)
            if name != "time"
            else Measure(name=name, measured=time)
            if time
            else None
        )

    for name in (*_SWEPT, "time"):
        series = {
            method: points
            for method, cases in methods.items()
            if (points := {x: m for x, case in cases.items() if (m := measure(case, name))})
        }
        heights = [
            [m.theory or m.measured or 0 for m in points.values()] for points in series.values()
        ]
        if any(max(some) > 1.02 * min(some) for some in heights):
            quantity = say("ns per value") if name == "time" else glossary.measure_title(name, say)
            yield plots.sweep(parameter, quantity, series, say)
