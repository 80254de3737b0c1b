"""Calls in a process of their own, for compiled code, whose steps cannot be counted."""

import multiprocessing
import os
import signal
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

IS_AVAILABLE = hasattr(os, "fork") and hasattr(signal, "setitimer")
# Processor time without a return to Python. A draw takes a millionth of it.
_STUCK_SECONDS = 0.4


class Isolated:
    """Calls `function` in a fork. A call that kills it, or gets stuck, gives None."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._child: tuple[int, Connection] | None = None

    def __call__(self, *args: Any) -> Any:
        self._child = self._child or self._fork()
        try:
            self._child[1].send(args)
            return self._child[1].recv()
        except (EOFError, OSError):
            self.close()
            return None

    def close(self) -> None:
        if self._child is not None:
            (pid, pipe), self._child = self._child, None
            pipe.close()
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)

    def _fork(self) -> tuple[int, Connection]:
        ours, theirs = multiprocessing.Pipe()
        with warnings.catch_warnings(action="ignore"):  # of threads, which the fork does not use
            pid = os.fork()
        if pid:
            theirs.close()
            return pid, ours
        try:
            ours.close()
            signal.signal(signal.SIGVTALRM, signal.SIG_DFL)
            # Python runs a handler only while it has control. The other timer needs none to kill.
            signal.signal(signal.SIGPROF, _rewind)
            signal.setitimer(signal.ITIMER_PROF, _STUCK_SECONDS / 8, _STUCK_SECONDS / 8)
            _rewind()
            while True:
                theirs.send(self._function(*theirs.recv()))
        finally:
            os._exit(0)


def _rewind(*_: Any) -> None:
    signal.setitimer(signal.ITIMER_VIRTUAL, _STUCK_SECONDS)
