import pytest
from hypothesis import HealthCheck, settings

from tests.support.mariadb import mariadb, mariadb_server  # noqa: F401 (fixtures)
from tests.support.postgres import postgres_server, postgres_url  # noqa: F401 (fixtures)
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
NOT_QUICK = {*MARKER_OF_FIXTURE.values(), "slow"}
QUICK_SEEDS = 4
# The tests under these paths run the whole job again and again, which adds up to minutes.
SLOW_PATHS = (
    *("actions/", "docs/", "explain/", "export/", "forms/", "publish/", "query/", "report/", "stores/"),
    *("cli/test_help", "engine/test_determinism", "read/test_data_sets", "read/test_delta", "read/test_iceberg"),
    *("cli/test_score", "test_api", "test_run", "validate/test_doubts", "read/test_parquet"),
    *("score/test_pooled", "score/test_accuracy", "score/test_stated_risks"),
    *(f"worksheets/test_{name}" for name in ("asides", "experts", "forms", "long_", "panel", "steps", "workbooks")),
)


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        markers = {MARKER_OF_FIXTURE.get(name) for name in item.fixturenames}
        markers |= {MARKER_OF_PARAMETER.get(value) for value in parameters.values() if isinstance(value, str)}
        markers |= {marker.name for marker in item.iter_markers()}
        if isinstance(seed := parameters.get("seed"), int) and seed >= QUICK_SEEDS:
            markers.add("slow")
        if item.nodeid.removeprefix("tests/").startswith(SLOW_PATHS):
            markers.add("slow")
        for marker in markers & NOT_QUICK or ["quick"]:
            item.add_marker(marker)


@pytest.fixture(autouse=True)
def _marked_for_what_it_used(request):
    """A fixture that is asked for by `getfixturevalue` cannot be seen until the test has run."""
    yield
    for name, marker in MARKER_OF_FIXTURE.items():
        if name in request.fixturenames and not request.node.get_closest_marker(marker):
            pytest.fail(f"This test used the fixture {name}. Mark it with pytest.mark.{marker}.")
