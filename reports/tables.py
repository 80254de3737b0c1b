"""Results as pandas tables of text, which every format then escapes in its own way."""

from collections import defaultdict

import pandas as pd

from harness.results import CaseResult, Efficiency, Measure, RunResult, format_value


def _frame(rows: list[list[str]], columns: list[str]) -> pd.DataFrame:
    """A table without the columns that are empty in every row."""
    frame = pd.DataFrame(rows, columns=columns, dtype=object)
    return frame.loc[:, (frame != "").any()]


def outcome(case: CaseResult) -> str:
    if case.expect == "pass":
        return case.verdict
    return (
        f"{case.verdict} (as expected)" if case.ok else f"{case.verdict} (expected {case.expect})"
    )


def _time(cost: Efficiency) -> str:
    text = format_value(cost.ns_per_value, "short")
    if cost.ns_quartiles:
        text += " ({} to {})".format(*(format_value(q, "short") for q in cost.ns_quartiles))
    return text


def summary(result: RunResult) -> pd.DataFrame:
    rows = [
        [
            case.id,
            outcome(case),
            ", ".join(check.name for check in case.checks if check.verdict == "fail"),
            format_value(case.draws or None, "count"),
            format_value(case.efficiency.ns_per_value, "short"),
        ]
        for case in result.cases
    ]
    return _frame(rows, ["Case", "Verdict", "Failed checks", "Draws", "ns per value"])


def checks(case: CaseResult) -> pd.DataFrame:
    rows = [
        [
            check.name,
            check.verdict,
            format_value(check.statistic),
            format_value(check.df),
            format_value(check.critical_value),
            format_value(check.p_value, "p"),
            format_value(check.n or None, "count"),
            " ".join(dict.fromkeys(map(str, [*check.findings, *check.notes]))),
        ]
        for check in case.checks
        if check.verdict != "skip"
    ]
    columns = ["Check", "Verdict", "Statistic", "df", "Critical value", "p-value", "n", "Notes"]
    return _frame(rows, columns)


def _figure(value: float | None) -> str:
    return "" if value is None else format_value(float(f"{value:.5g}"))


def _measure_row(measure: Measure) -> list[str]:
    spread = (
        "" if measure.low == measure.high else f"{_figure(measure.low)} to {_figure(measure.high)}"
    )
    theory = ("about " if measure.approximate else "") + _figure(measure.theory)
    measured = _figure(measure.measured) or "not counted"
    return [measure.name.replace("_", " "), measured, spread, theory]


def costs(case: CaseResult) -> pd.DataFrame:
    cost = case.efficiency
    rows = [_measure_row(m) for m in cost.measures if m.measured or m.theory is not None]
    if cost.ns_per_value is not None:
        how = {True: ", compiled", False: ", interpreted", None: ""}[cost.compiled]
        rows.append([f"time in ns (quartiles){how}", _time(cost), "", ""])
    if cost.setup_seconds is not None:
        rows.append(["set-up in ms, once", format_value(cost.setup_seconds * 1e3, "short"), "", ""])
    if cost.table_size is not None:
        rows.append(["table cells", format_value(cost.table_size), "", ""])
    return _frame(rows, ["Cost of a value", "Measured", "95% interval", "Theory"])


def comparisons(result: RunResult) -> list[tuple[str, pd.DataFrame]]:
    """For each law that several correct methods sample, those methods from fastest to slowest."""
    by_law = defaultdict(list)
    for case in result.cases:
        if case.verdict in ("pass", "warn") and case.law_key and case.efficiency.ns_per_value:
            by_law[case.law_key].append(case)
    return [(cases[0].target or "", _ranking(cases)) for cases in by_law.values() if len(cases) > 1]


def _ranking(cases: list[CaseResult]) -> pd.DataFrame:
    names = ("uniforms", "comparisons", "logarithms", "iterations")
    rows = []
    for rank, case in enumerate(
        sorted(cases, key=lambda c: c.efficiency.ns_per_value or 0), start=1
    ):
        measures = {m.name: _beside_theory(m) for m in case.efficiency.measures}
        counts = [measures.get(name, "") for name in names]
        table = format_value(case.efficiency.table_size)
        rows.append([str(rank), case.id, _time(case.efficiency), *counts, table])
    return _frame(
        rows, ["Rank", "Case", "ns per value", *map(str.capitalize, names), "Table cells"]
    )


def _beside_theory(measure: Measure) -> str:
    text = _figure(measure.measured)
    if measure.theory is None or _figure(measure.theory) == text:
        return text
    return f"{text} (theory {_figure(measure.theory)})".strip()


def environment(result: RunResult) -> pd.DataFrame:
    rows = [
        ["seed", str(result.seed)],
        ["alpha, for the whole run", format_value(result.alpha)],
        ["started", result.started or ""],
        ["seconds", format_value(result.seconds, "short")],
        *map(list, result.versions.items()),
    ]
    return pd.DataFrame(rows, columns=["Setting", "Value"], dtype=object)
