import pytest

from tests.report.cases import publish_awkward
from tests.support.browser import browser, tab, visit  # noqa: F401 (fixtures)
from tests.support.command import ROTOR_BLADES, publish


@pytest.fixture(scope="session")
def rotor_blades(tmp_path_factory):
    return publish(ROTOR_BLADES, tmp_path_factory.mktemp("rotor_blades"))


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    return publish_awkward(tmp_path_factory.mktemp("awkward"))
