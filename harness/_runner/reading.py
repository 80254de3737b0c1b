"""Reading a source in blocks: guarded, timed, and checked against the support."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from harness._errors import GeneratorError, HarnessError
from harness._laws.base import Impossible, Law
from harness._sources.base import BLOCK, Source
from harness._values import Values

_HARNESS = str(Path(__file__).parent.parent)
_FEWEST_ROWS = 16
_MOST_TIMINGS = 1000
_FEWEST_TIMINGS = 7
_MOST_EXTRA_SECONDS = 0.2


@contextmanager
def blaming_the_generator() -> Iterator[None]:
    """Turn whatever the generator's code raises into a GeneratorError that names its line."""
    try:
        with np.errstate(all="ignore"):
            yield
    except HarnessError:
        raise
    except (Exception, SystemExit) as error:
        message = f"it raised {type(error).__name__}: {str(error)[:500]}".removesuffix(": ")
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if not frame.filename.startswith((_HARNESS, sys.base_prefix, "<"))
        ]
        own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
        if own:
            message += f" (at {Path(own[-1].filename).name}:{own[-1].lineno}: {own[-1].line})"
        raise GeneratorError(message) from error


class Reader:
    def __init__(self, source: Source, law: Law) -> None:
        self.source, self._law = source, law
        self.total = 0
        self.rows = max(_FEWEST_ROWS, BLOCK // law.width)
        self._ns_per_value: list[float] = []

    def blocks(self, n: int) -> Iterator[Values]:
        """The next `n` outcomes, admitted by the law; fewer if the data ends."""
        while n > 0:
            wanted = min(n, self.rows)
            values = self._timed_read(wanted)
            if len(values):
                try:
                    admitted = self._law._admit(values, self.source.precision)
                except Impossible as error:
                    error.place = self.source.place_of(error.index)
                    error.index += self.total
                    self.total += len(values)
                    raise
                self.total += len(values)
                yield admitted
            if len(values) < wanted:
                return
            n -= wanted

    def _timed_read(self, count: int) -> Values:
        began = time.perf_counter_ns()
        with blaming_the_generator():
            values = self.source.read(count)
        if len(values) and len(self._ns_per_value) < _MOST_TIMINGS:
            self._ns_per_value.append((time.perf_counter_ns() - began) / len(values))
        return values

    def timing(self) -> list[float]:
        """The quartiles of the time per value, over the blocks read. Checks are not included."""
        if not self._ns_per_value or not self.source.redrawable:
            return []
        # A small sample gives too few blocks, each too short, so time some more.
        count = int(
            np.clip(
                _MOST_EXTRA_SECONDS * 1e9 / _FEWEST_TIMINGS / min(self._ns_per_value), 1, self.rows
            )
        )
        if len(self._ns_per_value) < _FEWEST_TIMINGS:
            first, self._ns_per_value = self._ns_per_value, []
            try:
                for _ in range(_FEWEST_TIMINGS):
                    self._timed_read(count)
            except HarnessError:  # these draws are no part of the verdict
                pass
            self._ns_per_value = self._ns_per_value or first
        return [float(q) for q in np.quantile(self._ns_per_value, [0.25, 0.5, 0.75])]
