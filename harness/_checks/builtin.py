"""The entry point of the built-in checks."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

# Reports list checks in the order of registration, the classical four first.
_FIRST: tuple[str, ...] = ("chi_square", "ks", "runs", "period")
_FIRST += (
    "resolutions",
    "anderson_darling",
    "tails",
    "moments",
    "outliers",
    "serial",
    "correlation",
)

for _name in (*_FIRST, *(module.name for module in iter_modules([str(Path(__file__).parent)]))):
    import_module(f"harness._checks.{_name}")
