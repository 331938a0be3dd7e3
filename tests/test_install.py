"""The package installed outside the checkout. Its dependencies are borrowed from this environment."""

import os
import shutil
import site
import subprocess
import sys
import zipfile

import pytest

from tests.support.command import ROOT, current
from tests.support.parts import missing

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses the POSIX layout of a virtual environment")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "checkout"
    for name in ("fmea_frames", "schemas", "sql", "data", "jobs", "tests", "docs"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


def as_wheel(checkout):
    run(sys.executable, "-m", "build", "--no-isolation", checkout)  # the wheel is built from the source archive
    (wheel,) = checkout.glob("dist/*.whl")
    top_level = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {name for name in top_level if not name.endswith(".dist-info")} == {"fmea_frames"}
    return wheel


def as_git_url(checkout):
    if not shutil.which("git"):
        missing("git is not installed")
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for arguments in (("init", "-q"), ("add", "."), (*author, "commit", "-qm", "Snapshot")):
        run("git", *arguments, cwd=checkout)
    return f"git+{checkout.as_uri()}"


@pytest.mark.parametrize("package", [as_wheel, as_git_url])
def test_the_demo_runs_from_an_installed_package(checkout, tmp_path, package):
    environment = tmp_path / "environment"
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    (own_packages,) = environment.glob("lib/python*/site-packages")
    (own_packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    pip = (environment / "bin" / "python", "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation")
    run(*pip, "--ignore-installed", package(checkout), cwd=tmp_path)
    shutil.rmtree(checkout)

    where = run(environment / "bin" / "python", "-c", "import fmea_frames; print(fmea_frames.__file__)", cwd=tmp_path)
    assert where.startswith(str(own_packages))
    assert "5.3240" in run(environment / "bin" / "fmea", "demo", cwd=tmp_path)
    assert current(tmp_path / "fmea-demo").height == 17
    assert (tmp_path / "fmea-demo" / "report.html").exists()
