"""The Poisson law by inversion."""

from math import exp
from typing import Annotated

from annotated_types import Gt, Le

from harness import Cost, Sampler, Uniforms, register_generator


@register_generator("poisson.inversion")
def inversion(lam: Annotated[float, Gt(0), Le(700)]) -> Sampler:
    """Poisson by inversion, searching up from 0 with p(k) = p(k - 1) lam / k.

    It suits lam up to about 30. A value costs one uniform and lam + 1 comparisons.
    """
    first_mass = exp(-lam)

    def draw(rng: Uniforms) -> int:
        u = rng.random()
        k, mass, cumulative = 0, first_mass, first_mass
        while u >= cumulative:
            k += 1
            mass *= lam / k
            if cumulative + mass == cumulative:  # rounding left the masses short of 1
                break
            cumulative += mass
        return k

    return Sampler(draw, f"poisson(mu={lam})", Cost(uniforms=1, comparisons=lam + 1))
