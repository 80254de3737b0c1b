"""Laws of outcomes that are not single numbers."""

from collections.abc import Callable
from typing import Annotated

from annotated_types import Ge, Le

from harness._errors import InputError
from harness._laws.base import Law, ScalarLaw
from harness._laws.outcomes.independent import Identical, Independent
from harness._laws.outcomes.vector import MOST_COMPONENTS
from harness._literals import Call
from harness._plugins.parameters import convert_all, parameters_of


def _iid(text: str, law: ScalarLaw, n: Annotated[int, Ge(1), Le(MOST_COMPONENTS)]) -> Law:
    return Identical([law] * n, text)


def _independent(call: Call) -> Law:
    laws = call.args[0] if len(call.args) == 1 and isinstance(call.args[0], list) else call.args
    if call.kwargs or not 1 <= len(laws) <= MOST_COMPONENTS:
        raise InputError(
            f"list from 1 to {MOST_COMPONENTS:,} laws, as in independent(expon(), norm())"
        )
    return Independent([ScalarLaw._from_parameter(law) for law in laws], call.text)  # type: ignore[misc]


def _by_signature(build: Callable[..., Law]) -> Callable[[Call], Law]:
    """A builder whose arguments are checked against the annotations of `build`."""

    def builder(call: Call) -> Law:
        parameters = parameters_of(build, skip=["text"])
        return build(call.text, **convert_all(parameters, call.args, call.kwargs))

    return builder


BUILDERS: dict[str, Callable[[Call], Law]] = {
    "iid": _by_signature(_iid),
    "independent": _independent,
}
