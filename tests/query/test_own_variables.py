"""A Python variable that a program for 0.1.0 queried by name is not displaced by a view that came later."""

import polars as pl
import pytest

from fmea_frames import connect
from tests.query.folders import score_rows, sure

LATER_VIEWS = ["actions", "agreement", "comments", "documents", "suggested_weights"]
MINE = pl.DataFrame({"mine": [7]})


@pytest.mark.parametrize("name", LATER_VIEWS)
@pytest.mark.parametrize("value", ["MINE", "MINE.lazy()", "MINE.to_arrow()", "connection.sql('select 7 as mine')"])
def test_a_global_variable_wins(rotor_out, name, value):
    with connect(rotor_out) as connection:
        program = {"__name__": f"program_{name}_{value}", "connection": connection, "MINE": MINE}
        exec(f"{name} = {value}\nanswer = connection.execute('select mine from {name}').fetchall()", program)
        assert program["answer"] == [(7,)]
        assert "run_id" in connection.sql(f"from fmea_views.{name}").columns


def test_a_local_variable_wins_in_a_relation_that_outlives_it(rotor_out):
    def owners(connection):
        actions = pl.DataFrame({"item": ["FM9"], "owner": ["test bench"]})  # noqa: F841
        return connection.sql("select item, owner from scores join actions using (item)")

    with connect(rotor_out) as connection:
        assert connection.sql("from actions").fetchall() == []
        assert owners(connection).fetchall() == [("FM9", "test bench")]


def test_a_variable_that_is_no_table_is_passed_over(rotor_out):
    agreement = "signed"  # noqa: F841
    with connect(rotor_out) as connection:
        assert connection.sql("select count(*) from agreement").fetchall() == [(3,)]


def test_an_answer_named_after_its_view_is_not_read_back(rotor_out, out):
    score_rows(out, sure("a", "E", 2, 2, 2) + sure("a", "F", 3, 3, 3))
    counts = []
    for folder in (rotor_out, out):
        with connect(folder) as connection:
            agreement = connection.sql("from agreement")
            agreement = agreement.pl()
        counts.append(agreement["item_count"].max())
    assert counts == [17, 1]


def test_nor_when_a_notebooks_cell_runs_again(rotor_out):
    with connect(rotor_out) as connection:
        notebook = {"__name__": "notebook", "connection": connection}
        for factor in "SO":
            exec(f"agreement = connection.sql(\"from agreement where factor = '{factor}'\").pl()", notebook)
            assert notebook["agreement"]["factor"].to_list() == [factor]
