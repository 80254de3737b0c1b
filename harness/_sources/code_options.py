"""Options for a source that is code. Each field is a suite key and a command-line option."""

from pydantic import BaseModel, Field


class CodeOptions(BaseModel):
    pick: int | None = Field(
        default=None, description="Test this element of what the source returns."
    )
