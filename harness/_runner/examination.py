"""Putting a source's values through the checks, stage by stage."""

import itertools
from collections.abc import Iterable
from contextlib import contextmanager
from typing import Any

import numpy as np

from harness._checks.base import Check, CheckEntry, Context, NotApplicable, Outcome, in_report_order
from harness._checks.block import Block
from harness._errors import HarnessError
from harness._fitting import bootstrap as fitted
from harness._fitting.bootstrap import Bootstrap
from harness._laws.base import Law
from harness._laws.cells import Cells, cell_count, fine_cells
from harness._laws.precision import DOUBLE
from harness._plan.plan import DRAWS, CasePlan
from harness._plan.schema import MOST_DRAWS
from harness._plugins.registry import registry
from harness._runner import assurance
from harness._runner.reading import Reader
from harness._runner.stages import Trial, summarise, thresholds
from harness._sources.base import child_seed, entropy_of
from harness._values import Integers, Values
from harness.results import CheckResult, Note, note

_CHECKS_STREAM = 2**32  # apart from the seeds of the source's blocks
_CDF_ERROR_SDS = 0.01


class CheckError(HarnessError):
    """A check raised. It is no fault of the generator's."""


def _chosen_checks(plan: CasePlan) -> list[tuple[CheckEntry, dict[str, Any]]]:
    if plan.checks is None:
        return [(e, {}) for e in in_report_order() if e.runs_by_default(plan.effort)]
    entries = [registry.checks.get(name) for name in plan.checks]
    return [(entry, entry.read_options(plan.checks[entry.name])) for entry in entries]


