"""The entry point of the built-in checks. Importing it registers them all."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

for _module in iter_modules([str(Path(__file__).parent)]):
    import_module(f"harness._checks.{_module.name}")
for _name in ("_battery.checks", "_steering.edges", "_steering.exact"):
    import_module(f"harness.{_name}")
