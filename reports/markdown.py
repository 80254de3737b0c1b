"""The Markdown report."""

import re

import pandas as pd

from harness.results import RunResult

from .templating import fill

# An underscore inside a word, as in chi_square, is plain text already.
_MARKUP = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")


def escape(text: object) -> str:
    line = " ".join(str(text).split())
    line = line.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _MARKUP.sub(r"\\\g<0>", line)


def _code_block(text: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}\n{text}\n{fence}"


def _table(frame: pd.DataFrame) -> str:
    # Left to itself, tabulate turns "007" into 7 and rounds a long seed.
    return frame.map(escape).to_markdown(index=False, disable_numparse=True)


def render(result: RunResult) -> str:
    return fill("report.md", result, {"text": escape, "table": _table, "code": _code_block})
