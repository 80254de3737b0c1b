"""Values that are inside the support, but absurdly improbable."""

from typing import Self

import numpy as np

from harness._checks.base import Check, Context, Outcome, register_check
from harness._checks.block import Block
from harness._laws.base import ScalarLaw
from harness._laws.cells import Cells
from harness._laws.precision import Precision
from harness._values import Array, Floats
from harness.results import note

# One value decides, with no second sample, so leave room for error in the law's far tails.
_SAFETY = 100
_MOST_LOOKED_AT = 256


class Rarity:
    """An upper bound on the chance of one value being as improbable as a given one."""

    def __init__(self, law: ScalarLaw, cells: Cells, precision: Precision) -> None:
        self._law, self._cells, self._precision = law, cells, precision
        places = np.searchsorted(cells.below, [0.25, 0.5, 0.75]).clip(0, len(cells.edges) - 1)
        lower, self._median, upper = cells.edges[places]
        self._spread = max(upper - lower, 1.0 if law.discrete else 0.0)
        self._span = max(cells.edges[-1] - cells.edges[0], self._spread)

    def __call__(self, x: Floats) -> Floats:
        law = self._law
        with np.errstate(all="ignore"):
            if law.discrete:
                density = law.density(x)
                tail = np.minimum(law.cdf(x), law.sf(x) + density)
                reach = np.abs(x - self._median) + 1 if law.atoms is None else 1.0
                span = self._span + 2 if law.atoms is None else len(law.atoms)
            else:
                # A coarse uniform of 0 lands on the end of a support, which is no absurdity.
                blur = np.maximum(0.05 * self._spread, 4 * self._precision.spacing(x))
                nearby = x + np.array([[-1.0], [-0.1], [-0.01], [0.0], [0.01], [0.1], [1.0]]) * blur
                density = law.density(nearby.ravel()).reshape(nearby.shape).max(0)
                tail = np.minimum(law.cdf(x + blur), law.sf(x - blur))
                reach, span = np.abs(x - self._median) + self._spread, self._span
                jump = law.cdf(x + blur) - law.cdf(x - blur)  # an atom has no density
                density = np.maximum(density, np.where(jump > 1e-12, jump / blur, 0))
            # The density backs up a tail probability that may have been computed as 1 - cdf.
            in_a_tail = np.maximum(tail, density * reach)
            in_a_hole = np.where((tail > 1e-9) & (span > 0), density * span, 1.0)
            chance = np.minimum(2 * in_a_tail, in_a_hole)
        return np.asarray(np.nan_to_num(chance, nan=1.0).clip(0, 1))

    def hollow_cells(self) -> Array:
        """Whether each cell may hold a stretch with next to no probability."""
        cells = self._cells
        widths = np.diff(cells.edges)
        density = np.concatenate([[np.inf], cells.probabilities[1:-1] / widths, [np.inf]])
        neighbours = np.maximum(np.roll(density, 1), np.roll(density, -1))
        return np.asarray((density < neighbours / 4) & np.isfinite(neighbours) | (density == 0))


@register_check("outliers")
class Outliers(Check):
    """A single value so improbable that the whole sample should not hold one.

    Null hypothesis: draws from the target. The p-value bounds the chance that any of n values
    is as far out in a tail, or as deep in a gap of the law. Such a value may never recur, so one
    is enough to fail. The statistic is the least probable value.
    """

    _subject = "fit"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._require_several_values()
        self._rarity = Rarity(context.law, context._cells, context._precision)
        self._hollow = self._rarity.hollow_cells()
        self._hollow_places = np.flatnonzero(self._hollow)
        self._farthest = (len(context._cells), 0)  # the outermost cells reached so far
        self._n, self._counts = 0, context._cells.no_counts
        self._candidates = np.empty(0)

    def update(self, block: Block) -> None:
        before, self._counts = self._counts, block._added_to(self._counts)
        found: list[list[float]] = []
        lowest, highest = int(block._cells.min()), int(block._cells.max())
        if lowest <= self._farthest[0] or highest >= self._farthest[1]:
            self._farthest = min(lowest, self._farthest[0]), max(highest, self._farthest[1])
            found.append([block.values.min(), block.values.max()])
        if (self._counts[self._hollow_places] > before[self._hollow_places]).any():
            found.append(np.unique(block.values[self._hollow[block._cells]]).tolist())
        self._n += len(block)
        if found:
            self._keep(np.concatenate(found))

    def merge(self, later: Self) -> None:
        self._n += later._n
        self._keep(later._candidates)

    def _keep(self, values: Floats) -> None:
        self._candidates = np.union1d(self._candidates, values)
        if len(self._candidates) > _MOST_LOOKED_AT:
            self._candidates = self._candidates[[self._rarity(self._candidates).argmin()]]

    def finish(self) -> Outcome:
        chances = self._rarity(self._candidates)
        value, chance = float(self._candidates[chances.argmin()]), float(chances.min())
        p_value = min(1.0, 2 * self._n * chance)
        return Outcome(
            statistic=value,
            p_value=p_value,
            verdict="fail" if p_value * _SAFETY <= self.context.level else "pass",
            findings=[
                note(
                    "The value {value:exact} is inside the support, but absurdly improbable: "
                    "the chance of one like it in {n:count} draws is {chance:p}.",
                    value=self.context.law._display(value),
                    n=self._n,
                    chance=p_value,
                )
            ],
        )
