"""Options for a file, pipe or command. Each field is a suite key and a command-line option."""

from typing import Literal

from pydantic import BaseModel, Field


class DataOptions(BaseModel):
    raw: Literal["u8", "u16", "u32", "u64", "f32", "f64"] | None = Field(
        default=None, description="The file or pipe is binary: little-endian words of this type."
    )
