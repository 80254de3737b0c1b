"""What is known of a case before it runs."""

from harness._plan.plan import CasePlan
from harness._plan.reproduce import reproduce
from harness.results import CaseResult
from harness.results._notes import plain


def blank_result(plan: CasePlan, target: str | None = None) -> CaseResult:
    """An `error` until something better is known."""
    target = target or (plan.target if isinstance(plan.target, str) else None)
    return CaseResult(
        id=plain(plan.id),
        verdict="error",
        expect=plan.expect,
        source=plain(plan.source.describe()),
        generator=plain(plan.source.name),
        params=plain(plan.source.params),
        target=plain(target),
        versus=plain(plan.versus and plan.versus.describe()),
        comment=plain(plan.comment),
        location=plain(plan.places.get("")),
        seed=plan.seed,
        alpha=plan.alpha,
        reproduce=plain(reproduce(plan, target)),
    )
