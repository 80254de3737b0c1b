"""Users' own code, and the samplers of numpy, scipy and the standard library."""

import random
import runpy
from typing import Any

import numpy as np

from harness._errors import InputError
from harness._sources.base import Source, child_seed, entropy_of
from harness._sources.spec import SourceSpec
from harness._values import Values, stack_rows


class _Calls(Source):
    def __init__(self, function: Any, spec: SourceSpec, seed: np.random.SeedSequence) -> None:
        super().__init__()
        self._function, self._spec, self._seed, self._blocks = function, spec, seed, 0

    def read(self, count: int) -> Values:
        seed, spec = child_seed(self._seed, self._blocks), self._spec
        self._blocks += 1
        if self._function is None:
            method = getattr(np.random.default_rng(seed), spec.name.removeprefix("numpy:"))
            return np.asarray(method(*spec.args, **spec.params, size=count))
        random.seed(entropy_of(child_seed(seed, 0)))
        np.random.seed(seed.generate_state(4))
        results = [self._function(*spec.args, **spec.params) for _ in range(count)]
        if spec.options.pick is not None:
            results = [result[spec.options.pick] for result in results]
        is_row = isinstance(results[0], list | tuple | np.ndarray)
        return stack_rows(results) if is_row else np.array(results)


def open_code(spec: SourceSpec, seed: np.random.SeedSequence) -> Source:
    spec.refuse_all_but(["args", "params", "pick"], "code")
    if spec.instance is not None or spec.name.startswith("numpy:"):
        return _Calls(spec.instance, spec, seed)
    file, _, name = spec.name.rpartition(":")
    names = runpy.run_path(str(spec.folder / file))
    if name not in names:
        raise InputError(f"{file} does not define {name}", key="generator")
    return _Calls(names[name], spec, seed)
