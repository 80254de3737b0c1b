"""How finely code writes its values, judged from the first of them."""

from typing import Any

import numpy as np

from harness._laws.base import ScalarLaw
from harness._laws.precision import DOUBLE, SINGLE, Precision
from harness._values import Values, flatten
from harness.results import Note, note

_FEWEST_VALUES = 32
_LOOKED_AT = 4096
# A coarser grid is a defect, unless the user declares it with a modulus.
_FEWEST_BITS, _MOST_BITS = 24, 48
_FEWEST_DISTINCT = 100


def fineness(values: Values, law: Any, rounds: bool) -> tuple[Precision, float, Note | None]:
    """The precision, the resolution and a remark. `rounds` says that the code calls `round`."""
    numbers = flatten(values)[:_LOOKED_AT]
    if numbers.dtype.kind != "f" or not np.isfinite(numbers).all():
        return DOUBLE, 2.0**-53, None
    is_continuous = isinstance(law, ScalarLaw) and not law.discrete
    is_telling = len(numbers) >= _FEWEST_VALUES and is_continuous
    if is_telling and law.support == (0, 1) and (bits := _bits_of_grid(numbers)):
        remark = note("The values have {bits} bits, and the law was cut to as many.", bits=bits)
        return Precision(step=2.0**-bits, floor=True), 2.0**-bits, remark
    if numbers.dtype == np.float16:
        return Precision(digits=11), 2.0**-24, note("The law was rounded to 16-bit floats.")
    if numbers.dtype == np.float32 or (is_telling and _are_single(numbers)):
        return SINGLE, 2.0**-24, note("The law was rounded to 32-bit floats.")
    if is_telling and rounds and (places := _decimals(numbers)):
        remark = note("The code rounds to {places} decimals, and so was the law.", places=places)
        return Precision(step=10.0**-places), 2.0**-53, remark
    return DOUBLE, 2.0**-53, None


def _bits_of_grid(numbers: Any) -> int | None:
    for bits in range(_FEWEST_BITS - 1, _MOST_BITS + 1):
        if not (numbers.astype(float) * 2.0**bits % 1).any():
            # Values near 1 are on a grid merely because floats are.
            return bits if bits >= _FEWEST_BITS and numbers.min() < 0.25 else None
    return None


def _are_single(numbers: Any) -> bool:
    return bool((numbers.astype(np.float32) == numbers).all() and (numbers * 2**10 % 1).any())


def _decimals(numbers: Any) -> int | None:
    if len(np.unique(numbers)) < min(_FEWEST_DISTINCT, len(numbers) // 2):
        return None
    for places in range(13):
        if np.abs(numbers).max() * 10**places < 2**40 and (numbers.round(places) == numbers).all():
            return places
    return None
