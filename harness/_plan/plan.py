"""A plan: the cases of a run with every setting decided. It is plain data."""

import secrets
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, Literal

from harness._checks.base import Effort
from harness._errors import InputError
from harness._sources.spec import SourceSpec

DEFAULT_ALPHA = 1e-6
DRAWS: dict[Effort, int] = {"quick": 10**5, "standard": 10**6, "thorough": 2 * 10**7}
_TIMEOUTS: dict[Effort, float] = {"quick": 60, "standard": 300, "thorough": 1800}


@dataclass(frozen=True, kw_only=True)
class CasePlan:
    """`alpha` is this case's share of the run's budget. `draws` and `checks` are None when
    left to the effort. `places` gives the `file:line` of each suite key, and of the case at "".
    """

    id: str
    source: SourceSpec
    seed: int
    alpha: float = DEFAULT_ALPHA
    target: Any = None
    versus: SourceSpec | None = None
    checks: dict[str, dict[str, Any]] | None = None
    draws: int | None = None
    effort: Effort = "standard"
    timeout: float | None = None
    expect: Literal["pass", "warn", "fail", "error"] = "pass"
    strict: bool = False
    comment: str | None = None
    places: dict[str, str] = field(default_factory=dict)

    @property
    def seconds_allowed(self) -> float:
        """The default grows with the draws, so that only a hang or a very slow source meets it."""
        return self.timeout or _TIMEOUTS[self.effort] * max(
            1, (self.draws or 0) / DRAWS[self.effort]
        )

    def locate(self, error: InputError) -> InputError:
        """`error`, pointing at the line of the suite that caused it."""
        if not self.places:
            return error
        key = error.key or ""
        place = self.places.get(key) or self.places.get(key.partition(".")[0]) or self.places[""]
        return InputError(f"{place}: case {self.id!r}{key and ', ' + key}: {error}")


@dataclass(frozen=True)
class Plan:
    """`presentation` holds the fields of the result that only the reports use."""

    name: str
    seed: int
    alpha: float
    cases: list[CasePlan]
    presentation: dict[str, Any] = field(default_factory=dict)
    budget: float | None = None  # in seconds
    is_whole_suite: bool = False


def fresh_seed() -> int:
    # Short enough to retype, and to survive a JSON reader that has only doubles.
    return secrets.randbelow(10**12)


def default_id(source: SourceSpec) -> str:
    """The name without its folders, so that the stream does not depend on where a file is."""
    return PurePath(source.name).name or source.name
