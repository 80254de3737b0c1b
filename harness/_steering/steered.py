"""A number that stands for every value that a monotone function takes over a uniform's span."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from harness._counting.tracked import NumberLike, bare
from harness._steering import monotone
from harness._steering.monotone import COMPARISONS, side
from harness._steering.tracks import Operation, Path, Track
from harness.results import note

MOST_LEVELS = 50_000  # more values than this are not taken one by one
_REALS = (int, float, np.floating, np.integer, np.bool_)
_STEPS_AN_OPERATION = 4
_TWO_UNIFORMS = note("it joins two uniforms in one number or comparison")
_TOO_MANY = note("one uniform chooses among too many values")
_ESCAPES = note("it hands a uniform to compiled code, or turns it into text")


class Steered(NumberLike):
    """`value` is its value at the low end of the span.

    If it comes of rounding, `levels` bounds how many values it has, and `unrounded` is the slot
    of what was rounded.
    """

    __slots__ = ("levels", "path", "slot", "track", "unrounded")

    def __init__(self, path: Path, value: Any, track: Track | None = None, slot: int = 0) -> None:
        self.path, self.value, self.track, self.slot = path, value, track, slot
        self.levels: float = 0
        self.unrounded = 0

    def varies(self) -> Track | None:
        """Its uniform, unless it has one value over the whole span."""
        track = self.track
        if track is None or not self.path.is_open:
            return None
        if track.highs[self.slot] == self.value or self.value != self.value:
            return None
        return track

    def can_be_pinned(self) -> bool:
        track = self.varies()
        if track is not None and self.levels and isinstance(self.value, int | np.integer):
            return bool(min(self.levels, abs(track.highs[self.slot] - self.value)) <= MOST_LEVELS)
        return track is None or 0 < self.levels <= MOST_LEVELS

    def pin(self) -> Any:
        """The plain value, leaving the others to other paths."""
        if track := self.varies():
            if self.can_be_pinned():
                low, guide = self.value, self.unrounded
                near = track.lows[guide] // 1 + (track.highs[guide] > track.lows[guide])
                track.settle(self.slot, lambda value: value == low, near, guide)
            else:
                self.path.give_up(_TOO_MANY if self.levels else _ESCAPES)
        return self.value

    def apply(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        if kwargs:
            return function(*map(pinned, args), **kwargs)
        return _calculate(self.path, function.__name__, function, args)

    def __float__(self) -> float:
        return float(self.pin())

    def __int__(self) -> int:
        return int(self.apply(int, self).pin())

    def __index__(self) -> int:
        return operator.index(self.pin() if self.levels else self.value)

    def __bool__(self) -> bool:
        return bool(_compare(self.path, "ne", self, 0))

    def __hash__(self) -> int:
        return hash(self.pin())

    def __format__(self, style: str) -> str:
        return format(self.pin(), style)

    def __repr__(self) -> str:
        return repr(self.pin())

    def __str__(self) -> str:
        return str(self.pin())

    def __deepcopy__(self, memo: Any) -> "Steered":
        return self

    def __round__(self, places: Any = None) -> Any:
        return self.apply(round, self) if places is None else self.apply(round, self, places)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self.apply(operator.floordiv, self, other), self.apply(operator.mod, self, other)

    def __getattr__(self, name: str) -> Any:
        # numpy applies log, exp and the like to an array of objects by calling such methods.
        if isinstance(ufunc := vars(np).get(name), np.ufunc) and ufunc.nin == 1:
            return lambda: ufunc(self)
        if name.startswith("__") or not hasattr(self.value, name):
            raise AttributeError(name)
        return getattr(self.pin(), name)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **kwargs: Any) -> Any:
        if any(np.ndim(bare(item)) for item in inputs):
            boxed = [np.array([x], object) if type(x) is Steered else x for x in inputs]
            return getattr(ufunc, method)(*boxed, **kwargs)
        if method != "__call__" or kwargs or ufunc.nout > 1:
            return getattr(ufunc, method)(*map(pinned, inputs), **kwargs)
        inputs = tuple(item[()] if isinstance(item, np.ndarray) else item for item in inputs)
        name = monotone.NUMPY_NAMES.get(ufunc.__name__, ufunc.__name__)
        if name in COMPARISONS:
            return np.bool_(_compare(self.path, name, *inputs))
        self.path.comparisons += name in ("maximum", "minimum")
        return _calculate(self.path, name, ufunc, inputs)


def pinned(value: Any) -> Any:
    return value.pin() if type(value) is Steered else value


def _free(args: tuple[Any, ...]) -> list[Steered]:
    """The arguments that vary, once those that are rounded have been pinned where several do."""
    free = [arg for arg in args if type(arg) is Steered and arg.varies()]
    if len(free) > 1:
        for arg in free:
            if arg.can_be_pinned():
                arg.pin()
        free = [arg for arg in free if arg.varies()]
    return free


def _compare(path: Path, name: str, first: Any, second: Any) -> Any:
    test = COMPARISONS[name]
    path.comparisons += 1
    path.stepper.steps += _STEPS_AN_OPERATION
    free = _free((first, second))
    left, right = bare(first), bare(second)
    if len(free) == 2:
        return _compare_two(path, test, first, second)
    if free and (track := free[0].track):
        track.use()
        point = right if free[0] is first else left
        if name in ("eq", "ne"):
            if isinstance(point, _REALS) or hasattr(point, "__float__"):
                track.settle(free[0].slot, lambda value: side(value, point), point)
        elif free[0] is first:
            track.settle(first.slot, lambda value: test(value, point), point)
        else:
            track.settle(second.slot, lambda value: test(point, value), point)
    return test(left, right)


def _compare_two(path: Path, test: Callable[..., Any], first: Any, second: Any) -> Any:
    one, other, a, b = first.track, second.track, first.slot, second.slot
    if one is not other and not (a or b or one.is_used or other.is_used):
        path.rank(one)
        path.rank(other)
        return test(path.ranked.index(one), path.ranked.index(other))
    one.use()
    other.use()
    these, those = _ends(first), _ends(second)
    is_decided = max(these) < min(those) or max(those) < min(these) or (one is other and a == b)
    if not is_decided:
        if one is not other:
            path.give_up(_TWO_UNIFORMS)
        else:
            if not monotone.joins_monotonely("sub", these, those):
                path.give_up(note("it compares two rising, or two falling, functions of a uniform"))
            one.settle(one.extend(lambda values: side(values[a], values[b])), int)
    return test(first.value, second.value)


def _ends(number: Any) -> tuple[Any, Any]:
    return number.value, number.track.highs[number.slot]


def _calculate(path: Path, name: str, function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    path.stepper.steps += _STEPS_AN_OPERATION
    for arg in args:
        if type(arg) is Steered and arg.track is not None:
            arg.track.use()
    free = _free(args)
    if free and not _make_monotone(path, name, args, free):
        if all(arg.can_be_pinned() for arg in free):
            free[0].pin()
        elif len({arg.track for arg in free}) > 1:
            path.give_up(_TWO_UNIFORMS)
        else:
            path.give_up(note("it applies {name} where that may not be monotone", name=name))
    free = [arg for arg in free if arg.varies()]
    if not free or name in monotone.PREDICATES or len(args) > 2:
        result = function(*map(bare, args))
        is_number = isinstance(result, _REALS) and not isinstance(result, bool | np.bool_)
        return Steered(path, result) if is_number else result
    track: Any = free[0].track
    slot = track.extend(_operation(function, args, track))
    low, high = track.lows[slot], track.highs[slot]
    if not isinstance(low, _REALS):
        return function(*map(pinned, args))
    number = Steered(path, low, track, slot)
    if len(free) == 1:
        number.levels, number.unrounded = free[0].levels, free[0].unrounded
    if name in monotone.ROUNDINGS or name == "floordiv":
        scale = 10.0 ** bare(args[1]) if name == "round" and len(args) > 1 else 1
        number.unrounded = number.unrounded if number.levels else free[0].slot
        number.levels = min(number.levels or math.inf, abs(high - low) * scale + 1)
    return number


def _operation(function: Callable[..., Any], args: tuple[Any, ...], track: Track) -> Operation:
    slots = [arg.slot if type(arg) is Steered and arg.track is track else None for arg in args]
    a, b, left, right = slots[0], slots[-1], bare(args[0]), bare(args[-1])
    if a is not None and len(args) == 1:
        return lambda values: function(values[a])
    if a is not None and b is not None:
        return lambda values: function(values[a], values[b])
    if a is not None:
        return lambda values: function(values[a], right)
    return lambda values: function(left, values[b or 0])


def _make_monotone(path: Path, name: str, args: tuple[Any, ...], free: list[Any]) -> bool:
    """Narrow the span until the operation is monotone over it, if that can be done."""
    number, values = free[0], [bare(arg) for arg in args]
    if len(args) > 2 or not all(isinstance(value, _REALS) for value in values):
        return False
    if any(isinstance(value, np.integer) for value in values) and not any(
        isinstance(value, float | np.floating) for value in values
    ):
        return False  # numpy's integers wrap around
    if len(free) == 2:
        if number.track is not free[1].track:
            return False
        if name in ("mul", "truediv"):
            _split_at(number, (0,))
            _split_at(free[1], (0,))
        return monotone.joins_monotonely(name, _ends(number), _ends(free[1]))
    if len(args) == 1:
        if half_turn := monotone.HALF_TURNS.get(name):
            return bool(half_turn[0] <= min(_ends(number)) <= max(_ends(number)) <= half_turn[1])
        is_plain = name in monotone.ROUNDINGS or name in monotone.PREDICATES
        return _split_at(number, () if is_plain else monotone.BREAKS.get(name))
    is_first = number is args[0]
    constant = values[is_first]
    if name == "mod" and is_first and constant:
        quotient = _calculate(path, "floordiv", operator.floordiv, args)
        if is_pinnable := quotient.can_be_pinned():
            quotient.pin()
        return bool(is_pinnable)
    if name == "pow" and not is_first and constant <= 0:
        return False
    if not 0 < abs(constant) < math.inf:  # then only the sign matters, and 0 may give NaN
        _split_at(number, (0,))
    return _split_at(number, monotone.BINARY_BREAKS.get(name, (None, None))[not is_first])


def _split_at(number: Any, points: tuple[float, ...] | None) -> bool:
    for point in points or ():
        number.track.settle(number.slot, lambda value, point=point: side(value, point), point)
    return points is not None


def _arithmetic(name: str, is_reflected: bool) -> Any:
    function = getattr(operator, f"__{name}__")

    def method(self: Steered, other: Any) -> Any:
        if isinstance(other, np.ndarray | list | tuple | str):
            return NotImplemented
        args = (other, self) if is_reflected else (self, other)
        return _calculate(self.path, name, function, args)

    return method


def _comparison(name: str) -> Any:
    def method(self: Steered, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented
        return _compare(self.path, name, self, other)

    return method


def _unary(function: Callable[[Any], Any]) -> Any:
    return lambda self: self.apply(function, self)


_ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")
for _name in (*_ARITHMETIC, "and", "or", "xor", "lshift", "rshift"):
    setattr(Steered, f"__{_name}__", _arithmetic(_name, is_reflected=False))
    setattr(Steered, f"__r{_name}__", _arithmetic(_name, is_reflected=True))
for _name in COMPARISONS:
    setattr(Steered, f"__{_name}__", _comparison(_name))
for _function in (operator.neg, operator.pos, abs, math.floor, math.ceil, math.trunc):
    setattr(Steered, f"__{_function.__name__}__", _unary(_function))
