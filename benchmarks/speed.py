"""The harness's speed and memory beside its targets: python benchmarks/speed.py [PART ...]

Every ratio compares two things measured in this one run. All parts take about 20 minutes.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import samplers
from measuring import HARNESS, best_ns, measure
from scipy import stats
from tabulate import tabulate

DRAWS = 5 * 10**8
SCRIPT_DRAWS = 10**7  # the script holds its sample, so it cannot take as many
CLASSICAL = ("--checks", "chi_square,ks,runs")
LAWS = {
    "normal": ("standard_normal", (), stats.norm()),
    "gamma": ("standard_gamma", (2.5,), stats.gamma(2.5)),
    "Poisson": ("poisson", (10,), stats.poisson(10)),
}


def check(source, *words, statuses=(0,)):
    return measure(*HARNESS, "check", source, "--seed", 1, *words, statuses=statuses)


def check_numpy(method, arguments, *words):
    return check(f"numpy:{method}", *(w for a in arguments for w in ("--arg", a)), *words)


def scipy_script(draw, law):
    values = draw(SCRIPT_DRAWS)
    stats.kstest(values, law.cdf)
    edges = np.unique(law.ppf(np.linspace(0, 1, 101)))
    np.histogram(values, edges)
    rising = np.diff(values) > 0
    np.count_nonzero(rising[1:] != rising[:-1])


def throughput(folder):
    for name, (method, arguments, law) in LAWS.items():
        function = getattr(np.random.default_rng(1), method)

        def draw(size, function=function, arguments=arguments):
            return function(*arguments, size=size)

        alone = best_ns(lambda draw=draw: [len(draw(2**16)) for _ in range(200)], 200 * 2**16)
        script = best_ns(lambda draw=draw, law=law: scipy_script(draw, law), SCRIPT_DRAWS, 2)
        check_numpy(method, arguments, "-n", "1e5")  # fills the cache
        three, everything = (
            check_numpy(method, arguments, "-n", DRAWS, "--jobs", 1, *checks).cpu_seconds
            / DRAWS
            * 1e9
            for checks in (CLASSICAL, ())
        )
        figure = f"{script / three:.1f}x ({three:.1f} ns against {script:.0f})"
        yield f"{name}: chi-square, KS and runs, against a scipy script", "12x less CPU", figure
        figure = f"{everything / alone:.1f}x ({everything:.1f} ns against {alone:.1f})"
        yield f"{name}: all default checks, against drawing alone", "within 3x", figure


def memory(folder):
    for draws in ("1e7", "1e8", "1e9"):
        usage = check("numpy:standard_normal", "-n", draws)
        yield f"peak memory at {draws} draws", "under 500 MB", f"{usage.peak_megabytes:.0f} MB"
    rng, path = np.random.default_rng(1), folder / "normal.f64"
    with path.open("wb") as file:
        for _ in range(250):
            rng.standard_normal(10**6).tofile(file)
    usage = check(path, "--raw", "f64", "--target", "norm()")
    path.unlink()
    yield "peak memory on a 2 GB file", "under 500 MB", f"{usage.peak_megabytes:.0f} MB"


def suite_of(folder, cases, draws):
    path = folder / f"{cases}.yaml"
    means = [round(1 + index / cases, 6) for index in range(cases)]
    case = {"generator": "numpy:exponential", "draws": draws, "matrix": {"scale": means}}
    path.write_text(json.dumps({"seed": 1, "cases": [case]}))
    return (*HARNESS, "run", path, "--out", folder / "out", "--format", "")


def workers(folder):
    large = (*HARNESS, "check", "numpy:standard_normal", "-n", "2e9", "--seed", 1)
    for name, words in (
        ("a suite of 100 cases", suite_of(folder, 100, "2e7")),
        ("one case of 2e9 draws", large),
    ):
        one, two = (measure(*words, "--jobs", jobs).seconds for jobs in (1, 2))
        yield (
            f"2 workers against 1, on {name}",
            "1.8x",
            f"{one / two:.2f}x ({two:.0f} s against {one:.0f})",
        )


def users_code(folder):
    for name, target in samplers.TARGETS.items():
        function = getattr(samplers, name)
        bare = best_ns(lambda function=function: [function() for _ in range(10**5)], 10**5)
        times = []
        for draws in ("1e6", "1e7"):
            source = f"{samplers.__file__}:{name}"
            check(
                source, "--target", target, "-n", draws, *CLASSICAL, "--out", folder, "--format", ""
            )
            case = json.loads((folder / "results.json").read_text())["cases"][0]
            times.append(case["efficiency"]["ns_per_value"])
        what = name.replace("_", " ")
        yield (
            f"{what}, interpreted, against a bare loop",
            "within 1.5x",
            f"{times[0] / bare:.2f}x ({bare:.0f} ns bare)",
        )
        yield f"{what}, compiled", "15x faster", f"{bare / times[1]:.1f}x ({times[1]:.1f} ns)"


def start_up(folder):
    small = (*HARNESS, "check", "poisson.inversion", "--arg", 10, "-n", "1e5", "--out", folder)
    for what, target, words in (
        ("--help", "0.3 s", (*HARNESS, "--help")),
        ("a warm check of 1e5 draws, with reports", "3 s", small),
    ):
        yield what, target, f"{min(measure(*words).seconds for _ in range(4)):.2f} s"


def many_cases(folder):
    few, many = (measure(*suite_of(folder, cases, "1e4")).seconds for cases in (100, 1000))
    yield (
        "1,000 cases against 100",
        "at most 10x",
        f"{many / few:.1f}x ({many:.0f} s against {few:.0f})",
    )


PARTS = {f.__name__: f for f in (throughput, memory, workers, users_code, start_up, many_cases)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        raise SystemExit(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or PARTS:
            for row in PARTS[part](Path(scratch)):
                print(*row, sep=" | ", file=sys.stderr)
                rows.append(row)
    print(tabulate(rows, ["what", "target", "measured"], "github"))
