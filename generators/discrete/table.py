"""Inversion of a table of probabilities."""

from math import fsum

import numpy as np

from harness import Cost, ParameterError, Sampler, Uniforms, register_generator

from .._domains import Probability


@register_generator("table.inversion")
def inversion(probabilities: list[Probability], values: list[int] | None = None) -> Sampler:
    """Inversion of a table, searched in the order given.

    `values` default to 1, 2, 3, ... It suits short tables. The i-th value costs one uniform and
    i comparisons, but the last needs none of its own.
    """
    values = values or list(range(1, len(probabilities) + 1))
    if abs(fsum(probabilities) - 1) > 1e-9:
        raise ParameterError("probabilities", "must sum to 1", probabilities)
    cumulative, table, last = np.cumsum(probabilities), np.array(values), len(values) - 1

    def draw(rng: Uniforms) -> int:
        u = rng.random()
        i = 0
        while i < last and u >= cumulative[i]:
            i += 1
        return int(table[i])

    comparisons = fsum(p * min(i + 1, last) for i, p in enumerate(probabilities))
    target = f"pmf({dict(zip(values, probabilities, strict=True))})"
    return Sampler(draw, target, Cost(uniforms=1, comparisons=comparisons), table_size=last + 1)
