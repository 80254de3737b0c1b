"""The exponential law."""

from math import log

from harness import Cost, Sampler, Uniforms, register_generator

from .._domains import Positive


@register_generator("exponential.inversion")
def inversion(rate: Positive = 1.0) -> Sampler:
    """Exponential by inversion: -ln(1 - U) / rate.

    It suits any rate. 1 - U is never 0, whereas U can be. A value costs one uniform and one
    logarithm.
    """

    def draw(rng: Uniforms) -> float:
        return -log(1.0 - rng.random()) / rate

    return Sampler(draw, f"exponential(rate={rate})", Cost(uniforms=1, logarithms=1))
