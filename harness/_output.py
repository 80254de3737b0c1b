"""Writing results and reports into a folder."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from harness._errors import HarnessError, InputError
from harness._files import write_atomically
from harness._plugins.registry import registry
from harness.results import RunResult
from harness.results._storage import save


def prepare(folder: Path, formats: Sequence[str]) -> None:
    """Refuse an unknown format or an unwritable folder now, rather than after a long run."""
    for name in formats:
        registry.formats.get(name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None


def write_reports(result: RunResult, folder: Path, formats: Sequence[str]) -> list[Path]:
    """Write every report that renders; a broken format is reported after the others are safe."""
    paths, problems = [], []
    for name in dict.fromkeys(formats):
        report = registry.formats.get(name)
        try:
            text = report.render(result)
        except Exception as error:
            problems.append(f"report format {name!r} failed: {type(error).__name__}: {error}")
            continue
        paths.append(folder / report.filename)
        write_atomically(paths[-1], text)
    if problems:
        raise HarnessError("\n".join(problems))
    return paths


def write_all(result: RunResult, folder: Path, formats: Sequence[str]) -> list[Path]:
    prepare(folder, formats)
    save(result, folder / "results.json")
    return [folder / "results.json", *write_reports(result, folder, formats)]
