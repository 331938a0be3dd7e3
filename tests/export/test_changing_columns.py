"""The columns that pass through from --items come, go and change type; what users have built on them survives."""

import pytest

from tests.support.databases import fetch, run
from tests.support.exports import export, score_night

pytestmark = pytest.mark.slow


@pytest.fixture
def night(target, tmp_path):
    """Score and export the next night, with these columns in --items."""
    days = iter(range(1, 32))

    def night(**facts):
        out = score_night(tmp_path / "out", next(days), None, "--methods", "rpn", "--scores-only", **facts)
        return export(out, target, "--tables", "scores,history")

    return night


def values(target, column, table="scores"):
    order = "as_of, item" if table == "history" else "item"
    return [value for (value,) in fetch(target, f"select {column} from {table} order by {order}")]


def index_names(target):
    is_server = target.startswith("postgresql:")
    query = "select indexname from pg_indexes where schemaname = 'public' and indexname like 'by_%'"
    return sorted(name for (name,) in fetch(target, query if is_server else "select index_name from duckdb_indexes()"))


def test_views_and_indexes_survive_columns_that_come_and_go(target, night):
    night(plant=["Ulm", "Graz"])
    run(
        target,
        """create view everything as select * from scores; create view plants as select item, plant from everything;
        create unique index by_item on scores (item); create index by_plant on history (plant)""",
    )
    night(owner=["ann", "bob"])
    assert values(target, "plant", "plants") == [None, None]
    assert values(target, "owner") == ["ann", "bob"]
    night(Plant=["Linz", "Ulm"])
    assert values(target, "plant", "plants") == ["Linz", "Ulm"]
    assert values(target, "owner") == [None, None]
    assert values(target, "plant", "history") == ["Ulm", "Graz", None, None, "Linz", "Ulm"]
    assert index_names(target) == ["by_item", "by_plant"]


def test_a_column_that_nothing_depends_on_takes_the_new_type(target, night):
    night(line=[7, 8])
    run(target, "create view ranks as select item, rank from scores; create index by_item on history (item)")
    assert "WARNING" not in night(line=["7", "A8"]).stderr
    assert values(target, "line") == ["7", "A8"]
    assert values(target, "line", "history") == ["7", "8", "7", "A8"]
    night(line=[0.5, 1.5])
    assert values(target, "line") == [0.5, 1.5]
    assert values(target, "rank", "ranks") == [2, 1]


def test_a_column_in_use_keeps_its_type_where_the_values_fit(target, night):
    night(words=["a", "b"], shares=[0.5, 1.5], counts=[1, 2], costs=[0.5, 1.5])
    run(target, "create view facts as select item, words, shares, counts, costs from scores")
    assert "WARNING" not in night(words=[7, 8], shares=[7, 8], counts=[70.0, 8.0], costs=["7", "1.50"]).stderr
    shown = fetch(target, "select * from facts order by item")
    assert shown == [("A", "7", 7.0, 70, 7.0), ("B", "8", 8.0, 8, 1.5)]


def test_a_value_that_does_not_fit_is_never_bent_or_lost(target, night):
    misfits = {"word": "A8", "padded": "008", "typed": "8.5", "fraction": 8.5, "huge": 1e30}
    night(**dict.fromkeys(misfits, (1, 2)))
    run(
        target, f"create view sums as select item, {', '.join(f'{name} + 1 as {name}' for name in misfits)} from scores"
    )
    done = night(**{name: [type(misfit)(7), misfit] for name, misfit in misfits.items()})
    for name, misfit in misfits.items():
        assert f"scores.{name} stays bigint" in done.stderr
        assert values(target, name, "sums") == [8, None]
        assert values(target, f"{name}_as_text")[1] == str(misfit)


def test_the_type_changes_once_nothing_depends_on_it(target, night):
    night(line=[1, 2])
    run(target, "create index by_line on scores (line)")
    night(line=["A7", "A8"])
    assert index_names(target) == ["by_line"]
    run(target, "drop index by_line")
    assert "WARNING" not in night(line=["B7", "B8"]).stderr
    assert values(target, "line") == values(target, "line_as_text") == ["B7", "B8"]


def test_a_column_dropped_by_the_user_is_filled_again_for_old_dates(target, night):
    night(line=[1, 2])
    run(target, "alter table history drop column line")
    night(line=[3, 4])
    assert values(target, "line", "history") == [1, 2, 3, 4]
