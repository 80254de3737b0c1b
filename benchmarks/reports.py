"""The time and size of the reports of a thousand cases: `python benchmarks/reports.py`."""

import itertools
import tempfile
import time
from pathlib import Path

import harness

CASES = 1000
METHODS_A_LAW = 4


def main() -> None:
    result = harness.run("quick", seed=1)
    result.cases = [
        case.model_copy(update={"id": f"{case.id}-{at}", "law_key": str(at // METHODS_A_LAW)})
        for at, case in zip(range(CASES), itertools.cycle(result.cases))
    ]
    with tempfile.TemporaryDirectory() as folder:
        saving = 0.0
        for formats in ([], ["html"], ["md"], ["csv"], ["latex"]):
            began = time.process_time()
            main_file: Path = result.write(folder, formats)[-1]
            seconds = time.process_time() - began - saving
            saving = saving or seconds
            print(f"{main_file.name:<14}{seconds:5.1f} s {main_file.stat().st_size / 1e6:6.2f} MB")


if __name__ == "__main__":
    main()
