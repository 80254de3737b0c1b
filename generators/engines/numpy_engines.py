"""numpy's bit generators."""

import numpy as np

from harness import Engine, register_generator

from .._domains import Seed


@register_generator("pcg64")
def pcg64(seed: Seed = None, entropy: int = 0) -> Engine:
    """numpy's default engine: a 128-bit congruential state, permuted into 64-bit words.

    The period is 2^128, and it suits any simulation. A step costs one 128-bit multiplication.
    """
    seed = entropy if seed is None else seed
    return Engine(modulus=2**64, words=np.random.PCG64(seed).random_raw, seed=seed)
