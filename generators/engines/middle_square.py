"""Von Neumann's middle-square engine."""

from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le

from harness import Engine, ParameterError, register_generator

from .._domains import Seed


@register_generator("middle_square")
def middle_square(
    seed: Seed = None, digits: Annotated[int, Ge(2), Le(38)] = 4, entropy: int = 0
) -> Engine:
    """Middle square: square the state and keep the middle digits.

    `digits` is the even length of the state. Every seed soon falls into a short cycle, often at
    zero, so it is of historical interest only. A step costs one multiplication and two divisions.
    """
    if digits % 2:
        raise ParameterError("digits", "must be even", digits)
    modulus, dropped = 10**digits, 10 ** (digits // 2)
    seed = entropy % modulus if seed is None else seed
    if seed >= modulus:
        raise ParameterError("seed", f"must have at most {digits} digits", seed)

    def step(state: Any) -> Any:
        state[0] = state[0] * state[0] // dropped % modulus
        return state[0]

    state = np.array([seed], dtype=np.int64 if digits <= 8 else object)
    return Engine(modulus=modulus, state=state, step=step, seed=seed)
