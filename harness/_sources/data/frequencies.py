"""Frequency tables: each value, label or class with the number of times it was seen."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from harness._errors import brief
from harness._sources.base import BLOCK
from harness._sources.data.classes import class_marks, is_class, join_class, refuse_midpoints
from harness._sources.data.extraction import Labels, as_array, is_summary
from harness._sources.data.layout import Row, Table, fold, is_comment, survey
from harness._sources.data.numbers import decimal_mark, is_number, to_number, unreadable
from harness._sources.data.reading import Chunk, Reading, as_objects
from harness._values import Array, Integers
from harness.results import note

MOST_TALLIED = 10**9 - 1
MOST_TABLE_ROWS = 10**5
_COUNT_HEADING = re.compile(
    r"(?!.*(rel|acum|cum|esper|expec|teor|%))"
    r"((\w+ )?fre[cq].*|observed|observad[oa]s?|counts?|conteo|recuento|veces|f_?[ioa]?|[no]_?i|o)"
)
_WEAK_COUNT_HEADING = re.compile(r"n|obs\.?|cantidad|casos|times|total")
_BOUND_HEADING = re.compile(
    r"(lim\w*\.? ?)?(inf|sup)\w*\.?|l_?[is]|desde|hasta|from|to|(low|upp)er.*|low|high"
)


def frequency_values(
    head: list[Row],
    rows: Iterable[Row],
    reading: Reading,
    by_space: bool = False,
    table: Table | None = None,
) -> Iterator[Chunk] | None:
    """The values that the table counts, or None, with `rows` untouched, if it counts nothing."""
    layout = reading.options.layout
    if layout not in (None, "frequencies") or (reading.wants_rows and layout is None):
        return None
    if reading.wants_rows:
        raise reading.problem("a frequency table needs a law of single values", key="layout")
    if by_space:
        head, rows = [join_class(row) for row in head], map(join_class, rows)
    filled = [row for row in head if row.cells]
    is_wide = table is None and len(filled) in range(2, 6) and len(filled[-1].cells) > 3
    if is_wide and _COUNT_HEADING.fullmatch(fold(filled[-1].cells[0])):  # counts below values
        Table(filled[:-2], [], [], []).remark_on_titles(reading)
        pairs = zip_longest(filled[-2].cells, filled[-1].cells, fillvalue="")
        head = rows = [Row(line, list(pair)) for line, pair in enumerate(pairs, 1)]
        reading.line_word = "column"
        table = Table([], [str(cell) for cell in head[0].cells], head[1:], [0, 1])
    table = table or survey(head, reading, by_space)
    columns = _columns(table, reading)
    if columns is None:
        return None
    table.remark_on_titles(reading)
    first_line = table.body[0].line
    body = (r for r in rows if r.line >= first_line and r.cells and not is_comment(r.cells[0]))
    return _expand(*_tally(list(islice(body, MOST_TABLE_ROWS + 1)), *columns, reading), reading)


def _columns(table: Table, reading: Reading) -> tuple[list[int], int] | None:
    """The column of the values, or two of class limits, and the column of the counts."""
    options = reading.options
    width = max(len(row.cells) for row in table.body)
    used = [column for column in range(width) if 2 * len(table.cells(column)) > len(table.body)]
    headed = [c for c in used[1:] if _COUNT_HEADING.fullmatch(fold(table.heading(c)))]
    if options.column is not None:
        counts = table.find(options.column, reading)
        if options.layout is None and counts not in headed:
            return None
    else:
        counts = (headed or used[1:] or [0])[0]
    before = [column for column in used if column < counts]
    if not before:
        if options.layout is None:
            return None
        raise reading.problem(
            "a frequency table needs values, and counts to their right", key="layout"
        )
    values = [column for column in before if _BOUND_HEADING.fullmatch(fold(table.heading(column)))]
    if len(values) != 2:
        values = [next((c for c in before if not table.is_named_index(c)), before[0])]
        if len(before) > 1 and table.is_index(values[0]) and not table.numbers(before[1]):
            values = [before[1]]
    if options.layout is not None:
        return values, counts
    keys = [str(row.cell(values[0])) for row in table.body]
    tallies = table.numbers(counts)
    if len(set(keys)) < len(keys) or not tallies or any(n % 1 or n < 0 for n in tallies):
        return None
    if counts in headed and not (table.heading(values[0]) and table.is_named_index(values[0])):
        return values, counts
    is_tally = len(used) == 2 and _counts_rather(table, used[0], used[1], reading)
    return (values, counts) if is_tally else None


def _counts_rather(table: Table, first: int, second: int, reading: Reading) -> bool:
    """Two columns may be values and counts, or an index and values. Refuses if in doubt."""
    if reading.labels:
        known = Labels(reading.labels, reading)
        return any(known.knows(cell) and not is_number(cell) for cell in table.cells(first))
    if first not in table.columns:
        return any(map(is_class, table.cells(first)))
    is_index, heading = table.is_index(first), fold(table.heading(second))
    is_headed = bool(_COUNT_HEADING.fullmatch(heading))
    if not is_headed and is_index and (table.is_named_index(first) or len(table.body) > 400):
        return False
    firsts = [to_number(str(cell).replace(",", "."), ".") or 0 for cell in table.cells(first)]
    as_table, as_values = reading.plausible(firsts), reading.plausible(table.numbers(second))
    if as_table and (not as_values or is_headed or _WEAK_COUNT_HEADING.fullmatch(heading)):
        return True
    if not is_index or (as_values and not as_table):
        return False
    raise reading.problem(
        "its two columns may be values with their counts, or row numbers with values; add "
        "--layout frequencies or --layout values",
        key="layout",
    )


def _tally(
    rows: list[Row], columns: list[int], counted: int, reading: Reading
) -> tuple[Array, Integers, list[int]]:
    if len(rows) > MOST_TABLE_ROWS:
        raise reading.problem(f"a frequency table may have at most {MOST_TABLE_ROWS:,} rows")
    labels = reading.labels and Labels(reading.labels, reading)
    last = rows[-1]
    if is_summary(last) and not (labels and labels.knows(last.cell(columns[0]))):
        reading.remark(note("Line {line} was left out as a total.", line=rows.pop().line))
    counts = []
    for row in rows:
        cell = row.cell(counted)
        grouped = re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", cell) if isinstance(cell, str) else None
        count = to_number(re.sub("[.,]", "", cell) if grouped else cell, ",")
        count = to_number(cell, ".") if count is None else count
        if count is None or count < 0 or count % 1 != 0:
            raise reading.problem(
                f"the count {brief(cell)} is not a whole number from 0 up", row.line
            )
        counts.append(int(count))
    if not 0 < sum(counts) <= MOST_TALLIED:
        raise reading.problem(f"the counts must add up to between 1 and {MOST_TALLIED:,}")
    cells = [(row.line, row.cell(columns[0])) for row in rows]
    if labels:
        values = as_objects([labels.match(cell, line) for line, cell in cells])
    elif (marks := class_marks(rows, columns, reading)) is not None:
        values = marks
    else:
        mark = decimal_mark(cells, reading)
        for line, cell in cells:
            if to_number(cell, mark) is None:
                raise reading.problem(unreadable(cell, mark), line)
        values = as_array([to_number(cell, mark) for _, cell in cells])
        refuse_midpoints(values, reading)
    return values, np.array(counts, dtype=np.int64), [row.line for row in rows]


def _expand(values: Array, counts: Integers, lines: list[int], reading: Reading) -> Iterator[Chunk]:
    """The values in a fixed random order, so that the first n are a fair part of the table."""
    reading.ordered = False
    reading.remark(
        note(
            "Read as a frequency table: {n:count} values in {rows:count} rows.",
            n=counts.sum(),
            rows=len(counts),
        )
    )
    rng = np.random.default_rng(0)
    while left := int(counts.sum()):
        taken = rng.multivariate_hypergeometric(counts, min(left, 4 * BLOCK))
        counts = counts - taken
        picks = rng.permutation(np.repeat(np.arange(len(counts)), taken))

        def place(index: int, picks: Any = picks) -> str:
            return reading.place(lines[picks[index]])

        yield Chunk(values[picks], place)
