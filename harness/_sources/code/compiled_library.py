"""`random` and `numpy.random` as compiled code sees them: the same values from the same seed."""

import math
import random
from collections.abc import Callable
from typing import Any

import numpy as np

from harness._compile.uniforms import Feed, uniforms_at
from harness._sources.code.seeding import HIDDEN_NUMPY, HIDDEN_RANDOM
from harness._values import Floats

_CHUNK = 2**13
_BY_WORDS = {"randint", "randrange", "choice"}


class NotCompiledError(Exception):
    """The code draws in a way that has no compiled version."""


class CompiledLibrary:
    """Both libraries are Mersenne Twisters, so numpy can produce either's stream in bulk.

    `random`'s integers take single 32-bit words. For code whose `names` include one of those
    functions the feed holds words, and otherwise ready-made uniforms.
    """

    def __init__(self, names: set[str]) -> None:
        self.feed = Feed(self._refill)
        self._by_words = not names.isdisjoint(_BY_WORDS)
        self._bits = np.random.MT19937(0)
        self._generator = np.random.Generator(self._bits)
        self._hidden: Any = None
        standard, numpy = _functions(self.feed.words.ctypes.data, self._by_words)
        self._functions = {id(HIDDEN_RANDOM): standard, id(HIDDEN_NUMPY): numpy}

    def substitute(self, value: Any) -> Any:
        owner = getattr(value, "__self__", None)
        name = getattr(value, "__name__", "")
        if owner is math:
            return _RAISING.get(name, value)
        if not isinstance(owner, random.Random | np.random.RandomState):
            return value
        # numba has its own versions of these, on a stream that the seed does not control.
        if name not in self._functions.get(id(owner), ()):
            raise NotCompiledError(f"{name}() has no compiled version")
        if self._hidden not in (None, owner):
            raise NotCompiledError("it draws from both random and numpy.random")
        self._hidden = owner
        return self._functions[id(owner)][name]

    def start_block(self) -> None:
        """Go on from the state in which the library now is."""
        if self._hidden is HIDDEN_NUMPY:
            self._bits.state = HIDDEN_NUMPY.get_state(legacy=False)
        else:
            *key, position = HIDDEN_RANDOM.getstate()[1]
            state: Any = {"key": np.array(key, np.uint32), "pos": position}
            self._bits.state = {"bit_generator": "MT19937", "state": state}
        self.feed.start(discard=True)

    def _refill(self) -> Floats:
        if self._by_words:
            return np.asarray(self._bits.random_raw(_CHUNK), dtype=float)
        return self._generator.random(_CHUNK)


def _functions(address: int, by_words: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    def take() -> float:
        value: float = uniforms_at(address).random()
        return value

    def from_words() -> float:
        high, low = int(take()) >> 5, int(take()) >> 6
        return (high * 2**26 + low) / 2**53

    unit: Callable[[], float] = from_words if by_words else take

    def below(n: int) -> int:
        if not 0 < n < 2**32:
            raise ValueError("only ranges of up to 32 bits are compiled")
        shift = 32
        while n >> (32 - shift):
            shift -= 1
        candidate = n
        while candidate >= n:
            candidate = int(take()) >> shift
        return candidate

    def uniform(low: float = 0.0, high: float = 1.0) -> float:
        return low + (high - low) * unit()

    def randrange(a: int, b: int | None = None) -> int:
        if b is None:
            return below(a)
        return a + below(b - a)

    standard: dict[str, Any] = {
        "random": unit,
        "uniform": uniform,
        "expovariate": lambda lambd=1.0: -math.log(1.0 - unit()) / lambd,
        "randint": lambda a, b: a + below(b - a + 1),
        "randrange": randrange,
        "choice": lambda items: items[below(len(items))],
    }
    numpy: dict[str, Any] = {
        **dict.fromkeys(("random", "rand", "random_sample"), unit),
        "uniform": uniform,
        "exponential": lambda scale=1.0: scale * -math.log(1.0 - unit()),
    }
    return {k: f for k, f in standard.items() if by_words or k not in _BY_WORDS}, numpy


# Compiled, math's functions would return NaN or infinity where Python raises.
def _log(x: float, base: float | None = None) -> float:
    if x <= 0:
        raise ValueError("math domain error")
    return np.log(float(x)) if base is None else np.log(float(x)) / np.log(float(base))  # type: ignore[no-any-return]


def _sqrt(x: float) -> float:
    if x < 0:
        raise ValueError("math domain error")
    return float(np.sqrt(float(x)))


_RAISING = {"log": _log, "sqrt": _sqrt}
