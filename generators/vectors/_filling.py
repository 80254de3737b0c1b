"""A draw that fills a vector by steps. A compiled loop cannot run over a list of functions."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from harness import Cost, Uniforms

Step = Callable[[Uniforms, Any], None]

_ADDITIVE = (
    "uniforms",
    "comparisons",
    "logarithms",
    "exponentials",
    "roots",
    "powers",
    "trigonometric",
)


def filled_by(steps: Sequence[Step]) -> Callable[[Uniforms], Any]:
    """Each step sets one component."""
    size, fill = len(steps), _in_turn(steps)

    def draw(rng: Uniforms) -> Any:
        vector = np.zeros(size)
        fill(rng, vector)
        return vector

    return draw


def _in_turn(steps: Sequence[Step]) -> Step:
    if len(steps) == 1:
        return steps[0]
    first, second = _in_turn(steps[: len(steps) // 2]), _in_turn(steps[len(steps) // 2 :])

    def both(rng: Uniforms, vector: Any) -> None:
        first(rng, vector)
        second(rng, vector)

    return both


def total_cost(costs: Sequence[Cost]) -> Cost:
    """The sum of each figure that all of `costs` give."""
    totals: dict[str, Any] = {}
    for name in _ADDITIVE:
        figures = [getattr(cost, name) for cost in costs]
        if None not in figures:
            totals[name] = sum(figures)
    inexact = [name for name in totals if any(name in cost.approximate for cost in costs)]
    return Cost(**totals, approximate=tuple(inexact))
