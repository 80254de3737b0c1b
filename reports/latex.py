"""The report's tables for LaTeX: a file for each to input, and a document that inputs them all."""

from tabulate import tabulate

from harness.results import Language, RunResult

from . import cases, document, escaping
from .glossary import Cell
from .tables import Table
from .templating import Templates

_LINE_CHARACTERS = 100  # at the document's size of type
_WIDEST = 22


def _text(text: str) -> str:
    # A verdict's sign is there for those who cannot see its colour, and here it has none.
    words = text.partition(" ")[2] if isinstance(text, Cell) and text.state else text
    return escaping.latex(words).replace("=", r"=\allowbreak{}")


def _columns(table: Table) -> str:
    """Plain columns if they fit the line, else paragraphs with a share of it each."""
    cells = list(zip(*table.rows, strict=True))
    widths = [
        max(map(len, [name, *column])) for name, column in zip(table.columns, cells, strict=True)
    ]
    if sum(widths) + 2 * len(widths) <= _LINE_CHARACTERS:
        return "".join("r" if is_number else "l" for is_number in table.numeric)
    needs = [
        3 + min(_WIDEST, max(map(len, [*name.split(), *column])))
        for name, column in zip(table.columns, cells, strict=True)
    ]
    return "".join(
        rf">{{\{'raggedleft' if is_number else 'raggedright'}\arraybackslash}}"
        rf"p{{\dimexpr {need / sum(needs) - 5e-4:.3f}\linewidth-2\tabcolsep}}"
        for need, is_number in zip(needs, table.numeric, strict=True)
    )


def _table(table: Table, caption: str) -> str:
    rows = [list(map(_text, row)) for row in [table.columns, *table.rows]]
    head, *body = tabulate(rows, tablefmt="latex_raw", disable_numparse=True).split("\n")[2:-2]
    if table.totals:
        body.insert(-1, r"\midrule")
    lines = [
        rf"\begin{{longtable}}{{{_columns(table)}}}",
        rf"\caption{{{escaping.latex(f'{caption}. {table.caption}')}}}\\",
        *(r"\toprule", head, r"\midrule", r"\endfirsthead"),
        *(r"\toprule", head, r"\midrule", r"\endhead"),
        *body,
        r"\bottomrule",
        r"\end{longtable}",
    ]
    return "\n".join(lines) + "\n"


def render(result: RunResult) -> dict[str, str]:
    say = Language(result.lang)
    report = document.compose(result, say)
    whole_run = {"summary": report.summary, "cheapest": report.cheapest}
    whole_run |= {f"ranking-{at}": pair[0] for at, pair in enumerate(report.rankings, 1)}
    files = {
        f"tables/{name}.tex": _table(table, table.title)
        for name, table in whole_run.items()
        if table and table.rows
    }
    for number, case in enumerate(result.cases, 1):
        view = cases.describe(case, number, say, cases.Detail.EXPLAINED)
        tables = [_table(table, f"{case.id}: {table.title}") for table in view.tests + view.tables]
        files[f"tables/{view.anchor}.tex"] = "\n".join(tables)
    files["tables/environment.tex"] = _table(report.environment, report.environment.title)
    templates = Templates(result, say, {"text": escaping.latex})
    return files | {
        "tables.tex": templates.fill(
            "tables.tex", report=report, files=list(files), notes=templates.notes
        )
    }
