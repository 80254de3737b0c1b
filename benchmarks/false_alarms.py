"""Correct samplers with random parameters, on a fresh seed: none may fail.

python benchmarks/false_alarms.py [CASES [OPTION ...]], with the options of `rng-harness run`.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import HARNESS

rng = np.random.default_rng()


def spread(low, high):
    """Evenly on a logarithmic scale, to three digits."""
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.3g}")


def whole(low, high):
    return int(spread(low, high))


PARAMETERS = {
    "numpy:normal": lambda: {"loc": spread(1e-3, 1e6), "scale": spread(1e-3, 1e3)},
    "numpy:exponential": lambda: {"scale": spread(1e-9, 1e9)},
    "numpy:gamma": lambda: {"shape": spread(0.01, 1e6)},
    "numpy:beta": lambda: {"a": spread(0.05, 1e3), "b": spread(0.05, 1e3)},
    "numpy:lognormal": lambda: {"sigma": spread(0.01, 10)},
    "numpy:standard_t": lambda: {"df": spread(0.5, 100)},
    "numpy:weibull": lambda: {"a": spread(0.1, 50)},
    "numpy:pareto": lambda: {"a": spread(0.2, 20)},
    "numpy:laplace": lambda: {"scale": spread(0.01, 100)},
    "numpy:poisson": lambda: {"lam": spread(1e-5, 1e9)},
    "numpy:binomial": lambda: {"n": whole(1, 1e8), "p": spread(1e-5, 0.99)},
    "numpy:geometric": lambda: {"p": spread(1e-8, 0.999)},
    "numpy:negative_binomial": lambda: {"n": whole(1, 1e3), "p": spread(1e-3, 0.99)},
    "numpy:integers": lambda: {"low": 0, "high": whole(2, 1e18)},
    "numpy:zipf": lambda: {"a": spread(1.8, 10)},
    "poisson.ptrs": lambda: {"lam": spread(10, 1e15)},
    "binomial.btrs": lambda: {"n": whole(100, 1e9), "p": spread(0.1, 0.9)},
    "geometric.inversion": lambda: {"p": spread(1e-6, 0.999)},
    "gamma.marsaglia_tsang": lambda: {"shape": spread(0.05, 1e4)},
    "normal.polar": lambda: {"sd": spread(1e-3, 1e3)},
}

if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    names = [list(PARAMETERS)[index % len(PARAMETERS)] for index in range(count)]
    cases = [
        {"id": f"{index}-{name}", "generator": name, "params": PARAMETERS[name]()}
        for index, name in enumerate(names)
    ]
    with tempfile.TemporaryDirectory() as folder:
        suite = Path(folder) / "correct.yaml"
        suite.write_text(json.dumps({"cases": cases}, indent=1))
        words = [*HARNESS, "run", suite, "--out", folder, "--format", "", *sys.argv[2:]]
        sys.exit(subprocess.run(words, check=False).returncode)
