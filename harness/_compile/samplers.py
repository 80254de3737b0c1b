"""A compiled loop around a sampler's `draw`."""

import types
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from harness._compile import cache
from harness._compile.fingerprint import fingerprint
from harness._compile.jit import compile_function
from harness._compile.uniforms import FINISHED, Feed, RefillError, return_type, uniforms_at
from harness._values import Values, from_rows

# Each compiled copy of the loops below has its own sampler under this name.
_draw: Any = None


def _scalars(words: Any, address: int, out: Any) -> None:
    rng = uniforms_at(address)
    for i in range(len(out)):
        words[FINISHED] = i
        out[i] = _draw(rng)


def _rows(words: Any, address: int, flat: Any, lengths: Any) -> Any:
    rng = uniforms_at(address)
    used = 0
    for i in range(len(lengths)):
        words[FINISHED] = i
        row = _draw(rng)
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


def compile_draw(
    draw: Callable[..., Any], substitute: Callable[[Any], Any] | None = None
) -> Callable[[Feed, int], Values]:
    """A function that calls `draw` a given number of times. Raises if numba cannot compile it."""
    key = None if substitute else fingerprint(draw)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        compiled = compile_function(draw, key or "", substitute)
        if key and (found := cache.find(key)):
            try:
                return _filler(compiled, found[1], key, found[0])
            except Exception:  # a damaged entry can raise anything
                cache.discard(key)
        shape = _shape_of(return_type(compiled))
        if key and (source := cache.create(key, shape)):
            try:
                return _filler(compiled, shape, key, source)
            except (OSError, RuntimeError):  # the disk is full, or the entry was just pruned
                cache.discard(key)
        return _filler(compiled, shape, key or "", None)


def _shape_of(returned: Any) -> str:
    is_scalar = isinstance(returned, numba.types.Number | numba.types.Boolean)
    element = returned if is_scalar else returned.dtype
    if not isinstance(element, numba.types.Float | numba.types.Integer | numba.types.Boolean):
        raise TypeError(f"a compiled sampler returns real numbers, not {returned}")
    is_exact = isinstance(element, numba.types.Float) or element == numba.uint64
    return f"{'scalars' if is_scalar else 'rows'} {element if is_exact else 'int64'}"


def _filler(draw: Any, shape: str, key: str, source: Path | None) -> Callable[[Feed, int], Values]:
    kind, dtype = shape.split()
    loop: Any = {"scalars": _scalars, "rows": _rows}[kind]
    code = loop.__code__ if source is None else loop.__code__.replace(co_filename=str(source))
    loop = types.FunctionType(code, globals() | {"_draw": draw})
    loop.__qualname__ = f"{kind}_{key}"
    signature = (numba.int64[::1], numba.int64, numba.from_dtype(np.dtype(dtype))[::1])
    signature += (numba.int64[::1],) * (kind == "rows")
    options = {"nogil": True, "no_cfunc_wrapper": True, "cache": source is not None}
    compiled = numba.njit(signature, **options)(loop)

    def fill(feed: Feed, count: int) -> Values:
        words, out = feed.words, np.empty(count, dtype)
        try:
            if kind == "scalars":
                compiled(words, words.ctypes.data, out)
                return out
            lengths = np.empty(count, np.int64)
            return from_rows(compiled(words, words.ctypes.data, out, lengths), lengths)
        except RefillError as error:
            raise feed.error or error from None

    return fill
