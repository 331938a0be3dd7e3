"""The docs' examples run, their links lead somewhere, and their reference tables match the code."""

import re
import shlex
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import fmea_frames as ff
from fmea_frames._cli.options import OPTIONS
from fmea_frames._resources import SCHEMAS
from tests.docs import column_reference
from tests.support.command import ROOT, fmea
from tests.support.parts import missing

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "data" / "README.md"]
EXAMPLE = re.compile(r"^```(sh|python|sql)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text(page):
    return page.read_text(encoding="utf-8")


def run_shell(script):
    """Plain `fmea` lines run in this process, which is quick; anything else needs a real shell."""
    lines = [line for line in script.replace("\\\n", " ").splitlines() if line.strip()]
    if all(
        line.startswith("fmea ") and not re.search("[|>;&$*]|--engine", re.sub('"[^"]*"', "", line)) for line in lines
    ):
        for line in lines:
            done = fmea(*shlex.split(line, comments=True)[1:])
            assert done.returncode == 0, f"{line}\n{done.stderr}"
    else:
        with_path = f'PATH={shlex.quote(str(Path(sys.executable).parent))}:"$PATH"\n{script}'
        done = subprocess.run(["bash", "-euo", "pipefail", "-c", with_path], capture_output=True, text=True)
        assert done.returncode == 0, f"{script}\n{done.stderr}"


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(text(page))], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    if "--engine spark" in "".join(code for _, code in EXAMPLE.findall(text(page))) and not shutil.which("java"):
        missing("Java is not installed")
    for folder in ("data", "jobs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in EXAMPLE.findall(text(page)):
        if language == "sh":
            run_shell(code)
        elif language == "sql":
            ff.connect("out").execute(code).fetchall()
        else:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ff.FmeaWarning)
                exec(compile(code, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_column_reference_comes_from_the_schemas():
    for page in column_reference.PAGES:
        assert text(page) == column_reference.refreshed(page), "Run: python -m tests.docs.column_reference"
    both = "".join(map(text, column_reference.PAGES))
    assert [schema.name for schema in SCHEMAS.glob("*.yaml") if f"schemas/{schema.name} -->" not in both] == []


def test_every_option_is_documented():
    page = text(ROOT / "docs" / "command.md")
    assert [name for name in OPTIONS if name != "input" and f"`--{name}" not in page] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in text(PAGES[0])] == []
