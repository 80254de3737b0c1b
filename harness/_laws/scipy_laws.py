"""The laws of scipy.stats, by name or as frozen objects."""

import inspect
import math
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from harness._errors import InputError, brief
from harness._laws.base import ScalarLaw
from harness._laws.closed_forms import closed_form
from harness._plugins.parameters import Parameter, bind
from harness._values import Floats
from harness.results._notes import plain

_REQUIRED = inspect.Parameter.empty


class ScipyLaw(ScalarLaw):
    """`family` is scipy's distribution object and `params` its arguments by name."""

    def __init__(self, family: Any, params: dict[str, Any], text: str | None = None) -> None:
        self.family, self.params = family, params
        self.text = text or f"{family.name}({', '.join(f'{k}={v!r}' for k, v in params.items())})"
        self.discrete = isinstance(family, stats.rv_discrete)
        for name, value in params.items():
            takes_list = family.name == "poisson_binom" and name == "p"
            for number in value if takes_list and isinstance(value, list) else [value]:
                if not isinstance(number, int | float) or not abs(number) <= math.inf:
                    raise InputError(f"{name} must be a number, got {brief(value)}")
        # Whole numbers past 64 bits would turn scipy's arrays into objects.
        self._arguments = {
            name: float(value) if isinstance(value, int) and abs(value) >= 2**62 else value
            for name, value in params.items()
        }
        low, high = map(float, self._call(family.support))
        if not low <= high:
            given = ", ".join(f"{name}={value}" for name, value in params.items())
            raise InputError(f"{given} is outside the domain of scipy.stats.{family.name}")
        self.support = (low, high)
        if self.discrete:
            self.offset = float(params.get("loc", 0)) % 1

    def _call(self, function: Callable[..., Any], *args: Any) -> Any:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            return function(*args, **self._arguments)

    def _at(self, function: Callable[..., Any], x: Floats) -> Floats:
        return np.asarray(self._call(function, x), dtype=float)

    def _whole(self, x: Floats) -> Floats:
        # Not every discrete law of scipy is right between its values.
        if not self.discrete:
            return x
        return np.floor(x - self.offset + (self.offset and 1e-9)) + self.offset * (1 + 1e-9)

    def cdf(self, x: Floats) -> Floats:
        return self._at(self.family.cdf, self._whole(x))

    def sf(self, x: Floats) -> Floats:
        return self._at(self.family.sf, self._whole(x))

    def density(self, x: Floats) -> Floats:
        return self._at(self.family.pmf if self.discrete else self.family.pdf, x)

    def ppf(self, p: Floats) -> Floats:
        return np.maximum(self._at(self.family.ppf, p), self.support[0])

    def _log_density(self, x: Floats) -> Floats:
        return self._at(self.family.logpmf if self.discrete else self.family.logpdf, x)

    def _closed_form(self, kind: str) -> Callable[[float], float] | None:
        if self.family.name not in families() or type(self.family) is not type(
            families()[self.family.name]
        ):
            return None
        return closed_form(self.family.name, self.params, kind)


@cache
def families() -> dict[str, Any]:
    return {
        name: family
        for name, family in vars(stats).items()
        if isinstance(family, stats.rv_continuous | stats.rv_discrete)
    }


def from_family(family: Any, args: Any, kwargs: Any, text: str | None = None) -> ScipyLaw:
    shapes = [name.strip() for name in (family.shapes or "").split(",") if name]
    optional = {"loc": 0} if isinstance(family, stats.rv_discrete) else {"loc": 0, "scale": 1}
    defaults = dict.fromkeys(shapes, _REQUIRED) | optional
    parameters = {name: Parameter(name, float, default) for name, default in defaults.items()}
    params = bind(parameters, args, kwargs)
    return ScipyLaw(
        family, {k: v if isinstance(v, float) else plain(v) for k, v in params.items()}, text
    )
