"""The commands that repeat a case or a run, draw for draw."""

import shlex
from collections.abc import Sequence
from typing import Any

from harness._literals import literal_or_text
from harness._plan.plan import DEFAULT_ALPHA, CasePlan, default_id
from harness._plan.schema import Overrides
from harness._sources.resolve import kind_of
from harness._sources.spec import SourceSpec, written


def reproduce(plan: CasePlan, target: str | None) -> str:
    """`target` is the text of the law, which the plan may hold as an object."""
    source = plan.source
    if source.instance is not None:
        return f"the same call with seed={plan.seed}"
    words = ["rng-harness", "check", *_source_words(source)]
    for value in source.args:
        words += ["--arg", _typed(value)]
    for name, value in source.params.items():
        words += ["--param", f"{name}={_typed(value)}"]
    options: dict[str, Any] = {
        "engine": source.engine,
        **source.options.model_dump(exclude_defaults=True),
        "target": target if plan.target is not None else None,
        "versus": plan.versus and _versus(plan.versus),
        "checks": _checks(plan.checks),
        "draws": plan.draws,
        "effort": plan.effort if plan.effort != "standard" else None,
        "timeout": plan.timeout,
        "strict": plan.strict or None,
        "alpha": plan.alpha if plan.alpha != DEFAULT_ALPHA else None,
        "id": plan.id if plan.id != default_id(source) else None,
        "seed": plan.seed,
    }
    return shlex.join(words + _flags(options))


def reproduce_run(suite: str, overrides: Overrides, only: Sequence[str]) -> str:
    """Without the budget, which would choose other sizes: the run adds those that it chose."""
    options = overrides.model_dump(exclude_none=True, exclude={"budget"})
    options["sizes"] = overrides.sizes and ",".join(map(str, overrides.sizes))
    options |= {"checks": _checks(overrides.checks), "strict": overrides.strict or None}
    chosen = [word for pattern in only for word in ("--only", pattern)]
    return shlex.join(["rng-harness", "run", suite, *chosen, *_flags(options)])


def _checks(checks: dict[str, dict[str, Any]] | None) -> str | None:
    return ",".join(map(_check_call, checks, checks.values())) if checks else None


def _flags(options: dict[str, Any]) -> list[str]:
    words = []
    for name, value in options.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif value is not None:
            words += [f"--{flag}", written(value)]
    return words


def _source_words(source: SourceSpec) -> list[str]:
    if source.command:
        folder = [] if str(source.folder) == "." else ["--in", str(source.folder)]
        return ["--command", shlex.join(source.command), *folder]
    in_folder = source.folder / source.name
    is_path = ".py:" in source.name or ".ipynb:" in source.name or kind_of(source) == "data"
    if source.name == "-" or not is_path:
        return [source.name]
    return [f"./{in_folder}" if str(in_folder).startswith("-") else str(in_folder)]


def _versus(source: SourceSpec) -> dict[str, Any]:
    keys = {
        "generator": None if source.command else _source_words(source)[0],
        "command": source.command and list(source.command),
        "args": list(source.args),
        "params": source.params,
        "engine": source.engine,
    }
    given = {key: value for key, value in keys.items() if value}
    return given | source.options.model_dump(exclude_defaults=True)


def _typed(value: Any) -> str:
    """Text that the command line reads back as `value`."""
    return (
        repr(value)
        if isinstance(value, str) and literal_or_text(value) != value
        else written(value)
    )


def _check_call(name: str, options: dict[str, Any]) -> str:
    listed = ", ".join(f"{option}={value!r}" for option, value in options.items())
    return f"{name}({listed})" if options else name
