"""A remark in a result: facts, kept apart from the sentence that words them."""

import math
import re
from collections.abc import Callable, Mapping
from pathlib import PurePath
from typing import Any

from pydantic import BaseModel, computed_field

from harness.results._numbers import format_value

_PLACEHOLDER = re.compile(r"\{(\w+)(?::(\w+))?\}")


class Note(BaseModel):
    """`template` is a fixed English sentence, and so also the key to any translation of it."""

    template: str
    facts: dict[str, Any] = {}

    @computed_field  # type: ignore[prop-decorator]
    @property
    def text(self) -> str:
        return fill(self.template, self.facts, {}, format_value)

    def __str__(self) -> str:
        return self.text


def note(template: str, /, **facts: object) -> Note:
    """A note such as `note("{n:count} values were read.", n=n)`. Styles: see `format_value`.

    Keep the template a constant, and put everything that varies in the facts. A fact may be a note.
    """
    return Note(template=template, facts=plain(facts))


def fill(
    template: str,
    facts: Mapping[str, Any],
    catalogue: Mapping[str, str],
    number: Callable[[Any, str], str],
) -> str:
    """The sentence, in the words of `catalogue` if it has them. Facts are never searched."""

    def word(fact: Any, style: str) -> str:
        if isinstance(fact, list):
            return ", ".join(word(item, style) for item in fact)
        if isinstance(fact, dict) and fact.keys() == {"template", "facts"}:
            return fill(fact["template"], fact["facts"], catalogue, number)
        return number(fact, style)

    return _PLACEHOLDER.sub(
        lambda found: word(facts.get(found[1], found[0]), found[2] or ""),
        catalogue.get(template, template),
    )


def plain(value: Any) -> Any:
    """`value` as strict JSON data."""
    if isinstance(value, Note):
        return {"template": value.template, "facts": value.facts}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {plain(str(key)): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, str | PurePath):
        # A file name can hold bytes that are not text.
        return str(value).encode("utf-8", "backslashreplace").decode()
    if value is None or isinstance(value, int):
        return value
    return getattr(value, "__name__", None) or plain(str(value))
