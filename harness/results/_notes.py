"""A remark in a result: facts, kept apart from the sentence that words them."""

import math
import re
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
        return _PLACEHOLDER.sub(self._word, self.template)

    def _word(self, placeholder: re.Match[str]) -> str:
        fact = self.facts.get(placeholder[1], placeholder[0])
        if isinstance(fact, dict) and fact.keys() == {"template", "facts"}:
            return Note.model_validate(fact).text
        return format_value(fact, placeholder[2] or "")

    def __str__(self) -> str:
        return self.text


def note(template: str, /, **facts: object) -> Note:
    """A note such as `note("{n:count} values were read.", n=n)`. Styles: see `format_value`.

    Keep the template a constant, and put everything that varies in the facts. A fact may be a note.
    """
    return Note(template=template, facts=plain(facts))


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
