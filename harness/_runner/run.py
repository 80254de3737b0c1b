"""A whole run: every case set up, then every case examined, on workers."""

import platform
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

from harness._errors import InputError
from harness._plan.plan import CasePlan, Plan
from harness._plan.problems import all_of
from harness._plugins.registry import registry
from harness._runner import tasks
from harness._runner.blank import blank_result
from harness._runner.shipping import pack
from harness._runner.workers import Died, LocalWorkers, Task, TimedOut
from harness.results import CaseResult, RunResult, note
from harness.results._notes import plain

_PACKAGES = ("rng-harness", "numpy", "scipy", "numba", "pandas")


class Run:
    """`result()` is meaningful after an interruption too, so finished cases are never lost."""

    def __init__(self, plan: Plan, jobs: int | None = None) -> None:
        self._plan = plan
        self._workers = LocalWorkers(jobs)
        self._finished: dict[int, CaseResult] = {}
        self._started, self._began = datetime.now(UTC), time.perf_counter()
        # Input that proved unusable only part-way, such as a bad line deep in a file.
        self.unusable: list[str] = []

    def execute(self, on_case: Callable[[CaseResult], None] = lambda case: None) -> RunResult:
        cases = self._plan.cases
        payloads = [pack(case) for case in cases]

        def remaining(function: Callable[[bytes], Any]) -> list[Task]:
            return [
                Task(index, function, payloads[index], case.seconds_allowed)
                for index, case in enumerate(cases)
                if index not in self._finished
            ]

        with closing(self._workers) as workers:
            if len(cases) > 1:
                for task, outcome in workers.run(remaining(tasks.rehearse)):
                    if outcome is not None:
                        self._finished[task.key] = self._result_of(cases[task.key], outcome)
                if self.unusable:
                    raise all_of(sorted(self.unusable))
                for result in self._finished.values():
                    on_case(result)
            for task, outcome in workers.run(remaining(tasks.run_case)):
                self._finished[task.key] = self._result_of(cases[task.key], outcome)
                if self.unusable and len(cases) == 1:
                    raise all_of(self.unusable)
                on_case(self._finished[task.key])
        return self.result()

    def result(self) -> RunResult:
        return RunResult(
            name=plain(self._plan.name),
            **plain({"command": self._command_of_one_case()} | self._plan.presentation),
            seed=self._plan.seed,
            alpha=self._plan.alpha,
            interrupted=len(self._finished) < len(self._plan.cases),
            started=self._started.isoformat(timespec="seconds"),
            seconds=time.perf_counter() - self._began,
            versions={name: metadata.version(name) for name in _PACKAGES}
            | {"python": platform.python_version(), "platform": platform.platform(terse=True)},
            notes=[note("{problem}", problem=problem) for problem in registry.problems],
            cases=[self._finished[index] for index in sorted(self._finished)],
        )

    def _command_of_one_case(self) -> str | None:
        return next((case.reproduce for case in self._finished.values()), None)

    def _result_of(self, case: CasePlan, outcome: Any) -> CaseResult:
        if isinstance(outcome, CaseResult):
            return outcome
        result = blank_result(case)
        if isinstance(outcome, TimedOut):
            finding = note(
                "It timed out after {seconds} s: it hangs, or is too slow for this many draws "
                "(see --draws and --timeout).",
                seconds=case.seconds_allowed,
            )
        elif isinstance(outcome, Died):
            finding = note("Its process died: {how}.", how=str(outcome))
        elif isinstance(outcome, InputError):
            self.unusable.append(str(case.locate(outcome)))
            finding = note("The input is unusable: {cause}", cause=str(outcome))
        else:
            cause = f"{type(outcome).__name__}: {outcome}"
            finding = note("No verdict could be reached: {cause}.", cause=cause)
        result.findings = [finding]
        return result
