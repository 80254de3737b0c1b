"""The built-in suites."""

from pathlib import Path

from harness import register_suite

for _path in sorted(Path(__file__).parent.glob("*.yaml")):
    register_suite(_path.stem, _path)