class Examination:
    def __init__(
        self,
        plan: CasePlan,
        law: Law,
        reader: Reader,
        seed: np.random.SeedSequence,
        bootstrap: Bootstrap | None = None,
    ) -> None:
        self._checks = {entry.name: (entry, options) for entry, options in _chosen_checks(plan)}
        self._bootstrap = bootstrap
        self._first_counts: Integers | None = None
        self._plan, self._reader, self._source = plan, reader, reader.source
        self._seed = child_seed(seed, _CHECKS_STREAM)
        # Data gives the same statistics whatever the seed.
        if not self._source.redrawable:
            self._seed = np.random.SeedSequence(0)
        self._law = law
        self.views = law._views()
        # A wide outcome holds many numbers, so fewer are drawn.
        preset = max(DRAWS[plan.effort] // max(1, law.width // 4), 1000)
        self.n = plan.draws or (MOST_DRAWS if self._source.finite else preset)
        self._cells: dict[int, Cells] = {}
        self.trials: list[list[Trial]] = []

    def run(self) -> list[CheckResult]:
        blocks = self._reader.blocks(self.n)
        first = list(itertools.islice(blocks, 1))
        if self._reader.total < min(self.n, self._reader.rows):
            self.n = self._reader.total
        if not first:
            return [
                CheckResult(name=entry.name, verdict="skip", notes=[note("There are no values.")])
                for entry, _ in self._checks.values()
            ]
        self._share_budget()
        self._stage(0, self._undecided(), itertools.chain(first, blocks), 1)
        self.n = self._reader.total
        for stage in itertools.count(1):
            if not (suspects := self._undecided()):
                break
            # Once one check is beyond doubt, larger samples would only delay the verdict.
            growth = min(trial.growth for trial in suspects)
            self._stage(stage, suspects, self._reader.blocks(self.n * growth), growth)
        return self._results()

    def _results(self) -> list[CheckResult]:
        results = [summarise(trials, [view.name for view in self.views]) for trials in self.trials]
        for result in results:
            kind = self._checks[result.name][0].kind
            result.group = kind._group
            result.view = None if kind._scope == "source" else result.view
        # A family of checks that has no bearing on this source is not worth a line for each.
        bearing = {None, *(result.group for result in results if result.verdict != "skip")}
        return [result for result in results if result.group in bearing or self._plan.checks]

    def largest_cdf_error(self) -> float | None:
        tested_fit = any(
            self._checks[trials[0].name][0].kind._subject == "fit" and trials[0].outcomes
            for trials in self.trials
        )
        if self._first_counts is None or not tested_fit:
            return None
        return assurance.largest_cdf_error(
            self._cells_of(0), self._first_counts, self.views[0].law.discrete
        )

    def _obstacle(self, entry: CheckEntry, view: int) -> Note | None:
        """Why this check cannot judge this source against this law, if it cannot."""
        allowed = self.views[view].checks
        is_excluded = (
            entry.kind._scope == "views" and allowed is not None and entry.name not in allowed
        )
        if is_excluded or (entry.kind._group == "battery" and self.views[view].name is not None):
            return note("It does not apply to this kind of law.")
        if entry.kind._subject == "order" and not self._source.ordered:
            return note("The values come in no order.")
        if entry.kind._subject == "fit" and self._bootstrap and entry.name not in fitted.CHECKS:
            return note("It does not allow for estimated parameters.")
        error = self._cells_of(view).error
        # KS subtracts the error from its statistic, so it still sees a gross fault.
        if (
            entry.kind._subject == "fit"
            and entry.name != "ks"
            and error * min(self.n, 10**9) ** 0.5 > _CDF_ERROR_SDS
        ):
            return note(
                "The target's own cdf is accurate only to {error:short}, which is not enough for "
                "this many values.",
                error=error,
            )
        return None

    def _undecided(self) -> list[Trial]:
        return [trial for trials in self.trials for trial in trials if trial.verdict is None]

    def _share_budget(self) -> None:
        """Equal shares for the checks that apply, and within each for its views."""
        for entry, _ in self._checks.values():
            views = range(len(self.views) if entry.kind._scope == "views" else 1)
            trials = [Trial(entry.name, view, self._plan.alpha, []) for view in views]
            for trial in trials:
                if obstacle := self._obstacle(entry, trial.view):
                    trial.skip(obstacle)
                else:
                    self._begin(trial, 0, 1)
            self.trials.append(trials)
        applicable = [[t for t in trials if t.verdict is None] for trials in self.trials]
        applicable = [trials for trials in applicable if trials]
        for trial in itertools.chain(*self.trials):
            trial.level = 0.0
        for trials in applicable:
            for trial in trials:
                trial.level = self._plan.alpha / len(applicable) / len(trials)
                trial.thresholds = thresholds(trial.level, self._source.redrawable, len(trials))

    def _cells_of(self, index: int) -> Cells:
        view = self.views[index]
        key = id(view.law) * 2 + view.raw
        if key not in self._cells:
            precision = self._source.precision if view.raw else DOUBLE
            self._cells[key] = fine_cells(view.law, cell_count(self.n), precision)
        return self._cells[key]

    def _begin(self, trial: Trial, stage: int, growth: int) -> Check | None:
        view = self.views[trial.view]
        context = Context(
            law=view.law,
            n=self.n * growth,
            level=trial.level,
            effort=self._plan.effort,
            seed=child_seed(self._seed, stage, trial.view),
            _cells=self._cells_of(trial.view),
            _precision=self._source.precision if view.raw else DOUBLE,
            _resolution=self._source.resolution,
            _source=self._source,
            _whole_law=self._law,
            _estimated=self._bootstrap is not None,
            _growth=growth,
        )
        with _guarding(trial):
            entry, options = self._checks[trial.name]
            return entry.kind(context, **options)
        return None

    def _stage(
        self, stage: int, trials: list[Trial], blocks: Iterable[Values], growth: int
    ) -> None:
        running = [(t, check) for t in trials if (check := self._begin(t, stage, growth))]
        sampling = [(trial, check) for trial, check in running if check._scope != "source"]
        seen = dict.fromkeys((trial.view for trial, _ in sampling), 0)
        salts = {view: entropy_of(child_seed(self._seed, stage, view, 0)) for view in seen}
        for outcomes in blocks if sampling or stage == 0 else ():
            for view in seen:
                values = self.views[view].project(outcomes)
                if not len(values):
                    continue
                block = Block(values, seen[view], self._cells_of(view), salts[view])
                seen[view] += len(block)
                if stage == view == 0:
                    before = 0 if self._first_counts is None else self._first_counts
                    self._first_counts = before + block._counts
                for trial, check in sampling:
                    if trial.view == view and trial.verdict is None:
                        with _guarding(trial):
                            check.update(block)
        for trial, check in running:
            if check._scope != "source" and not seen[trial.view]:
                trial.skip(note("There are no values."))
            if trial.verdict is None:
                with _guarding(trial):
                    trial.record(self._finish(trial, check), seen.get(trial.view, 0))

    def _finish(self, trial: Trial, check: Check) -> Outcome:
        outcome = check.finish()
        if self._bootstrap is None or trial.name not in fitted.CHECKS:
            return outcome
        own_edges = bool(self._checks[trial.name][1].get("edges"))
        return self._bootstrap.correct(trial.name, outcome, trial.level, own_edges)


@contextmanager
def _guarding(trial: Trial) -> Any:
    try:
        yield
    except NotApplicable as error:
        trial.skip(error.reason)
    except HarnessError:
        raise
    except Exception as error:
        raise CheckError(
            f"the check {trial.name} raised {type(error).__name__}: {error}"
        ) from error
