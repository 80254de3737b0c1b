"""A generator."""

from math import log
from typing import Annotated

from annotated_types import Gt

from harness import Cost, Sampler, Uniforms, register_generator


@register_generator("logistic.inversion")
def inversion(scale: Annotated[float, Gt(0)] = 1.0) -> Sampler:
    """The logistic law by inversion: one uniform and one logarithm a value."""

    def draw(rng: Uniforms) -> float:
        u = rng.random()
        # Half a step of the uniforms' grid keeps the logarithm finite at u = 0.
        return scale * log((u + 2.0**-54) / (1 - u))

    return Sampler(draw, f"logistic(scale={scale})", Cost(uniforms=1, logarithms=1))
