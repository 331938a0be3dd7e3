import shutil

import pytest

from tests.support.command import publish
from tests.support.folders import ratings_file


@pytest.fixture(scope="session")
def five_items(tmp_path_factory):
    return ratings_file(tmp_path_factory.mktemp("systems") / "five.parquet", 5)


@pytest.fixture(scope="session")
def first_night(five_items):
    return publish(five_items, five_items.with_name("out"), "--as-of", "2026-03-01")


@pytest.fixture
def out(first_night, tmp_path):
    """A published folder of one run, which the test may change."""
    return shutil.copytree(first_night, tmp_path / "out", symlinks=True)
