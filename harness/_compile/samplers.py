"""A compiled loop around a sampler's `draw`."""

import warnings
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np

from harness._compile.jit import compile_function
from harness._compile.uniforms import FINISHED, Feed, RefillError, return_type, uniforms_at
from harness._values import Values, from_rows


def compile_draw(draw: Callable[..., Any]) -> Callable[[Feed, int], Values]:
    """A function that calls `draw` a given number of times. Raises if numba cannot compile it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        compiled = compile_function(draw)
        returned = return_type(compiled)
        is_scalar = isinstance(returned, numba.types.Number | numba.types.Boolean)
        element = returned if is_scalar else returned.dtype
        dtype = np.dtype(np.float64 if isinstance(element, numba.types.Float) else np.int64)
        loop = _scalar_loop(compiled, dtype) if is_scalar else _row_loop(compiled, dtype)

    def fill(feed: Feed, count: int) -> Values:
        try:
            values: Any = loop(feed.words, count)
        except RefillError as error:
            raise feed.error or error from None
        is_single = is_scalar and element == numba.float32
        return np.asarray(values, np.float32) if is_single else cast("Values", values)

    return fill


def _scalar_loop(draw: Any, dtype: np.dtype[Any]) -> Callable[..., Any]:
    def loop(words: Any, address: int, out: Any) -> None:
        rng = uniforms_at(address)
        for i in range(len(out)):
            words[FINISHED] = i
            out[i] = draw(rng)

    signature = (numba.int64[::1], numba.int64, numba.from_dtype(dtype)[::1])
    compiled = numba.njit(signature, nogil=True, no_cfunc_wrapper=True)(loop)

    def run(words: Any, count: int) -> Values:
        out = np.empty(count, dtype)
        compiled(words, words.ctypes.data, out)
        return out

    return run


def _row_loop(draw: Any, dtype: np.dtype[Any]) -> Callable[..., Any]:
    def loop(words: Any, address: int, flat: Any, lengths: Any) -> Any:
        rng = uniforms_at(address)
        used = 0
        for i in range(len(lengths)):
            words[FINISHED] = i
            row = draw(rng)
            if used + len(row) > len(flat):
                larger = np.empty(2 * (used + len(row)), flat.dtype)
                for j in range(used):
                    larger[j] = flat[j]
                flat = larger
            for j in range(len(row)):
                flat[used + j] = row[j]
            lengths[i] = len(row)
            used += len(row)
        return flat[:used]

    signature = (numba.int64[::1], numba.int64, numba.from_dtype(dtype)[::1], numba.int64[::1])
    compiled = numba.njit(signature, nogil=True, no_cfunc_wrapper=True)(loop)

    def run(words: Any, count: int) -> Values:
        lengths = np.empty(count, np.int64)
        flat = compiled(words, words.ctypes.data, np.empty(2 * count, dtype), lengths)
        return from_rows(flat, lengths)

    return run
