"""The results as CSV tables: unrounded, and with headings that are the same in every language."""

from collections.abc import Iterable, Sequence

import pandas as pd

from harness.results import Language, RunResult

from . import cells, escaping

_CHECK_FIELDS = ("verdict", "statistic", "df", "critical_value", "p_value", "level", "n")
_EXTRA_FIELDS = ("period", "tail", "total_variation")
_COST_FIELDS = ("ns_per_value", "compiled", "setup_seconds", "table_size")
_MEASURE_FIELDS = ("measured", "low", "high", "theory", "approximate")


def _cell(value: object) -> str:
    # As text from here on: pandas would turn a long seed beside an empty cell into a float.
    return (
        ""
        if value is None
        else escaping.spreadsheet(value)
        if isinstance(value, str)
        else repr(value)
    )


def _csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    frame = pd.DataFrame(
        [list(map(_cell, row)) for row in rows], columns=list(columns), dtype=object
    )
    # Excel needs the mark to read UTF-8.
    return "\ufeff" + frame.to_csv(index=False, lineterminator="\r\n")


def _fields(record: object, names: Sequence[str]) -> list[object]:
    return [getattr(record, name, None) for name in names]


def render(result: RunResult) -> dict[str, str]:
    say = Language(result.lang)
    about = ("verdict", "expect", "ok", "source", "target", "seed", "alpha", "draws")
    return {
        "tables/cases.csv": _csv(
            ["case", *about, *_COST_FIELDS, "findings"],
            (
                [
                    case.id,
                    *_fields(case, about),
                    *_fields(case.efficiency, _COST_FIELDS),
                    " ".join(map(say, case.findings)),
                ]
                for case in result.cases
            ),
        ),
        "tables/checks.csv": _csv(
            ["case", "check", *_CHECK_FIELDS, *_EXTRA_FIELDS, "remarks"],
            (
                [
                    case.id,
                    check.name,
                    *_fields(check, _CHECK_FIELDS + _EXTRA_FIELDS),
                    " ".join(dict.fromkeys(map(say, check.findings + check.notes))),
                ]
                for case in result.cases
                for check in case.checks
            ),
        ),
        "tables/costs.csv": _csv(
            ["case", "measure", *_MEASURE_FIELDS],
            (
                [case.id, measure.name, *_fields(measure, _MEASURE_FIELDS)]
                for case in result.cases
                for measure in case.efficiency.measures
            ),
        ),
        "tables/cells.csv": _csv(
            ["case", "check", "cell", "observed", "expected"],
            (
                [case.id, check.name, *cell]
                for case in result.cases
                for check in cells.counted(case)
                for cell in zip(
                    cells.cell_names(check, case, say),
                    check.details["observed"],
                    check.details["expected"],
                    strict=True,
                )
            ),
        ),
    }
