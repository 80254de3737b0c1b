"""Running a command and measuring the whole of it, workers included."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

HARNESS = (sys.executable, "-m", "harness")


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    peak_megabytes: float  # of the largest process


def measure(*words: object, cwd: object = None, statuses: tuple[int, ...] = (0,)) -> Usage:
    """Workers are killed rather than waited for, so their use is sampled while they live."""
    cpu: dict[int, float] = {}
    peak = 0
    began = time.perf_counter()
    with psutil.Popen(list(map(str, words)), cwd=cwd, stdout=subprocess.DEVNULL) as process:
        family, polls = [process], 0
        while process.poll() is None:
            with suppress(psutil.Error):
                if polls % 20 == 0:
                    family = [process, *process.children(recursive=True)]
            for member in family:
                with suppress(psutil.Error):
                    cpu[member.pid] = sum(member.cpu_times()[:2])
                    peak = max(peak, member.memory_info().rss)
            polls += 1
            time.sleep(0.01)
    if process.returncode not in statuses:
        raise SystemExit(f"{words} ended with status {process.returncode}")
    return Usage(time.perf_counter() - began, sum(cpu.values()), peak / 1e6)


def best_ns(work, values: int, repeats: int = 5) -> float:
    """Processor time for each value, in this process."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times) / values * 1e9
