"""Running a command and measuring the whole of it, workers included."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

HARNESS = (sys.executable, "-m", "harness")
# As in an ordinary install, the harness's own modules are compiled to bytecode only once.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@dataclass(frozen=True)
class Usage:
    cpu_seconds: float
    peak_megabytes: float  # of the largest process


def _start(words) -> psutil.Popen:
    return psutil.Popen(list(map(str, words)), stdout=subprocess.DEVNULL)


def _finish(process: psutil.Popen, status: int) -> None:
    if process.wait() != status:
        raise SystemExit(f"{process.args} ended with status {process.returncode}")


def usage_of(*words: object) -> Usage:
    """Workers are killed rather than waited for, so their use is sampled while they live."""
    cpu: dict[int, float] = {}
    peak = polls = 0
    process = _start(words)
    family = [process]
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
    _finish(process, 0)
    return Usage(sum(cpu.values()), peak / 1e6)


def seconds_of(*words: object, status: int = 0) -> float:
    """By the clock. Nothing is sampled meanwhile, for that would take a core from the workers."""
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, words)), stdout=subprocess.DEVNULL) as process:
        _finish(process, status)
    return time.perf_counter() - began


def cores_kept_busy(*words: object) -> float:
    """On average, leaving out the time that a virtual machine's host withheld."""
    before = psutil.cpu_times()
    seconds_of(*words)
    after = psutil.cpu_times()
    busy = after.user + after.system - before.user - before.system
    return psutil.cpu_count() * busy / (busy + after.idle - before.idle)


def cpu_ns(work, values: int) -> float:
    """Processor time for each value, in this process."""
    began = time.process_time()
    work()
    return (time.process_time() - began) / values * 1e9
