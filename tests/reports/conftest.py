from pathlib import Path

import pytest

from harness.results import load, note

# A real run's results. Never regenerate it: later releases must still open it.
STORED = Path(__file__).parent / "results-v1.json"


@pytest.fixture
def run():
    return load(STORED)


@pytest.fixture
def with_text():
    """The run, with the given text in every place where a user can put some."""

    def fill(text):
        run = load(STORED)
        run.title = run.course = run.description = run.command = text
        run.authors, run.versions, run.notes = [text], {text: text}, [note("{x}", x=text)]
        for case in run.cases:
            case.id = case.target = case.comment = case.location = case.reproduce = text
            case.source = text + case.source
            case.generator = text  # as the ids, so that a plot shows it whole
            case.params = {text: case.params.get("lam")}
            case.findings = case.notes = [note("{x}", x=text)]
            case.summary["method"] = {"doc": text, "code": text}
            if "masses" in case.summary:
                case.summary["masses"]["values"][0] = text
            for check in case.checks:
                check.notes = [note("{x}", x=text)]
                if check.name == "cost":
                    check.name = check.group = text
                if "edges" in check.details:
                    check.details["labels"] = [text] * 100
                    check.details["edges"] = list(range(len(check.details["edges"])))
        return run

    return fill
