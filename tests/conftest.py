import gc
import os
from collections import Counter

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads: its idle threads spin in every process

import pytest
from hypothesis import HealthCheck, settings

from tests.support.mariadb import mariadb, mariadb_server  # noqa: F401 (fixtures)
from tests.support.postgres import postgres_server, postgres_url  # noqa: F401 (fixtures)
from tests.support.spark import spark_home  # noqa: F401 (fixture)
from tests.support.stores import store_server, store_url  # noqa: F401 (fixtures)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

# The marker that a test gets from each fixture that starts something slow. `-m quick` selects the tests with none.
MARKER_OF_FIXTURE = {
    "mariadb_server": "server",
    "postgres_server": "server",
    "store_server": "server",
    "browser": "browser",
    "spark_home": "spark",
    "checkout": "build",
}
# A fixture with the parameter "postgres" asks for the server only once it runs.
MARKER_OF_PARAMETER = {"postgres": "server"}
NOT_QUICK = ("spark", "server", "browser", "build", "slow")  # the slowest first
QUICK_SEEDS = 2
QUICK_CASES = 5  # of one parametrized test


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    turn_of_file = {}
    quick_cases = Counter()
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        markers = {MARKER_OF_FIXTURE.get(name) for name in item.fixturenames}
        markers |= {MARKER_OF_PARAMETER.get(value) for value in parameters.values() if isinstance(value, str)}
        markers |= {marker.name for marker in item.iter_markers()}
        if isinstance(seed := parameters.get("seed"), int) and seed >= QUICK_SEEDS:
            markers.add("slow")
        turn = next((turn for turn, marker in enumerate(NOT_QUICK) if marker in markers), len(NOT_QUICK))
        turn_of_file[item.path] = min(turn, turn_of_file.get(item.path, turn))
        if markers.isdisjoint(NOT_QUICK):
            test = item.nodeid.partition("[")[0]
            quick_cases[test] += 1
            if quick_cases[test] > QUICK_CASES:
                markers.add("slow")
        for marker in markers.intersection(NOT_QUICK) or ["quick"]:
            item.add_marker(marker)
    # The long files start first, so that no worker is left alone with one at the end.
    items.sort(key=lambda item: turn_of_file[item.path])


def pytest_collection_finish():
    """The libraries and the tests are loaded and stay, so the garbage collector need not go through them again."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _marked_for_what_it_used(request):
    """A fixture that is asked for by `getfixturevalue` cannot be seen until the test has run."""
    yield
    for name, marker in MARKER_OF_FIXTURE.items():
        if name in request.fixturenames and not request.node.get_closest_marker(marker):
            pytest.fail(f"This test used the fixture {name}. Mark it with pytest.mark.{marker}.")
