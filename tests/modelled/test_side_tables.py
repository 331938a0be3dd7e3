"""Side tables from the ratings' database, and lists of actions."""

import json
from datetime import date

import polars as pl
import pytest
import xlsxwriter

import fmea_frames as ff
from fmea_frames._read.database.selection import Selection
from tests.modelled.sources import LINES, by_item, scored, write
from tests.support import databases
from tests.support.command import ROOT, current, fmea

RATINGS = pl.DataFrame({"item": ["FM1", "FM2", "FM3"], "S": 9, "O": 6, "D": 7})
QUERY = "select doc_id, line_no, name as expert, factor, rating from ratings join raters using (rater_id)"
KEY = "doc_id,line_no"


@pytest.fixture(params=["sqlite", "duckdb", "postgres"])
def plants(request, tmp_path):
    is_server = request.param == "postgres"
    location = request.getfixturevalue("postgres_url") if is_server else str(tmp_path / f"plants.{request.param}")
    databases.run(location, (ROOT / "data" / "examples" / "plants.sql").read_text())
    return location


def test_the_side_tables_come_from_the_same_database(plants, tmp_path):
    file = tmp_path / "items.SQL"
    file.write_text("-- The lines.\r\nselect doc_id, line_no, component from lines;\r\n", encoding="utf-16")
    result = scored(
        plants,
        sql=f"{QUERY} where rated_on <= :as_of",
        key=KEY,
        as_of="2026-03-01",
        items_sql=str(file),
        weights_sql="select name as expert, weight from raters union all select 'Dan', 1",
        actions_sql="select * from actions where due_date > :as_of or status = 'Done'",
    )
    found = by_item(result, "component", "status", "detection")
    assert (found["1:1"], found["3:3"]) == (("Seal", "scored", 6), ("Carton", "unrated", None))
    assert result.actions["item", "action", "due_date"].rows() == [
        ("1:1", "Add a leak test", date(2026, 1, 30)),
        ("3:1", "Scan each label", date(2026, 4, 1)),
    ]
    assert result.warnings == ()


def test_columns_that_pass_through_keep_their_types(plants):
    facts = "cast(12.5 as decimal(5, 2)) as cost, :as_of as seen, line_no = 1 as is_first"
    listed = scored(
        plants, sql=QUERY, key=KEY, as_of="2026-03-01", items_sql=f"select doc_id, line_no, {facts} from lines"
    )
    query = QUERY.replace("rating from", f"rating, {facts} from")
    carried = scored(plants, sql=query, key=KEY, as_of="2026-03-01", carry="cost,seen,is_first")
    expected = ("12.5", "2026-03-01", "1") if plants.endswith("sqlite") else (12.5, date(2026, 3, 1), True)
    for result in (listed, carried):
        assert by_item(result, "cost", "seen", "is_first")["1:1"] == expected


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("select nothing from lines", "query of --items-sql"),
        ("delete from lines", "--items-sql starts with 'delete'"),
        ("select 1; select 2", "--items-sql holds several statements"),
        ("select component from lines", "It needs item, or the columns of --key"),
    ],
)
def test_a_faulty_query_is_named(plants, query, words):
    with pytest.raises(ff.InputError, match=words):
        scored(plants, sql=QUERY, key=KEY, items_sql=query)


def test_a_side_table_that_matches_no_item_or_has_deleted_rows_gives_a_warning(plants):
    result = scored(
        plants,
        sql=QUERY,
        key=KEY,
        items_sql="select line_no * 10 + doc_id as item, deleted_at from lines",
        actions_sql="select line_no as item, action from actions",
        weights_sql="select rater_id as expert, weight from raters",
    )
    for words in ("--items-sql matches no item", "3 of 3 rows match no item", "never appear", "marks 1 row as deleted"):
        assert sum(words in warning for warning in result.warnings) == 1


def test_as_of_is_replaced_only_where_it_is_a_parameter():
    text = (
        "select ':as_of', x::as_of, :as_of_day, \":as_of\" /* :as_of */ [1:as_of] from t "
        "where d<=:AS_OF and e = (:as_of)::date"
    )
    query = Selection("", None, text, "--sql", date(2026, 3, 1)).query("date 'DATE'")
    assert query == text.replace(":AS_OF", "date '2026-03-01'").replace("(:as_of)", "(date '2026-03-01')")


