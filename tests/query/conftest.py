import pytest

from fmea_frames import connect
from tests.support.command import ROTOR_BLADES, publish


@pytest.fixture(scope="session")
def rotor_out(tmp_path_factory):
    return publish(ROTOR_BLADES, tmp_path_factory.mktemp("rotor") / "out", "--as-of", "2026-03-01")


@pytest.fixture(scope="session")
def rotor(rotor_out):
    """One connection for the tests that only read."""
    with connect(rotor_out) as connection:
        yield connection


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
