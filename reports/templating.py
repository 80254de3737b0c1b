"""Filling a report's template."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2

from harness.results import RunResult

from . import tables


def fill(name: str, result: RunResult, filters: dict[str, Callable[..., Any]]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=name.endswith(".html"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= filters
    return environment.get_template(name).render(result=result, tables=tables)
