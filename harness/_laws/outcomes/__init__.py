"""Laws of outcomes that are not single numbers."""

from collections.abc import Callable

from harness._laws.base import Law
from harness._literals import Call

BUILDERS: dict[str, Callable[[Call], Law]] = {}
