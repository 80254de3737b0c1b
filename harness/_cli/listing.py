"""The `list` command."""

from collections.abc import Mapping
from typing import Any

from harness._checks.base import in_report_order
from harness._errors import InputError, unknown
from harness._registry import registry
from harness.results._text import printable


def print_listing(name: str | None) -> None:
    from harness._cli.running import say, warn_of_broken_plugins

    warn_of_broken_plugins()
    documented: dict[str, Any] = {**registry.checks.all(), **registry.generators.all()}
    if name in documented:
        say(_describe(documented[name]))
        return
    sections = {
        "generators": {n: _summary(e) for n, e in sorted(registry.generators.all().items())},
        "checks": {entry.name: _summary(entry) for entry in in_report_order()},
        "suites": {n: _suite_summary(path) for n, path in registry.suites.all().items()},
        "formats": {n: entry.filename for n, entry in registry.formats.all().items()},
    }
    if name is not None and name not in sections:
        raise InputError(unknown("name", name, [*sections, *documented]))
    for title in [name] if name else sections:
        say(f"{title.capitalize()}\n{_columns(sections[title])}\n")
    say("For parameters and details: rng-harness list NAME")


def _summary(entry: Any) -> str:
    return str(entry.doc).partition("\n")[0]


def _suite_summary(path: Any) -> str:
    """Its one-line description, without the cost of parsing the whole suite."""
    lines = (
        path.read_text(encoding="utf-8", errors="replace").splitlines() if path.is_file() else []
    )
    found = [line.partition(":")[2] for line in lines if line.startswith("description:")]
    return found[0].strip(" \"'") if found else ""


def _columns(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows), default=0)
    return "\n".join(
        printable(f"  {name:<{width}}  {text}".rstrip()) for name, text in rows.items()
    )


def _describe(entry: Any) -> str:
    parameters = [f"  {parameter.describe()}" for parameter in entry.parameters.values()]
    return "\n".join([entry.name, "", entry.doc, "", "Parameters", *(parameters or ["  none"])])
