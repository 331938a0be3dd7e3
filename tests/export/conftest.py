import shutil

import pytest

from tests.support.exports import score_night


@pytest.fixture(params=["postgres", "duckdb"])
def target(request, tmp_path):
    return request.getfixturevalue("postgres_url") if request.param == "postgres" else str(tmp_path / "bi.duckdb")


@pytest.fixture(scope="session")
def nights(tmp_path_factory):
    """One folder as it was after each of two nights. On the second, A is worse, B is gone and D is new."""
    root = tmp_path_factory.mktemp("nights")
    first = score_night(root / "first", 1, {"A": 5, "B": 6, "C": 11})
    second = shutil.copytree(first, root / "second", symlinks=True)
    return first, score_night(second, 2, {"A": 9, "C": 11, "D": 2})
