"""A report format."""

import csv
import io

from harness import register_format
from harness.results import RunResult


@register_format("verdicts", filename="verdicts.csv")
def verdicts(run: RunResult) -> str:
    """A row for each case: its id and its verdict."""
    text = io.StringIO()
    csv.writer(text).writerows([("id", "verdict"), *((c.id, c.verdict) for c in run.cases)])
    return text.getvalue()
