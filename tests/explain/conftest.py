import pytest

from fmea_frames._model import contract
from fmea_frames._model.methods import METHODS
from tests.explain.runs import MIXED, score_lines
from tests.support.command import ROTOR_BLADES, publish


@pytest.fixture(scope="session")
def rotor_blades(tmp_path_factory):
    return publish(ROTOR_BLADES, tmp_path_factory.mktemp("rotor") / "out")


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    """Weights, ranges, a skipped factor, conflicts, and an item of each status."""
    folder = tmp_path_factory.mktemp("mixed")
    (folder / "weights.csv").write_text("expert,factor,weight\nBo,O,0.5\nCy,,0.8\n")
    (folder / "items.csv").write_text("item,component,description,plant\nP-007,pump,Seal leaks when dry,Graz\n")
    options = ["--weights", folder / "weights.csv", "--items", folder / "items.csv", "--factor-weights", "S=2"]
    return score_lines(folder / "out", MIXED, *options)


@pytest.fixture
def add_method(monkeypatch):
    def add(name, method):
        monkeypatch.setitem(METHODS, name, method)
        contract.columns.cache_clear()

    yield add
    contract.columns.cache_clear()
