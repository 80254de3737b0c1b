"""Files, pipes and commands."""

import numpy as np

from harness._files import read_text
from harness._sources.base import Source
from harness._sources.spec import SourceSpec
from harness._values import Array


class _Held(Source):
    redrawable = False
    finite = True

    def __init__(self, values: Array) -> None:
        super().__init__()
        self._rest = values

    def read(self, count: int) -> Array:
        block, self._rest = self._rest[:count], self._rest[count:]
        return block


def open_data(spec: SourceSpec) -> Source:
    if spec.instance is not None:
        return _Held(np.asarray(spec.instance))
    return _Held(np.array(read_text(spec.folder / spec.name, 2**30).split(), dtype=float))
