"""Does the sequence repeat within the sample?"""

from harness._checks.base import Check, Context, NotApplicable, Outcome, register_check
from harness._checks.block import Block
from harness._checks.cycles import Cycle, CycleFinder
from harness._compile.engines import walk_cycle
from harness.results import note

_LEAST_COMPILED_WALK = 2**22


@register_check("period")
class Period(Check):
    """The tail and the length of the cycle; it fails if the sample runs into a repeat.

    An engine that shows its state is walked by Brent's method, which is exact. Otherwise the
    output is searched for a repetition that lasts to its end and is too long to be chance under
    the target: a repeated value alone is no cycle. Finding none gives only a lower bound.
    """

    _scope = "sequence"
    _subject = "order"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._finder = CycleFinder(context._cells, context.level)

    def update(self, block: Block) -> None:
        self._finder.update(block.values)

    def finish(self) -> Outcome:
        n = self._finder.n
        walked, bound = self._walk(n)
        if walked is not None and walked.tail + walked.period < n:
            return self._report(walked, "state", n)
        if (seen := self._finder.cycle()) is not None:
            return self._report(seen, "output", n)
        if walked is not None:
            return self._report(walked, "state", n)
        method = "state" if bound else "output"
        bound = bound or self._finder.lower_bound()
        if bound < 2:
            raise NotApplicable(note("Too few values differ for a cycle to be told from chance."))
        return Outcome(
            verdict="pass",
            fields={"period": None, "tail": None, "lower_bound": bound, "method": method},
            notes=[
                note(
                    "No cycle within {bound:count} values. This is a lower bound on tail plus "
                    "period, not the period.",
                    bound=bound,
                )
            ],
        )

    def _walk(self, n: int) -> tuple[Cycle | None, int]:
        """The cycle of the engine's state, and how far it was looked for."""
        engine = self.context._source.engine if self.context._source else None
        if engine is None or engine.state is None:
            return None, 0
        limit = n if engine.state.dtype == object else max(n, _LEAST_COMPILED_WALK)
        found = walk_cycle(engine.step, engine.state, limit)
        return (None if found is None else Cycle(found[1], found[0])), limit

    @staticmethod
    def _report(cycle: Cycle, method: str, n: int) -> Outcome:
        facts = {"period": cycle.period, "tail": cycle.tail}
        if not cycle.tail_is_exact:
            summary = note("The period is {period}, after a tail of at most {tail}.", **facts)
        elif method == "state":
            summary = note("The state has period {period}, after a tail of {tail}.", **facts)
        else:
            summary = note("The output has period {period}, after a tail of {tail}.", **facts)
        repeats = cycle.tail + cycle.period < n
        advice = note("The sequence repeats within the {n:count} values drawn.", n=n)
        return Outcome(
            verdict="fail" if repeats else "pass",
            fields={**facts, "tail_is_exact": cycle.tail_is_exact, "method": method},
            findings=[summary, advice],
            notes=[summary],
        )
