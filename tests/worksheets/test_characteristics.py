"""The special characteristic, from every kind of table to `scores`."""

import polars as pl
import pytest

import fmea_frames as ff
from tests.support.command import current, fmea, publish

FIELD = "special_characteristic"
WIDE = pl.DataFrame({"ID": ["a", "b"], "Failure mode": ["Leak", "Crack"], "S": 9, "O": 6, "D": 5})
LONG = pl.DataFrame({"item": [*"aaabbb"], "expert": "Ana", "factor": [*"SODSOD"], "rating": 7})
PLAIN = LONG.with_columns(rating_high=None, mass=1.0)


@pytest.fixture(autouse=True)
def frozen_readings():
    """These tests state every value themselves."""


def marks(ratings, **keywords):
    result = ff.score(ratings, methods="rpn", **keywords)
    assert result.warnings == ()
    return result.scores.sort("item")[FIELD].to_list()


def marked(header, values=("CC", "-"), table=WIDE):
    return table.with_columns(pl.Series(header, values))


@pytest.mark.parametrize(
    "header",
    [
        *("Class", "Classification", "CC/SC", "Special Characteristic(s)", "Special Char.", "Class (C, S)"),
        *("Besondere Merkmale", "特殊特性", "分类", "分类 Classification", "Clasificación", "특별특성", FIELD),
    ],
)
def test_its_headers(typed, header):
    assert marks(typed(marked(header).write_csv())) == ["CC", None]


@pytest.mark.parametrize(
    "header", ["Risk class", "Severity class", "Class (risk)", "Hazard classification", "风险分类", "Class of part"]
)
def test_other_classes(header):
    assert marks(marked(header, ["Alpha", "Beta"])) == [None, None]


def test_the_surest_header_wins_and_a_flag_overrules_it():
    table = marked("Mark", ["M", None], marked("CC/SC", table=marked("Class", ["A", "B"])))
    assert marks(table) == ["CC", None]
    assert marks(table, columns={FIELD: "Mark"}) == ["M", None]
    assert marks(table, columns={FIELD: "-"}) == [None, None]


def test_a_column_that_is_read_otherwise_stays_that():
    assert marks(WIDE.rename({"S": "Class"}), columns={"S": "Class"}) == [None, None]


def test_it_bears_on_no_id(typed):
    table = WIDE.drop("ID")
    ids = [ff.read(typed(each.write_csv()))["item"].to_list() for each in (table, marked("Class", table=table))]
    assert ids[0] == ids[1]


@pytest.mark.parametrize("header", ["Class", FIELD, "Mark"])
@pytest.mark.parametrize("table", [LONG, PLAIN], ids=["long", "plain"])
@pytest.mark.parametrize("kind", ["frame", "parquet", "csv"])
def test_a_long_table_whose_rows_differ(tmp_path, header, table, kind):
    given = table = marked(header, ["-", "SC", "CC", None, "N/A", None], table)
    if kind != "frame":
        getattr(table, f"write_{kind}")(given := tmp_path / f"ratings.{kind}")
    columns = {FIELD: header} if header == "Mark" else {}
    assert marks(given, columns=columns) == ["CC", None]
    assert marks(ff.read(given, columns=columns)) == ["CC", None]


def test_merged_cells_and_rows_that_go_on(saved):
    sheet = """
ID | Failure mode | Cause | S | Class | O | D
1  | Leak         | Seal  | 9 | CC    | 6 | 5
2  | ^            | Bolt  | ^ | ^     | 3 | 5
3  | Crack        | Load  | 8 |       | 3 | 5
^  | ^            | Rust  | ^ | SC    | ^ | ^
4  | Noise        | Play  | 3 |       | 2 | 2
"""
    assert marks(saved(sheet, "xlsx")) == ["CC", "CC", "SC", None]


def test_a_layout_states_it(typed, tmp_path):
    path, layout = typed(marked("Mark").write_csv()), tmp_path / "layout.toml"
    assert fmea("check", path, "--column", f"{FIELD}=Mark", "--save-layout", layout).returncode == 0
    assert marks(path, layout=layout) == ["CC", None]


@pytest.mark.parametrize("header", ["Class", "Mark"])
def test_a_worksheet_as_items(typed, header):
    columns = {FIELD: header} if header == "Mark" else {}
    for sheet in (marked(header), marked(header).rename({"ID": "FMEA no."})):
        assert marks(LONG, items=typed(sheet.write_csv()), columns=columns) == ["CC", None]


@pytest.mark.parametrize("header", ["Class", "Mark"])
def test_a_column_of_the_items_fills_it_and_passes_through(header):
    items = pl.DataFrame({"item": ["a", "b"], header: ["CC", "-"]})
    result = ff.score(LONG, items=items, columns={FIELD: header} if header == "Mark" else {})
    assert (result.scores.sort("item")[FIELD, header].rows(), result.warnings) == ([("CC", "CC"), (None, "-")], ())


@pytest.mark.parametrize("name", [FIELD, "Special_Characteristic"])
@pytest.mark.parametrize("values", [["CC", None], [2, None], [True, None]])
@pytest.mark.parametrize("way", ["--items", "--carry"])
def test_a_users_column_of_that_name_stays_as_it_is(tmp_path, name, values, way):
    items = pl.DataFrame({"item": ["a", "b"], name: values})
    items.write_parquet(tmp_path / "items.parquet")
    (PLAIN.join(items, on="item") if way == "--carry" else PLAIN).write_parquet(tmp_path / "ratings.parquet")
    option = name if way == "--carry" else tmp_path / "items.parquet"
    out = publish(tmp_path / "ratings.parquet", tmp_path / "out", way, option, "--strict")
    assert current(out).sort("item")["item", name].equals(items)
    assert current(out).schema[name] == items.schema[name]
    with ff.connect(out) as connection:
        asked = [f"select {FIELD} from {view} order by item" for view in ("scores", "history", "pinned.scores")]
        found = [[value for (value,) in connection.execute(query).fetchall()] for query in asked]
    assert found == [values, values, items[name].cast(pl.String).to_list()]


def test_an_older_run_with_a_users_column_of_that_name(tmp_path):
    pl.DataFrame({"item": ["a", "b"], FIELD: [2, None]}).write_parquet(tmp_path / "items.parquet")
    PLAIN.write_parquet(tmp_path / "ratings.parquet")
    out = publish(tmp_path / "ratings.parquet", tmp_path / "out", "--items", tmp_path / "items.parquet")
    older = current(out).drop(f"fmea_{FIELD}")
    older.write_parquet(out / "current" / "scores.parquet")
    with ff.connect(out) as connection:
        query = f"select s.{FIELD}, p.{FIELD} from scores s join pinned.scores p using (item) order by item"
        assert connection.execute(query).fetchall() == [(2, "2"), (None, None)]


def test_a_column_that_goes_missing_is_told_and_a_new_one_is_not(tmp_path):
    path, nights = tmp_path / "fmea.csv", []
    for table in (WIDE, marked("Class"), WIDE):
        table.write_csv(path)
        nights.append(fmea("score", path, "--out", tmp_path / "out", "--strict"))
    assert [night.returncode == 0 for night in nights] == [True, True, False]
    assert f"no longer gives {FIELD}" in nights[2].stderr
