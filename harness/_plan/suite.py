"""From a suite file to a plan."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from harness._errors import InputError, unknown
from harness._files import is_file
from harness._plan.cases import check_names, plan_case
from harness._plan.plan import DEFAULT_ALPHA, CasePlan, Plan, fresh_seed
from harness._plan.problems import all_of, validate
from harness._plan.reproduce import reproduce_run
from harness._plan.schema import Case, Defaults, Overrides, Suite
from harness._plan.yaml_file import YamlFile
from harness._plugins.registry import registry
from harness._sources.spec import written

MOST_CASES = 10_000
_CASE_KEYS_IN_A_MATRIX = ("engine", "generator")


def plan_suite(name: str | Path, run: Mapping[str, Any], only: Sequence[str] = ()) -> Plan:
    """`name` is a path or a registered suite; `run` holds the overrides."""
    overrides = validate(Overrides, run)
    path, shown_as = _find(name)
    file = YamlFile(path, shown_as)
    suite = validate(Suite, file.data, file.place)
    total = 0
    for index, case in enumerate(suite.cases):
        total += math.prod(map(len, (case.matrix or {}).values()))
        if total > MOST_CASES:
            place = file.place(["cases", index, "matrix"])
            raise InputError(f"{place}: the suite expands to over {MOST_CASES:,} cases")
    seed = next(s for s in (overrides.seed, suite.seed, fresh_seed()) if s is not None)
    alpha = overrides.alpha or suite.alpha or DEFAULT_ALPHA
    # Shared among all the cases, chosen or not, so that --only changes no verdict.
    decided = {
        "seed": seed,
        "alpha": alpha / total,
        "strict": bool(overrides.strict or suite.strict),
    }
    cases = []
    for index, written_case in enumerate(suite.cases):
        places = _places(file, index, written_case, suite.defaults or Defaults())
        for case, suffix in _expand(_with_defaults(written_case, suite.defaults or Defaults())):
            plan = plan_case(case, overrides, path.parent, places=places, **decided)
            cases.append(replace(plan, id=plan.id + suffix))
    _refuse_problems(cases, suite.cases, file)
    presentation = _presentation(suite, path.parent, file) | {
        "lang": overrides.lang or suite.lang or "en",
        "command": reproduce_run(str(name), overrides.model_copy(update={"seed": seed}), only),
    }
    return Plan(suite.name or path.stem, seed, alpha, _select(cases, only), presentation)


def _presentation(suite: Suite, folder: Path, file: YamlFile) -> dict[str, Any]:
    templates = None if suite.templates is None else folder / suite.templates
    if templates is not None and not os.path.isdir(templates):
        raise InputError(f"{file.place(['templates'])}: templates: {templates} is not a folder")
    return {
        "title": suite.title,
        "authors": [suite.authors] if isinstance(suite.authors, str) else suite.authors or [],
        "course": suite.course,
        "templates": templates,
    }


def _find(name: str | Path) -> tuple[Path, str]:
    if is_file(Path(name)):
        return Path(name), str(name)
    suites = registry.suites.all()
    if str(name) in suites:
        return suites[str(name)], suites[str(name)].name
    raise InputError(f"{name}: no such file, and {unknown('suite', str(name), suites)}")


def _with_defaults(case: Case, defaults: Defaults) -> Case:
    inherited = {
        key: getattr(defaults, key) for key in defaults.model_fields_set - case.model_fields_set
    }
    if case.generator or case.command:
        inherited.pop("generator", None)
        inherited.pop("command", None)
    inherited["params"] = (defaults.params or {}) | (case.params or {})
    return case.model_copy(update=inherited)


def _expand(case: Case) -> Iterator[tuple[Case, str]]:
    """Each combination of the matrix, with the suffix of its id."""
    matrix = case.matrix or {}
    for values in itertools.product(*matrix.values()):
        chosen = dict(zip(matrix, values, strict=True))
        suffix = ",".join(f"{name}={written(value)}" for name, value in chosen.items())
        update = {key: chosen.pop(key) for key in _CASE_KEYS_IN_A_MATRIX if key in chosen}
        if "generator" in update:
            update["generator"] = str(update["generator"])
        update["params"] = (case.params or {}) | chosen
        yield case.model_copy(update=update), suffix and f"[{suffix}]"


def _places(file: YamlFile, index: int, case: Case, defaults: Defaults) -> dict[str, str]:
    places = {"": file.place(["cases", index])}
    for path, given in ((["defaults"], defaults), (["cases", index], case)):
        places |= {key: file.place([*path, key]) for key in given.model_fields_set}
        places |= {f"params.{k}": file.place([*path, "params", k]) for k in given.params or ()}
    for name in case.matrix or ():
        key = name if name in _CASE_KEYS_IN_A_MATRIX else f"params.{name}"
        places[key] = file.place(["cases", index, "matrix", name])
    return places


def _refuse_problems(cases: list[CasePlan], as_written: list[Case], file: YamlFile) -> None:
    problems = []
    for index, case in enumerate(as_written):
        if case.generator and case.command:
            place = file.place(["cases", index, "command"])
            problems.append(f"{place}: a case has a generator or a command, not both")
        for name in (case.matrix or {}).keys() & (case.params or {}).keys():
            place = file.place(["cases", index, "matrix", name])
            problems.append(f"{place}: {name!r} is in both params and matrix")
    first_with_id: dict[str, CasePlan] = {}
    for plan in cases:
        try:
            check_names(plan)
            if (first := first_with_id.setdefault(plan.id, plan)) is not plan:
                raise InputError(f"this id is already used at {first.places['']}", key="id")
        except InputError as error:
            problems.append(str(plan.locate(error)))
    if problems:
        raise all_of(problems)


def _select(cases: list[CasePlan], only: Sequence[str]) -> list[CasePlan]:
    def matches(case: CasePlan, pattern: str) -> bool:
        # Brackets in an id are a matrix suffix, not a character class.
        literal = pattern.replace("[", "[[]")
        return any(fnmatchcase(case.id, glob) for glob in (pattern, literal, literal + "[[]*"))

    for pattern in only:
        if not any(matches(case, pattern) for case in cases):
            raise InputError(f"--only: {unknown('case', pattern, [case.id for case in cases])}")
    return [case for case in cases if not only or any(matches(case, glob) for glob in only)]
