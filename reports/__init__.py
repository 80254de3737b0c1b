"""Report formats. Importing the package registers them, and loads no heavy library."""

from harness import register_format
from harness.results import RunResult


@register_format("md", filename="report.md")
def _markdown(result: RunResult) -> str:
    from .markdown import render

    return render(result)


@register_format("html", filename="report.html")
def _html(result: RunResult) -> str:
    from .html import render

    return render(result)
