"""A block of values, with what several checks need from it computed once."""

import hashlib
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
    def _tally(self) -> tuple[Integers, Integers]:
        return self._partition.tally(self.values)

    @property
    def _cells(self) -> Integers:
        return self._tally[0]

    @property
    def _counts(self) -> Integers:
        return self._tally[1]

    @cached_property
    def _jitter(self) -> Floats:
        """One uniform for each value, to break ties."""
        return np.random.default_rng(self._key).random(len(self))

    @cached_property
    def _key(self) -> int:
        """63 bits for random numbers that belong to this block."""
        # Keyed by the data too, so that a file needs no seed and two files share no tie-breaks.
        identity = f"{self._salt} {self.start}".encode() + self.values[:256].tobytes()
        return int.from_bytes(hashlib.blake2b(identity, digest_size=8).digest()) >> 1
