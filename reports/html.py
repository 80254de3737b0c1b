"""The HTML report: one file, with nothing fetched."""

import pandas as pd
from markupsafe import Markup

from harness.results import RunResult

from .templating import fill


def _table(frame: pd.DataFrame) -> Markup:
    with pd.option_context("display.max_colwidth", None):
        return Markup(frame.to_html(index=False, escape=True, border=0, justify="left"))


def render(result: RunResult) -> str:
    return fill("report.html", result, {"table": _table})
