"""Reading a whole sample, fitting a family to it, and serving it again to the checks."""

import numpy as np

from harness._errors import InputError
from harness._fitting.bootstrap import MOST_VALUES, Bootstrap
from harness._fitting.family import Family
from harness._laws.base import ScalarLaw
from harness._sources.base import Source
from harness._values import Array, Floats
from harness.results import note

DEFAULT_DRAWS = 10_000


class Replay(Source):
    """The values that were fitted. Fresh ones would need a fresh fit, so there is one stage."""

    redrawable = False
    finite = True

    def __init__(self, values: Array, original: Source) -> None:
        super().__init__()
        self._values, self._original = values, original
        for name in ("precision", "resolution", "ordered", "engine", "runs_on", "cost"):
            setattr(self, name, getattr(original, name))
        self.as_draw = original.as_draw  # type: ignore[method-assign]

    def read(self, count: int) -> Array:
        values, self._values = self._values[:count], self._values[count:]
        return values


def fit(family: Family, values: Floats, source: Source) -> tuple[ScalarLaw, Bootstrap | None]:
    """The fitted law. If the family cannot give these values, one that will refuse them."""
    if len(values) > MOST_VALUES:
        raise InputError(
            f"parameters are estimated from at most {MOST_VALUES:,} values; lower the draws",
            key="draws",
        )
    parameters = family.estimate(values)
    estimates = family.as_written(parameters)
    try:
        if len(values) > len(estimates) and np.isfinite(list(estimates.values())).all():
            law = family.law(estimates)
            listed = [f"{name} = {value:.6g}" for name, value in estimates.items()]
            source.notes.append(
                note("Estimated by maximum likelihood: {estimates}.", estimates=listed)
            )
            return law, Bootstrap(family, values, parameters, source.precision)
    except InputError:
        pass
    low, high = family.example.support
    if len(values) and "loc" not in family.unknown and (values.min() < low or values.max() > high):
        return family.example, None
    raise InputError(
        f"{family.text} cannot be fitted to these {len(values):,} values", key="target"
    )
