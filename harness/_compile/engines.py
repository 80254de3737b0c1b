"""Loops around an engine's `step`, compiled when its state is machine integers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from harness._compile.jit import compile_function
from harness._values import Array


def _for_state(loop_around: Callable[[Any], Any], step: Any, state: Array) -> Any:
    if state.dtype == object:
        return loop_around(step)
    import numba

    return numba.njit(loop_around(compile_function(step)), nogil=True, no_cfunc_wrapper=True)


def word_filler(step: Any, state: Array) -> Callable[[Array, Array], None]:
    """A function `(state, out)` that fills `out` with the next words."""

    def loop_around(advance: Any) -> Any:
        def fill(state: Array, out: Array) -> None:
            for i in range(len(out)):
                out[i] = advance(state)

        return fill

    filler: Callable[[Array, Array], None] = _for_state(loop_around, step, state)
    return filler


def walk_cycle(step: Any, start: Array, most_steps: int) -> tuple[int, int] | None:
    """The tail and period of the states from `start`, by Brent's method in constant memory.

    None means that tail + period exceeds `most_steps`.
    """

    def loop_around(advance: Any) -> Any:
        def chase(fixed: Array, moving: Array, both: bool, limit: int) -> int:
            """Steps until the states agree, or 0; `fixed` moves too if `both`."""
            for steps in range(1, limit + 1):
                advance(moving)
                if both:
                    advance(fixed)
                for i in range(len(fixed)):
                    if fixed[i] != moving[i]:
                        break
                else:
                    return steps
            return 0

        return chase

    chase = _for_state(loop_around, step, start)
    hare, stretch, walked = start.copy(), 1, 0
    while not (period := chase(hare.copy(), hare, False, stretch)):
        # This stretch began past any tail, and outlasted any period, within the bound.
        if stretch >= most_steps and walked >= most_steps - 1:
            return None
        walked += stretch
        stretch *= 2
    ahead, remaining = start.copy(), period
    while remaining:  # a chase ends early whenever it comes back to its start
        remaining -= chase(ahead.copy(), ahead, False, remaining) or remaining
    if np.array_equal(ahead, start):
        return 0, period
    return chase(start.copy(), ahead, True, walked + 1), period


def successor_table(step: Any, model: Array, states: range) -> Array:
    """The state after each of `states`, for an engine whose state is one word like `model`."""

    def loop_around(advance: Any) -> Any:
        def tabulate(state: Array, table: Array) -> None:
            for i in range(len(table)):
                state[0] = table[i]
                advance(state)
                table[i] = state[0]

        return tabulate

    table = np.arange(states.start, states.stop).astype(model.dtype)
    _for_state(loop_around, step, model)(model.copy(), table)
    return table
