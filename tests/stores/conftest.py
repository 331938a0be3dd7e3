import pytest

from tests.support.folders import ratings_file
from tests.support.relay import impatient, relay  # noqa: F401 (fixtures)


@pytest.fixture(scope="session")
def items(tmp_path_factory):
    """items(9) is a file that rates nine items."""
    folder = tmp_path_factory.mktemp("ratings")
    return lambda count: ratings_file(folder / f"{count}.parquet", count)
