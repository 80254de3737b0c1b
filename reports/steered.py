"""What the analysis with chosen uniforms found, as tables."""

from harness.results import CaseResult, Language

from .plots.fit import check_of
from .tables import Table, table


def exact_table(case: CaseResult, say: Language) -> Table | None:
    check = check_of(case, "exact")
    if check is None or "values" not in check.details:
        return None
    columns = (check.details[key] for key in ("values", "exact", "target"))
    rows = [
        [say.number(value), f"{found:.12g}", f"{due:.12g}", f"{found - due:.2g}"]
        for value, found, due in zip(*columns, strict=True)
    ]
    numbers = [say("Method"), say("Target"), say("Difference")]
    return table(say("Exact probabilities"), [say("Value")], numbers, rows)
