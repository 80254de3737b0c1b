"""The functions that run inside a worker process. Importing this module is cheap."""

import os
import signal
import threading
import time
from contextlib import chdir

import psutil

from harness._runner.shipping import unpack
from harness.results import CaseResult


def kill_tree(process: psutil.Process) -> None:
    try:
        family = [*process.children(recursive=True), process]
    except psutil.Error:
        return
    for member in family:
        try:
            member.kill()
        except psutil.Error:
            continue


def settle_in(parent: int) -> None:
    """Make this process a quiet worker that does not outlive `parent`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    os.dup2(silence, 2)

    def watch() -> None:
        while os.getppid() == parent and psutil.pid_exists(parent):
            time.sleep(0.5)
        kill_tree(psutil.Process())

    threading.Thread(target=watch, daemon=True).start()


def warm_up() -> None:
    """Pay for the imports before any case's clock starts."""
    import harness._runner.case  # noqa: F401
    from harness._plugins.registry import registry

    registry.discover()


def rehearse(payload: bytes) -> CaseResult | None:
    from harness._runner import case

    with chdir("."):  # a generator may change the folder
        return case.rehearse(unpack(payload))


def run_case(payload: bytes) -> CaseResult:
    from harness._runner import case

    with chdir("."):
        return case.run_case(unpack(payload))
