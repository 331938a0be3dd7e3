import pytest

from tests.report.cases import publish_awkward
from tests.report.two_fmeas import publish_two_fmeas
from tests.support.browser import browser, tab, visit  # noqa: F401 (fixtures)
from tests.support.command import ROTOR_BLADES, publish


@pytest.fixture(scope="session")
def rotor_blades(tmp_path_factory):
    return publish(ROTOR_BLADES, tmp_path_factory.mktemp("rotor_blades"))


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    return publish_awkward(tmp_path_factory.mktemp("awkward"))


@pytest.fixture(scope="session")
def two_fmeas(tmp_path_factory):
    return publish_two_fmeas(tmp_path_factory.mktemp("two_fmeas"))


@pytest.fixture(params=["mouse", "keyboard"])
def use(request):
    """Follows a link, presses a button or ticks a box. With `option`, it chooses that one in a list."""

    def by_mouse(control, option=None):
        control.select_option(label=option) if option else control.click()

    def by_keyboard(control, option=None):
        assert control.evaluate("node => node.tabIndex") >= 0  # so Tab reaches it
        if option is None:
            control.press("Space" if control.get_attribute("type") == "checkbox" else "Enter")
        else:
            control.press_sequentially(option)

    return by_mouse if request.param == "mouse" else by_keyboard
