import shutil

import pytest

from tests.support.exports import export, score_night
from tests.support.postgres import execute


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


@pytest.fixture(scope="session")
def first_night_in_postgres(postgres_server, nights):
    execute(postgres_server.url(), "create database first_night")
    export(nights[0], postgres_server.url("first_night"))
    return "first_night"


@pytest.fixture(scope="session")
def first_night_in_duckdb(tmp_path_factory, nights):
    export(nights[0], file := tmp_path_factory.mktemp("first_night") / "bi.duckdb")
    return file


@pytest.fixture
def exported(request, target):
    """The target, holding every table of the first night. It is a copy, since that is quicker than an export."""
    if not target.startswith("postgresql:"):
        return shutil.copyfile(request.getfixturevalue("first_night_in_duckdb"), target)
    server, name = request.getfixturevalue("postgres_server"), target.rpartition("/")[2]
    execute(server.url(), f"drop database {name}")
    execute(server.url(), f"create database {name} template {request.getfixturevalue('first_night_in_postgres')}")
    return target