def test_side_queries_through_odbc(mariadb):
    mariadb.run((ROOT / "data" / "examples" / "plants.sql").read_text().replace("lines", "`lines`"))
    items = "select doc_id, line_no, component from `lines` where coalesce(deleted_at > :as_of, true)"
    result = scored(
        mariadb.location, table="ratings", columns={"expert": "rater_id"}, key=KEY, items_sql=items, as_of="2026-03-01"
    )
    assert (by_item(result, "component")["1:2"], by_item(result, "component")["1:3"]) == ("Shaft", None)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--items-sql", "select 1"], "reads from the ratings' database, and no input is one"),
        (["--items-sql", "select 1", "--items", "r.csv"], "Give --items or --items-sql, not both"),
        (["--items", "plants.sqlite"], "plants.sqlite names a database"),
        (["--weights", "sqlite:///plants.db"], "names a database"),
        (["--actions", "postgresql://me:s3cret@127.0.0.1:1/db"], "use --items-sql, --weights-sql or --actions-sql"),
        (["--key", "a,,b"], "Name each column once"),
    ],
)
def test_a_wrong_use_is_named(flags, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RATINGS.write_csv("r.csv")
    done = fmea("score", "r.csv", "--out", "out", *flags)
    assert (done.returncode, words in done.stderr, "s3cret" in done.stderr) == (2, True, False)


def test_query_files_lie_beside_the_settings_and_a_flag_replaces_a_query(tmp_path):
    databases.run(tmp_path / "p.sqlite", (ROOT / "data" / "examples" / "plants.sql").read_text())
    write(tmp_path / "r.sql", QUERY)
    settings = {"input": "p.sqlite", "sql": "r.sql", "key": KEY, "items-sql": "lost.sql", "out": "out"}
    config = write(tmp_path / "job.toml", *(f"{name} = {json.dumps(value)}" for name, value in settings.items()))
    assert "lost.sql" in fmea("score", "--config", config).stderr
    assert (
        fmea("score", "--config", config, "--items", write(tmp_path / "i.csv", "item,owner", "1:1,Ana")).returncode == 0
    )
    assert current(tmp_path / "out").filter(item="1:1")["owner"][0] == "Ana"


@pytest.mark.parametrize("header", ["item", "ID", "FM ID", "item_id"])
def test_a_list_of_actions(header, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        rows = [
            ["Action plan", "Rev 3"],
            ["No.", header, "Recommended action", "Responsible", "Target date", "Status"][header == "ID" :],
            [1, "FM1", "Add a rib", "Ana", "2026-02-01", "Open"][header == "ID" :],
            [2, "FM1, FM3", "Test it", "Ben", "2026-03-01", "Done"][header == "ID" :],
        ]
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
    result = scored(RATINGS, actions=tmp_path / "a.xlsx")
    assert result.actions["item", "action", "owner", "due_date", "status"].rows() == [
        ("FM1", "Add a rib", "Ana", date(2026, 2, 1), "Open"),
        ("FM1", "Test it", "Ben", date(2026, 3, 1), "Done"),
        ("FM3", "Test it", "Ben", date(2026, 3, 1), "Done"),
    ]
    assert (result.warnings, result.scores.columns[-1]) == ((), "source_row")


def test_the_actions_own_numbers_are_never_taken_for_items():
    with pytest.raises(ff.InputError, match="has no column 'item'; it has id, action"):
        scored(RATINGS.with_columns(item=pl.Series([1, 2, 3])), actions=pl.DataFrame({"id": [1], "action": "Rib"}))


def test_a_column_called_action_may_hold_ticket_numbers():
    assert scored(RATINGS, actions=pl.DataFrame({"item": ["FM1"], "action": 4711})).actions["action"].to_list() == [
        "4711"
    ]


def test_a_hint_names_the_column_of_actions():
    actions = pl.DataFrame({"doc_id": 2, "line_no": 1, "description": "Scan it", "owner": "Cem"})
    with pytest.raises(ff.InputError, match="has no column of actions"):
        scored(LINES, key=KEY, actions=actions)
    result = scored(LINES, key=KEY, actions=actions, columns={"action": "description"})
    assert result.actions["item", "action", "owner"].rows() == [("2:1", "Scan it", "Cem")]


def test_an_action_without_an_item_is_left_out_with_a_warning(tmp_path):
    path = write(tmp_path / "a.csv", "item,action", "FM1,Rib", "FM9,Seal", ",Paint")
    result = scored(RATINGS, actions=path)
    assert result.actions["item"].to_list() == ["FM1"]
    assert [
        "2 of 3 rows match no item of the run and are left out, such as row 3 ('FM9')" in w for w in result.warnings
    ] == [True]


def test_a_list_adds_to_the_inputs_actions_and_updates_one_with_the_same_text():
    ratings = RATINGS.with_columns(action=pl.Series(["Rib", "Seal", None]), owner=pl.lit("Ana"), status=pl.lit("Open"))[
        :2
    ]
    actions = pl.DataFrame({"item": ["FM1", "FM2"], "action": ["Rib", "Test"], "status": "Done"})
    assert scored(ratings, actions=actions).actions["item", "action", "owner", "status"].rows() == [
        ("FM1", "Rib", "Ana", "Done"),
        ("FM2", "Seal", "Ana", "Open"),
        ("FM2", "Test", None, "Done"),
    ]


def test_the_action_columns_of_the_items_are_always_there_and_null_where_an_item_has_several():
    items = pl.DataFrame(
        {
            "item": ["FM1", "FM1", "FM2"],
            "plant": "Ulm",
            "action_id": [7, 8, 9],
            "action": ["Rib", "Seal", "Test"],
            "status": "Open",
        }
    )
    several, single, blank = (
        scored(RATINGS, items=each) for each in (items, items[1:], items.with_columns(status=None))
    )
    assert several.scores.schema == single.scores.schema == blank.scores.schema
    assert several.warnings == single.warnings == blank.warnings == ()
    found = by_item(several, "plant", "action", "item_status")
    assert (found["FM1"], found["FM2"]) == (("Ulm", None, None), ("Ulm", "Test", "Open"))
    assert several.actions.height == 3
