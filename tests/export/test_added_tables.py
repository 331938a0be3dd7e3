"""The tables that the first release did not export, in every kind of target."""

import polars as pl
import pyarrow as pa
import pytest
from deltalake import DeltaTable, write_deltalake

import fmea_frames as ff
from tests.support.command import publish
from tests.support.databases import read, run
from tests.support.exports import export
from tests.support.forms import fill, write_forms

ADDED = (
    *("review", "components", "method_ranks", "expert_profile"),
    *("agreement", "suggested_weights", "actions", "comments"),
    *("stage_ratings", "risk_stages", "action_changes", "decisions", "findings"),
)


@pytest.fixture(params=["postgres", "duckdb", "delta"])
def target(request, tmp_path):
    if request.param == "postgres":
        return request.getfixturevalue("postgres_url")
    return f"delta:{tmp_path}/lake" if request.param == "delta" else str(tmp_path / "bi.duckdb")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """A panel that disagrees and comments; and on the second night, an action and a decision."""
    folder = tmp_path_factory.mktemp("panel")
    forms = write_forms(folder, "Ana,Ben")
    fill(forms / "Ana.xlsx", {"007": [4, 2, 3], "2-3": [9, 6, 7, "It can hurt"], "C": [5, 3, 2]})
    fill(forms / "Ben.xlsx", {"007": [4, 3, 3], "2-3": [3, 2, 2], "C": [5, 4, 2]})
    (folder / "actions.csv").write_text("item,Recommended action,Revised S\n2-3,Fit a guard,2\n")
    (folder / "decided.csv").write_text("item,O,reason,decided_by,date\nC,4,Seen twice,Team,2026-01-05\n")
    publish(forms, folder / "out", "--as-of", "2026-01-04")
    return publish(forms, folder / "out", "--items", folder / "actions.csv", "--decisions", folder / "decided.csv")


def rows(target, table):
    if target.startswith("delta:"):
        return pl.from_arrow(pa.table(DeltaTable(f"{target.removeprefix('delta:')}/{table}").scan()))
    return read(target, table=table)


@pytest.mark.slow
def test_each_arrives_with_its_rows(target, out):
    export(out, target)
    with ff.connect(out) as connection:
        for table in ADDED:
            expected, found = connection.table(table).pl(), rows(target, table)
            assert (found.columns, found.height) == (expected.columns, expected.height)
            assert found.height, table
    assert rows(target, "comments")["item", "expert", "comment"].rows() == [("2-3", "Ana", "It can hurt")]
    assert rows(target, "actions")["action", "state"].drop_nulls().rows() == [("Fit a guard", "open")]


@pytest.mark.slow
def test_a_users_own_table_of_each_name_is_left_with_a_warning(target, out):
    for table in ADDED:
        if target.startswith("delta:"):
            write_deltalake(f"{target.removeprefix('delta:')}/{table}", pa.table({"note": ["mine"]}))
        else:
            run(target, f"create table {table} as select 'mine' as note")
    said = export(out, target, "--quiet").stderr.replace("`", "")
    for table in ADDED:
        assert f"{table} exists already" in said
        assert rows(target, table).rows() == [("mine",)]
    assert rows(target, "scores").height == 3
