"""The textbook's spellings of laws that scipy spells otherwise."""

from typing import Annotated

from annotated_types import Ge, Gt

Positive = Annotated[float, Gt(0)]
InScipy = tuple[str, dict[str, float]]


def exponential(rate: Positive = 1.0) -> InScipy:
    return "expon", {"scale": 1 / rate}


def normal(mean: float = 0.0, sd: Positive = 1.0) -> InScipy:
    return "norm", {"loc": mean, "scale": sd}


def erlang(n: Annotated[int, Ge(1)], rate: Positive = 1.0) -> InScipy:
    return "gamma", {"a": n, "scale": 1 / rate}


SPELLINGS = {spelling.__name__: spelling for spelling in (exponential, normal, erlang)}
