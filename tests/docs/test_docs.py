"""The docs' examples run, their links lead somewhere, and their reference tables match the code."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import fmea_frames as ff
from fmea_frames._base.resources import SCHEMAS
from fmea_frames._model.job_options import OPTIONS
from tests.docs import column_reference
from tests.support.command import ROOT, fmea

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "data" / "README.md"]
EXAMPLE = re.compile(r"^```(sh|python|sql)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PLAIN_COMMAND = re.compile(r'fmea (?P<arguments>(?:"[^"\n]*"|[^"|<>;&$*\n])*?)(?: > (?P<file>[\w.]+))?')
NEEDS_ONE_SHELL = re.compile(r"\$|--engine|^(?:export|if|for|while|\w+=)\W|^fmea [^\"\n]*\"[^\"\n]*$", re.MULTILINE)


def text(page):
    return page.read_text(encoding="utf-8")


def run_shell(script):
    """Plain `fmea` lines run in this process, which is quick, unless they may depend on the state of the shell."""
    script = script.replace("\\\n", " ")
    pieces = (
        [script] if NEEDS_ONE_SHELL.search(script) else re.split(r"^((?:fmea|cd) .*)\n", script, flags=re.MULTILINE)
    )
    for piece in filter(str.strip, pieces):
        if piece.startswith("cd "):  # it holds for the rest of the page
            os.chdir(piece.removeprefix("cd "))
            continue
        if plain := PLAIN_COMMAND.fullmatch(piece):
            done = fmea(*shlex.split(plain["arguments"], comments=True))
            if plain["file"]:
                Path(plain["file"]).write_text(done.stdout, encoding="utf-8")
        else:
            with_path = f'PATH={shlex.quote(str(Path(sys.executable).parent))}:"$PATH"\n{piece}'
            done = subprocess.run(["bash", "-euo", "pipefail", "-c", with_path], capture_output=True, text=True)
        assert done.returncode == 0, f"{piece}\n{done.stderr}"


def needs_spark(page):
    return any(re.search(r'--engine spark|engine="spark"', code) for _, code in EXAMPLE.findall(text(page)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.spark] if needs_spark(page) else [])
        for page in PAGES
        if EXAMPLE.search(text(page))
    ],
)
def test_the_examples_run(page, tmp_path, monkeypatch, request):
    if needs_spark(page):
        request.getfixturevalue("spark_home")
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


def test_the_manual_stays_short_enough_to_finish():
    pages = list(ROOT.glob("docs/*.md"))
    assert len(pages) <= 24
    assert sum(len(text(page).split()) for page in pages) <= 33_000, "Cut as much as you add."


def test_only_the_upgrading_page_speaks_of_old_releases():
    speaking = [page.name for page in PAGES if re.search(r"\b0\.[12]\.0\b", text(page))]
    assert [name for name in speaking if name != "architecture.md"] == ["compatibility.md"]


def test_the_architecture_names_every_part_and_only_files_that_exist():
    page, package = text(ROOT / "docs" / "architecture.md"), ROOT / "fmea_frames"
    parts = [path.name for path in package.iterdir() if not path.name.startswith(("__", "py.typed"))]
    assert [part for part in parts if f"`{part}" not in page] == []
    homes = (ROOT, package, package / "_read" / "worksheets")
    named = re.findall(r"`([\w./]+(?:/|\.py|\.yaml|\.toml))`", page)
    assert [name for name in named if not any((home / name).exists() for home in homes)] == []
