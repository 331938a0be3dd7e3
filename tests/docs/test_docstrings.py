"""The examples in the docstrings of the public names run, and give what they show."""

import doctest
import inspect
import shutil

import pytest

import fmea_frames as ff
from tests.support.command import ROOT

PUBLIC = [getattr(module, name) for module in (ff, ff.steps) for name in module.__all__]
FUNCTIONS = [each for each in PUBLIC if inspect.isfunction(each)]


def examples(function):
    return doctest.DocTestParser().get_doctest(inspect.getdoc(function), {}, function.__name__, None, 0)


@pytest.mark.filterwarnings("ignore::fmea_frames.FmeaWarning")
@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_the_examples_run(function, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(examples(function)).failed == 0
