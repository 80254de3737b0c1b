"""Running a plan from the command line: progress, files and exit status."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from harness._output import prepare, write_all
from harness._plan.plan import Plan
from harness._plan.problems import all_of
from harness._plugins.registry import registry
from harness._runner.run import Run
from harness.results import CaseResult
from harness.results._storage import save
from harness.results._text import describe_case, printable

_COLOURS = {"pass": "green", "warn": "yellow"}


def say(text: str) -> None:
    # A reader that has gone, as in `| head`, must not cost the run its results.
    with suppress(BrokenPipeError):
        print(text, flush=True)


def warn_of_broken_plugins() -> None:
    registry.discover()
    for problem in registry.problems:
        print(f"warning: {printable(problem)}", file=sys.stderr)


def announce(paths: Sequence[Path]) -> None:
    for path in paths:
        say(f"Wrote {printable(str(path.resolve()))}")


@contextmanager
def _progress(total: int, in_detail: bool, lang: str) -> Iterator[Callable[[CaseResult], None]]:
    """A function to call with each finished case: under a bar on a terminal, else plain lines."""
    if not sys.stdout.isatty():
        yield lambda case: say(describe_case(case, in_detail, lang))
        return
    from rich import progress, text

    columns = (
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, transient=True) as bar:
        task = bar.add_task("", total=total)

        def show(case: CaseResult) -> None:
            line = text.Text(describe_case(case, in_detail, lang))
            line.stylize(
                _COLOURS.get(case.verdict, "green") if case.ok else "red", 0, line.plain.index("  ")
            )
            bar.console.print(line, soft_wrap=True)
            bar.advance(task)

        yield show


def execute(
    plan: Plan, jobs: int | None, out: Path | None, formats: list[str], in_detail: bool = False
) -> None:
    warn_of_broken_plugins()
    run = Run(plan, jobs)
    if out is not None:
        prepare(out, formats)
    if not in_detail:
        say(printable(f"{plan.name}: {len(plan.cases)} cases, seed {plan.seed}"))
    try:
        with _progress(len(plan.cases), in_detail, plan.presentation["lang"]) as show:
            result = run.execute(show)
    except KeyboardInterrupt:
        result = run.result()
        say(result.conclusion())
        if out is not None and result.cases:
            # Under its own name, so that the last complete results stay.
            save(result, out / "interrupted.json")
            announce([out / "interrupted.json"])
        sys.exit(130)
    say(result.conclusion())
    if out is not None:
        announce(write_all(result, out, formats))
    if run.unusable:
        raise all_of(run.unusable)
    sys.exit(0 if result.ok else 1)
