import pytest

from fmea_frames._base.resources import SQL
from fmea_frames._query.catalog import VIEWS, describe
from tests.query.reference import MARKER, PAGE, reference


def test_every_file_in_sql_views_is_a_view():
    assert {path.stem for path in SQL.glob("views/*.sql")} == set(VIEWS)


@pytest.mark.parametrize("view", VIEWS)
def test_every_column_is_described_and_of_a_plain_type(rotor, view):
    types = {name: kind for name, kind, *_ in rotor.execute(f"describe {view}").fetchall()}
    assert list(describe()[view].columns) == list(types)
    assert all(text.endswith(".") for text in describe()[view].columns.values())
    plain = {"VARCHAR", "BIGINT", "INTEGER", "DOUBLE", "BOOLEAN", "DATE", "TIMESTAMP WITH TIME ZONE"}
    assert set(types.values()) <= plain


def test_a_description_may_run_over_several_lines():
    assert describe()["changes"].description.endswith("In a first run every item is `new`.")
    assert describe()["changes"].columns["previous_method"].endswith("else the one that it ranked by.")


def test_the_docs_are_in_step():
    written = PAGE.read_text(encoding="utf-8").partition(MARKER)[2]
    assert written == reference(), "Run: python -m tests.query.reference"
