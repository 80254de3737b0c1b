"""The manual is true: its commands run, its links resolve, and generated pages are current."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import cli

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Each guide, and the folder in which its commands run.
GUIDES = {
    "README.md": ".",
    "docs/guide.md": "examples/first",
    "docs/nightly.md": ".",
    "docs/coursework.md": "examples/coursework",
}


def blocks(page, language):
    text = (ROOT / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", GUIDES)
def test_a_guides_commands_print_what_it_shows(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    sessions = "".join(blocks(page, "console")).split("$ rng-harness ")[1:]
    assert sessions
    for session in sessions:
        command, *shown = session.splitlines()
        done = cli(*shlex.split(command), cwd=tmp_path / GUIDES[page])
        assert (done.returncode, done.stderr) == (int(shown[0].startswith("FAIL")), ""), command
        assert {line for line in shown if line.strip() != "..."} <= set(done.stdout.splitlines())


def test_the_suite_of_make_run_passes(tmp_path):
    done = cli("run", "quick", "--seed", 1, cwd=tmp_path)
    assert done.returncode == 0, done.stdout
    assert str(tmp_path / "rng-results" / "report.html") in done.stdout


def test_the_python_examples_run(tmp_path):
    code = blocks("docs/plugins.md", "python") + blocks("docs/suites.md", "python")[-1:]
    code.append(
        "assert harness.check('ramp.inversion', checks='sign(at=0.5)', draws=99, seed=1).ok"
    )
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(code)],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_catalogue_page_is_current():
    maker = runpy.run_path(str(ROOT / "docs" / "make_catalogue.py"))
    assert maker["PAGE"].read_text("utf-8") == maker["render"](), (
        "run: python docs/make_catalogue.py"
    )
