"""Ranges of location and scale inside which no draw overflows."""

import math
import sys
from typing import Annotated

from annotated_types import Ge, Gt, Le
from pydantic import AfterValidator

from harness import ParameterError

LARGEST_EXPONENTIAL = 53 * math.log(2)  # -ln(1 - U) at the largest U
LOG_OF_LARGEST_FLOAT = math.log(sys.float_info.max) - 1e-9


def _representable(scale: float) -> float:
    if not 1e-290 <= scale <= 1e290:
        raise ValueError("must be between 1e-290 and 1e290")
    return scale


Scale = Annotated[float, Gt(0), AfterValidator(_representable)]
Location = Annotated[float, Ge(-1e290), Le(1e290)]


def width_between(low: float, high: float) -> float:
    if not high - low >= 1e-290:
        raise ParameterError("high", f"must be greater than low = {low}", high)
    return high - low


def require_finite_power(shape: float, log_base: float, scale: float) -> None:
    """Refuse a shape at which scale * base^(1 / shape) overflows."""
    least = log_base / (LOG_OF_LARGEST_FLOAT - max(0.0, math.log(scale)))
    if shape < least:
        rule = f"must be at least {least * 1.01:.3g} at this scale, or the largest values overflow"
        raise ParameterError("shape", rule, shape)
