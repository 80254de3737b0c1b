"""A law with parameters to estimate, written `?`: `exponential(rate=?)`."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from harness._errors import InputError
from harness._laws.base import ScalarLaw
from harness._laws.parse import law as parse_law
from harness._literals import Call, parse_literal
from harness._values import Floats

_UNKNOWN = re.compile(r"\b(\w+)(\s*=\s*)\?")
# Textbook name: scipy's name, and scipy's name for each parameter. A rate is 1 / scale.
_IN_SCIPY = {
    "exponential": ("expon", {"rate": "scale"}),
    "normal": ("norm", {"mean": "loc", "sd": "scale"}),
    "erlang": ("gamma", {"n": "a", "rate": "scale"}),
}
# Maximum likelihood for discrete laws, from the mean and the other parameters.
_FROM_MEAN: dict[tuple[str, str], Callable[[float, dict[str, float]], float]] = {
    ("poisson", "mu"): lambda mean, known: mean,
    ("bernoulli", "p"): lambda mean, known: mean,
    ("binom", "p"): lambda mean, known: mean / known["n"],
    ("geom", "p"): lambda mean, known: 1 / mean,
    ("nbinom", "p"): lambda mean, known: known["n"] / (known["n"] + mean),
}


def has_unknowns(target: object) -> bool:
    return isinstance(target, str) and bool(_UNKNOWN.search(target))


class Family:
    def __init__(self, text: str) -> None:
        self.text = text
        self.unknown = [match[1] for match in _UNKNOWN.finditer(text)]
        # Any law of the family will do to check the spelling, and to tell its support.
        self.example = self.law(dict.fromkeys(self.unknown, 0.5) | {"n": 1})
        call = parse_literal(_UNKNOWN.sub(r"\1=0", text))
        name = call.name.rpartition(".")[2] if isinstance(call, Call) else ""
        is_textbook = name in _IN_SCIPY and not call.kwargs.keys() & {"a", "loc", "scale"}
        name, self._renamed = _IN_SCIPY[name] if is_textbook else (name, {})
        self._scipy: Any = getattr(scipy.stats, name, None)
        if (
            not hasattr(self._scipy, "shapes")
            or call.args
            or not set(self.unknown) <= call.kwargs.keys()
        ):
            raise self._refusal(
                "parameters can be estimated only in a named law, with every argument named"
            )
        self._known = {"loc": 0.0} if self.example.discrete else {"loc": 0.0, "scale": 1.0}
        for key, value in call.kwargs.items():
            self._known[self._renamed.get(key, key)] = (
                1 / value if key == "rate" and value else value
            )
        for key in self.unknown:
            del self._known[self._renamed.get(key, key)]
        if "n" in self.unknown or (
            self.example.discrete and any((name, key) not in _FROM_MEAN for key in self.unknown)
        ):
            listed = ", ".join(f"{key} of {law}" for law, key in _FROM_MEAN)
            raise self._refusal(
                f"whole-number parameters cannot be estimated, and of discrete laws only {listed}"
            )

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.text}: {reason}", key="target")

    def law(self, estimates: dict[str, float]) -> ScalarLaw:
        law = parse_law(_UNKNOWN.sub(lambda m: f"{m[1]}{m[2]}{estimates[m[1]]!r}", self.text))
        if not isinstance(law, ScalarLaw):
            raise self._refusal("parameters can be estimated only for a law of single numbers")
        return law

    def estimate(self, values: Floats) -> dict[str, float]:
        """The maximum-likelihood parameters, in scipy's spelling. NaN if there are none."""
        names = [name.strip() for name in (self._scipy.shapes or "").split(",") if name]
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                if self.example.discrete:
                    solve = _FROM_MEAN[self._scipy.name, self.unknown[0]]
                    mean = float(values.mean()) - self._known["loc"]
                    return self._known | {self.unknown[0]: solve(mean, self._known)}
                found = self._scipy.fit(
                    values, **{f"f{key}": value for key, value in self._known.items()}
                )
            except (ValueError, RuntimeError, ArithmeticError):
                return dict.fromkeys(
                    [*names, *self._known, *map(self._in_scipy, self.unknown)], np.nan
                )
        return dict(zip([*names, "loc", "scale"], map(float, found), strict=True))

    def _in_scipy(self, name: str) -> str:
        return self._renamed.get(name, name)

    def as_written(self, parameters: dict[str, float]) -> dict[str, float]:
        """The estimated ones, in the user's spelling."""
        found = {name: parameters[self._in_scipy(name)] for name in self.unknown}
        return {k: (1 / v if v else np.nan) if k == "rate" else v for k, v in found.items()}

    def call(self, method: str, parameters: dict[str, float], *args: Any, **kwargs: Any) -> Floats:
        return np.asarray(getattr(self._scipy, method)(*args, **parameters, **kwargs), dtype=float)
