"""Domains that many generators' parameters share."""

from typing import Annotated

from annotated_types import Ge, Gt, Le, Lt

Positive = Annotated[float, Gt(0)]
Probability = Annotated[float, Ge(0), Le(1)]
Count = Annotated[int, Ge(1)]
Seed = Annotated[int, Ge(0)] | None
Seed32 = Annotated[int, Ge(0), Lt(2**32)] | None
Seed64 = Annotated[int, Ge(0), Lt(2**64)] | None
