import re
import shlex
import shutil

import pytest

import fmea_frames as ff
from fmea_frames._cli.help import EXAMPLES, METHOD_LINES
from fmea_frames._cli.main import COMMANDS
from fmea_frames._model.job_options import OPTIONS
from fmea_frames._model.methods import METHODS
from tests.support.command import ROOT, fmea


@pytest.mark.slow
def test_every_command_shows_examples_that_run(tmp_path, monkeypatch):
    shutil.copy(ROOT / "data" / "examples" / "pump_fmea.xlsx", tmp_path / "fmea.xlsx")
    shutil.copy(ROOT / "data" / "rotor_blades.parquet", tmp_path / "ratings.parquet")
    monkeypatch.chdir(tmp_path)
    assert EXAMPLES.keys() == COMMANDS.keys()

    for command, examples in EXAMPLES.items():
        page = fmea(command, "--help").stdout
        for example in examples:
            assert f"\n  {example}\n" in page
            if "RUN_ID" in example:
                example = example.replace("RUN_ID", ff.run("fmea.xlsx", "out")["run_id"])
            done = fmea(*shlex.split(example)[1:])
            assert done.returncode == 0, f"{example}\n{done.stderr}"


def test_help_lists_every_method():
    assert METHOD_LINES.keys() == METHODS.keys(), "Give the method a line in _cli/help.py"
    for page in (fmea("--help").stdout, fmea("score", "--help").stdout):
        assert [name for name in METHODS if f"\n  {name} " not in page] == []


def test_the_flags_of_score_are_grouped_with_the_common_ones_first():
    page = fmea("score", "--help").stdout
    flags = re.findall(r"(?m)^  (--[\w-]+)", page)
    assert flags[:5] == ["--out", "--rank-by", "--scale", "--factors", "--config"]
    assert sorted(flags) == sorted(["--config", *(f"--{flag}" for flag in OPTIONS if flag != "input")])
    assert re.findall(r"(?m)^([\w ]+):$", page)[2:5] == ["common", "worksheets", "keys and databases"]
