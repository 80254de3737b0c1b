"""A digest of everything that goes into a compiled function."""

import functools
import hashlib
import sys
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from harness._compile.functions import is_own_code, names_used

_LIBRARIES = ("builtins", "math", "cmath", "operator", "numpy")


class _UnknownError(Exception):
    """A value whose effect on the compiled code cannot be told from its looks."""


def fingerprint(function: Callable[..., Any]) -> str | None:
    """Equal for functions that compile to the same code; None if that cannot be known."""
    digest = hashlib.sha256(_toolchain())
    try:
        for piece in _pieces(function, ()):
            digest.update(len(piece).to_bytes(8) + piece)
    except (_UnknownError, ValueError):
        return None
    return digest.hexdigest()[:32]


@functools.cache
def _toolchain() -> bytes:
    import numba

    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return f"{sys.version} {numba.__version__} {np.__version__}".encode() + sources


def _pieces(value: Any, callers: tuple[Any, ...]) -> Iterator[bytes]:
    yield type(value).__qualname__.encode()
    parts: list[Any] = []
    if value is None or isinstance(value, int | float | str | bytes | complex):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        yield f"{value.dtype} {value.shape}".encode() + value.tobytes()
    elif isinstance(value, list | tuple):
        parts = [len(value), *getattr(value, "_fields", ()), *value]
    elif isinstance(value, types.CodeType):
        parts = [value.co_code, value.co_consts, value.co_names, value.co_argcount]
    elif is_own_code(value) and value not in callers:
        scope, callers = value.__globals__, (*callers, value)
        used = [
            (name, scope[name]) for name in sorted(set(names_used(value.__code__)) & scope.keys())
        ]
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        parts = [value.__code__, value.__defaults__, used, enclosed]
    else:
        yield _library_name(value).encode()
    for part in parts:
        yield from _pieces(part, callers)


def _library_name(value: Any) -> str:
    name = getattr(value, "__name__", None)
    home = name if isinstance(value, types.ModuleType) else getattr(value, "__module__", None)
    if isinstance(value, np.ufunc) and getattr(np, value.__name__, None) is value:
        home = "numpy"
    if name is None or str(home).split(".")[0] not in _LIBRARIES:
        raise _UnknownError
    return f"{home}.{name}"
