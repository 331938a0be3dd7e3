import pytest

from tests.support.command import ROTOR_BLADES, publish


@pytest.fixture(scope="session")
def rotor_out(tmp_path_factory):
    return publish(ROTOR_BLADES, tmp_path_factory.mktemp("rotor") / "out", "--as-of", "2026-03-01")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
