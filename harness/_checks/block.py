"""A block of values, with what several checks need from it computed once."""

import zlib
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from harness._values import Array, Floats, Integers

if TYPE_CHECKING:
    from harness._laws.cells import Cells


class Block:
    """Consecutive values, all finite and inside the support.

    `values` are float64; `raw` are the same in the source's own type, so that large integers
    keep every bit. `start` is the number of values before this block. Do not write to either.
    """

    def __init__(self, raw: Array, start: int, cells: "Cells", salt: int = 0) -> None:
        self.raw = raw
        self.values: Floats = np.ascontiguousarray(raw, dtype=np.float64)
        self.start = start
        self._partition = cells
        self._salt = salt

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def _cells(self) -> Integers:
        return self._partition.locate(self.values)

    @cached_property
    def _counts(self) -> Integers:
        return np.bincount(self._cells, minlength=len(self._partition))

    @cached_property
    def _jitter(self) -> Floats:
        """One uniform for each value, to break ties."""
        return self._random(len(self))

    def _random(self, count: int) -> Floats:
        # Keyed by the data too, so that a file needs no seed and two files share no tie-breaks.
        checksum = zlib.crc32(self.values[:1024].tobytes())
        return np.random.default_rng([self._salt, self.start, checksum]).random(count)
