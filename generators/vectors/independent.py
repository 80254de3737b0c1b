"""Vectors of independent components."""

from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le, Len

from harness import Cost, ParameterError, Sampler, ScalarLaw, Uniforms, law, register_generator

from ._filling import Step, filled_by, total_cost
from .conditional import by_inversion

_MOST_COMPONENTS = 32  # each is compiled apart


@register_generator("vector.marginal_inversion")
def marginal_inversion(marginals: Annotated[list[ScalarLaw], Len(1, _MOST_COMPONENTS)]) -> Sampler:
    """A vector of independent components, each by inversion of its own marginal law.

    It suits any laws of numbers, as in `marginals=[expon(), poisson(mu=3)]`, and costs one
    uniform a component.
    """
    target = law(f"independent({', '.join(map(str, marginals))})")
    return Sampler(by_inversion(target), target, Cost(uniforms=len(marginals)))


@register_generator("vector.independent")
def independent(components: Annotated[list[Sampler], Len(1, _MOST_COMPONENTS)]) -> Sampler:
    """A vector of independent components, each from its own generator.

    It suits any generators of one number a draw, as in
    `components=[exponential.inversion(rate=2), normal.rejection()]`. The cost is their sum.
    """
    for component in components:
        _require_single("components", component)
    steps = [_step(i, component.draw) for i, component in enumerate(components)]
    target = f"independent({', '.join(str(component.target) for component in components)})"
    return Sampler(filled_by(steps), target, total_cost([item.cost for item in components]))


@register_generator("vector.iid")
def iid(component: Sampler, n: Annotated[int, Ge(1), Le(10_000)]) -> Sampler:
    """A block of n independent values from one generator.

    It suits any generator of one number a draw, and costs n of its draws. On a poor engine, a
    block shows dependence that single values hide.
    """
    _require_single("component", component)
    inner = component.draw

    def draw(rng: Uniforms) -> Any:
        block = np.empty(n)
        for i in range(n):
            block[i] = inner(rng)
        return block

    return Sampler(draw, f"iid({component.target}, {n})", total_cost([component.cost] * n))


def _step(i: int, inner: Callable[[Uniforms], Any]) -> Step:
    def step(rng: Uniforms, vector: Any) -> None:
        vector[i] = inner(rng)

    return step


def _require_single(name: str, sampler: Sampler) -> None:
    if sampler.batch or not isinstance(sampler.law, ScalarLaw) or sampler.law.labels:
        raise ParameterError(name, "must give one number a draw", str(sampler.target))
