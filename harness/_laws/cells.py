"""A fine partition of a law, computed once, so that checks count cells and never call the cdf."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harness._compile.jit import kernel
from harness._errors import InputError
from harness._laws.base import ScalarLaw
from harness._laws.precision import DOUBLE, Precision
from harness._values import Array, Floats, Integers

_DEEPEST_TAIL = 1e-14
_TAIL_CELL_SHARE = 0.25  # of the tail it lies in, so that tails are cut on a logarithmic scale
_SMALLEST_EDGE = 1e-300  # below it, correct samplers differ in how they underflow
_LARGEST_EDGE = 1e300
_ROUNDING_ULPS = 4
_NEGLIGIBLE_MASS = 1e-7
_MOST_ROUNDS = 200


@dataclass(frozen=True)
class Cells:
    """Cell i holds the values in (edges[i - 1], edges[i]]; the first and last are unbounded.

    `below[i]` is the probability of a value up to edges[i], and `above[i]` of one past it.
    Both are kept because each is accurate only in its own tail.
    """

    edges: Floats
    below: Floats
    above: Floats
    is_smooth: bool = True  # false if rounding, or an atom, makes a continuous law jump

    def __len__(self) -> int:
        return len(self.edges) + 1

    @cached_property
    def probabilities(self) -> Floats:
        below = np.concatenate([[0.0], self.below, [1.0]])
        above = np.concatenate([[1.0], self.above, [0.0]])
        return np.maximum(np.where(below[1:] <= 0.5, np.diff(below), -np.diff(above)), 0.0)

    @cached_property
    def starts(self) -> Floats:
        """The probability of all earlier cells."""
        return np.concatenate([[0.0], self.below])

    def locate(self, values: Floats) -> Integers:
        """The cell of each value."""
        if len(values) < 20_000 or len(self.edges) < 2:  # too few to repay loading the kernel
            return np.searchsorted(self.edges, values).astype(np.int64)
        found = np.empty(len(values), np.int64)
        _locate(values, self.edges, *self._guide, found)
        return found

    def group(self, groups: int, least: float = 0.0) -> Integers:
        """The first cell of each of about `groups` equally likely runs of cells.

        Every run has a probability of at least `least`. A cell likelier than a run stands alone.
        """
        middles = self.starts + self.probabilities / 2
        first = np.flatnonzero(np.diff(np.minimum(middles * groups, groups - 1) // 1, prepend=-1))
        return first[pool(np.add.reduceat(self.probabilities, first), least)]

    @cached_property
    def _guide(self) -> tuple[float, float, Integers]:
        """Equal-width buckets over the bulk of the law, each knowing its range of cells."""
        ends = np.searchsorted(self.below, [1e-3, 1 - 1e-3]).clip(0, len(self.edges) - 1)
        low, high = self.edges[ends]
        buckets = 4 * len(self.edges)
        with np.errstate(all="ignore"):
            scale = buckets / (high - low)
            scale = scale if np.isfinite(scale) else 1.0
            # The kernel's own arithmetic places the edges, so rounding cannot misplace a value.
            places = np.clip((self.edges - low) * scale, 0, buckets).astype(np.int64)
        return float(low), float(scale), np.searchsorted(places, np.arange(buckets + 2))


@kernel
def _locate(
    values: Floats, edges: Floats, origin: float, scale: float, guide: Integers, found: Integers
) -> None:
    last_bucket = len(guide) - 2.0
    last_edge = len(edges) - 1
    for i in range(len(values)):
        x = values[i]
        bucket = int(min(max((x - origin) * scale, 0.0), last_bucket))
        low, high = guide[bucket], guide[bucket + 1]
        while high - low > 1:
            middle = (low + high) >> 1
            if edges[middle] < x:
                low = middle + 1
            else:
                high = middle
        found[i] = low + ((low < high) & (edges[min(low, last_edge)] < x))


def pool(probabilities: Floats, least: float) -> Integers:
    """The first cell of each run, when neighbours are pooled until each run reaches `least`."""
    least *= 1 - 1e-9  # an expected count of exactly 5 is enough
    first, mass = [0], 0.0
    for i, probability in enumerate(probabilities.tolist()):
        mass += probability
        if mass >= least and mass > 0:
            first.append(i + 1)
            mass = 0.0
    # What is left after the last full run joins it.
    return np.array(first[:-1] or [0], dtype=np.int64)


def cells_at(law: ScalarLaw, edges: Floats, precision: Precision = DOUBLE) -> Cells:
    """Cells with the given edges, each moved to where rounding cannot blur it."""
    edges = np.unique(edges)
    if law.discrete:
        return _evaluate(law, edges, edges)
    edges, reals = precision.cut_near(edges)
    edges, kept = np.unique(edges, return_index=True)
    return _evaluate(law, edges, reals[kept])


def cell_count(n: int) -> int:
    """How many fine cells a sample of `n` deserves."""
    return 2**10 if n < 2**16 else 2**12 if n <= 2**21 else 2**14


def fine_cells(law: ScalarLaw, count: int, precision: Precision = DOUBLE) -> Cells:
    """Cells of probability at most 1 / `count` where the law allows, and finer in the tails."""
    if law.atoms is not None and len(law.atoms) <= 4 * count:
        return cells_at(law, law.atoms[:-1])
    cells = _refine(law, count)
    smooth = False
    if not law.discrete:
        cells = _sharp_only(law, cells, precision)
        smooth = bool(cells.probabilities.max() < 2 / count)
        if not precision.is_double:
            cells = cells_at(law, cells.edges, precision)
    inside = (cells.below > 0) & (cells.above > 0)
    # One edge is enough for a stretch without probability.
    inside[1:] &= (np.diff(cells.below) > 0) | (np.diff(cells.above) < 0)
    return Cells(cells.edges[inside], cells.below[inside], cells.above[inside], smooth)


def _evaluate(law: ScalarLaw, edges: Floats, reals: Floats) -> Cells:
    below, above = _tails(law, reals)
    return Cells(edges, np.maximum.accumulate(below), np.minimum.accumulate(above))


def _tails(law: ScalarLaw, x: Floats) -> tuple[Floats, Floats]:
    """cdf and sf at `x`, each taken from the function that is accurate there."""
    below = np.array(law.cdf(x), dtype=float)
    above = 1 - below
    far = ~(below < 0.999)
    if far.any():
        above[far] = law.sf(x[far])
        below[far] = 1 - above[far]
    if np.isnan(below).any():
        where = x[np.isnan(below)][0]
        raise InputError(f"the cdf of {law} cannot be computed at {where:.17g}", key="target")
    return below.clip(0, 1), above.clip(0, 1)


def _snap(law: ScalarLaw, x: Floats) -> Floats:
    """The greatest possible value that is not above `x`."""
    if law.atoms is not None:
        return law.atoms[np.maximum(np.searchsorted(law.atoms, x, side="right") - 1, 0)]
    return np.floor(x - law.offset) + law.offset if law.discrete else x


def _span(law: ScalarLaw) -> Floats:
    """Points that reach from deep in one tail to deep in the other, at doubling distances."""
    low, high = law.support
    if law.discrete:
        low -= 1
    if np.isfinite(low) and np.isfinite(high):
        return np.array([low, high] if law.atoms is None else law.atoms[[0, -1]], dtype=float)
    with np.errstate(all="ignore"):
        quartiles = law.ppf(np.array([0.25, 0.5, 0.75]))
    if not np.isfinite(quartiles).all():
        quartiles = np.full(3, np.clip(0.0, low, high))
    centre = float(quartiles[1])
    points = [centre]
    for side, end in enumerate((low, high)):
        distance = float(quartiles[2] - quartiles[0]) or max(1.0, abs(centre) * 1e-9)
        while not np.isfinite(end) and distance < _LARGEST_EDGE:
            points.append(centre + (distance if side else -distance))
            if _tails(law, _snap(law, np.array(points[-1:])))[side][0] < _DEEPEST_TAIL:
                break
            distance *= 2 if len(points) < 80 else 2**16
        if np.isfinite(end):
            points.append(end)
    return np.unique(_snap(law, np.array(points)))


def _middles(low: Floats, high: Floats) -> Floats:
    """Points that halve each cell: by length, or by magnitude across many powers of ten."""
    small = np.maximum(np.minimum(np.abs(low), np.abs(high)), _SMALLEST_EDGE)
    large = np.maximum(np.abs(low), np.abs(high))
    # A cell that ends at zero is halved for a while first, which keeps simple edges simple.
    spread = np.where((low == 0) | (high == 0), large < 2.0**-64, large / 1024 > small)
    geometric = np.sign(low / 2 + high / 2) * np.sqrt(small) * np.sqrt(large)
    return np.where(spread & (np.sign(low) * np.sign(high) >= 0), geometric, low / 2 + high / 2)


def _refine(law: ScalarLaw, count: int) -> Cells:
    """Halve every cell that is too likely. This needs no quantile function, which can be slow."""
    edges = _span(law)
    below, above = _tails(law, edges)
    for _ in range(_MOST_ROUNDS):
        mass = Cells(edges, below, above).probabilities[1:-1]
        tail = np.minimum(below[1:], above[:-1])
        largest = np.minimum((1 + 1e-9) / count, _TAIL_CELL_SHARE * tail)
        split = np.flatnonzero((mass > largest) & (tail > _DEEPEST_TAIL))
        low, high = edges[split], edges[split + 1]
        middles = _snap(law, _middles(low, high))
        if law.atoms is not None:
            places = np.searchsorted(law.atoms, low) + np.searchsorted(law.atoms, high)
            middles = law.atoms[places // 2]
        new = (low < middles) & (middles < high)
        if not new.any() or len(edges) > 16 * count:
            break
        split, middles = split[new] + 1, middles[new]
        more_below, more_above = _tails(law, middles)
        edges = np.insert(edges, split, middles)
        below, above = np.insert(below, split, more_below), np.insert(above, split, more_above)
    return Cells(edges, np.maximum.accumulate(below), np.minimum.accumulate(above))


def _sharp_only(law: ScalarLaw, cells: Cells, precision: Precision) -> Cells:
    """Drop edges where an error of a few units in the last place would move real probability.

    A correct beta(0.0025, 0.0025) is exactly 1.0 on 46% of draws; no edge may cut through that.
    """
    edges = cells.edges
    arithmetic = precision if precision.base == 2 and precision.step is None else DOUBLE
    blur = _ROUNDING_ULPS * arithmetic.spacing(edges)
    underflow = _SMALLEST_EDGE if arithmetic.is_double else float(np.finfo(np.float32).tiny)
    blur = np.where(np.abs(edges) <= 2 * underflow, 4 * underflow, blur)
    negligible = _NEGLIGIBLE_MASS if arithmetic.is_double else 100 * _NEGLIGIBLE_MASS
    limit = np.minimum(negligible, 1e-3 * np.minimum(cells.below, cells.above))
    with np.errstate(all="ignore"):
        density = cells.probabilities / np.diff(edges, prepend=-np.inf, append=np.inf)
        doubtful = np.flatnonzero(~(np.maximum(density[:-1], density[1:]) * blur < limit / 100))
    sharp = np.ones(len(edges), dtype=bool)
    before = _tails(law, edges[doubtful] - blur[doubtful])
    after = _tails(law, edges[doubtful] + blur[doubtful])
    moved: Array = np.maximum(after[0] - before[0], before[1] - after[1])
    sharp[doubtful] = moved <= limit[doubtful]
    return Cells(edges[sharp], cells.below[sharp], cells.above[sharp])
