"""The habits of Databricks, Hive, Synapse and Oracle, played by a stand-in in front of SQLite's ODBC driver."""

import sqlite3
from contextlib import closing
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fmea_frames as ff
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._read.database import dialects, open_database
from fmea_frames._read.database.selection import Selection
from tests.support.command import current, fmea, publish
from tests.support.compiled import shared_library
from tests.support.lakehouse import LONG, scores
from tests.support.parts import missing

NUMBER = "varchar(77)"
THIRD, TWO_THIRDS = "." + "3" * 40, "." + "6" * 39 + "7"


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    try:
        import arrow_odbc  # noqa: F401
    except (ImportError, OSError):
        missing("arrow-odbc or unixODBC is not installed")
    real = next(Path("/usr").glob("lib*/*/odbc/libsqlite3odbc.so"), None) or missing("libsqliteodbc is not installed")
    options = (f'-DSQLITE_DRIVER="{real}"', "-Wl,--no-as-needed", real, f"-Wl,-rpath,{real.parent}")
    return shared_library(Path(__file__).with_name("stand_in_driver.c"), tmp_path_factory.mktemp("driver"), *options)


@pytest.fixture
def database(driver, tmp_path, monkeypatch):
    """Gives the location of a database with these habits. A table is the types of its columns, and its rows."""

    def make(habits, **tables):
        monkeypatch.setenv("HABITS", habits)
        monkeypatch.setenv("LOGINS", str(tmp_path / "logins"))
        plain = "item text, expert text, factor text, rating int, component text", LONG.rows()
        with closing(sqlite3.connect(tmp_path / "quality")) as connection, connection:
            for name, (columns, rows) in (tables or {"ratings": plain}).items():
                connection.execute(f"create table {name} ({columns})")
                connection.executemany(f"insert into {name} values ({', '.join('?' * len(rows[0]))})", rows)
        return f"odbc:Driver={driver};Database={tmp_path / 'quality'}"

    return make


def rows_of(location, is_typed=lambda _: False):
    return pl.concat(open_database(location, ReadOptions(sql="select * from t"), is_typed=is_typed)[1]).rows()


@pytest.mark.parametrize("habit", ["no_transactions", "no_autocommit_mode", "pretended_transactions", "synapse"])
def test_a_driver_that_cannot_roll_back_is_read(database, habit):
    assert_frame_equal(scores(ff.read(database(habit), table="`ratings`")), scores(LONG))


def test_side_tables_are_read_without_a_transaction(database, tmp_path):
    items = "select distinct item, 'Ulm' as `update` from ratings"
    publish(database("no_transactions"), tmp_path / "out", "--table", "ratings", "--items-sql", items, "--strict")
    assert current(tmp_path / "out")["update"].to_list() == ["Ulm"] * 6


@pytest.mark.parametrize("habit", ["wrong_password", "unknown_login_method", "lost_after_login"])
def test_a_failed_login_is_not_tried_again(database, tmp_path, habit):
    with pytest.raises(ff.InputError, match=r"Cannot connect .*: (Wrong password|This login|The link)"):
        ff.read(database(habit), table="ratings")
    assert (tmp_path / "logins").read_text() == "x"


@pytest.mark.parametrize("habit", ["", "no_transactions", "pretended_transactions", "synapse"])
def test_a_lost_connection_is_not_taken_for_the_last_row(database, tmp_path, habit):
    done = fmea("score", database(f"{habit} lost_in_silence"), "--table", "ratings", "--out", tmp_path / "out")
    assert (done.returncode, "gone away" in done.stderr, (tmp_path / "out/current").exists()) == (3, True, False)


@pytest.mark.parametrize("dialect", [*dialects.KNOWN, dialects.OTHER], ids=lambda dialect: dialect.name)
def test_without_a_transaction_the_words_that_write_are_refused(dialect):
    with pytest.raises(ff.InputError, match="'delete'"):
        dialect.checked(Selection("", text="with a as (delete from t returning *) select * from a"), False)


@pytest.mark.parametrize("habits", ["oracle", pytest.param("oracle as_decimal", marks=pytest.mark.slow)])
def test_a_number_without_a_precision_keeps_its_digits(database, tmp_path, habits):
    ids = ["9" * 37 + "8", "9" * 38, "9007199254740993"]
    said = [("S", 9, THIRD), ("S", 6, TWO_THIRDS), ("O", 5, "1"), ("D", 2, ".5"), ("D", 4, ".5")]
    rows = [
        (item, expert, *each) for item in ids for expert in "AB" for each in said if expert == "A" or each[0] == "O"
    ]
    rows += [(item, "B", factor, 3, "1") for item in ids for factor in "SD"]
    columns = f"item {NUMBER}, expert text, factor text, rating {NUMBER}, mass {NUMBER}"
    weights = [("A", THIRD), ("B", "1")]
    location = database(habits, ratings=(columns, rows), weights=(f"expert text, weight {NUMBER}", weights))
    queries = ("--sql", "select * from ratings -- all", "--weights-sql", "select * from weights")
    found = current(publish(location, tmp_path / "out", *queries, "--strict", "--scores-only"))

    plain = pl.DataFrame([(*row[:4], float(row[4])) for row in rows], [*LONG.columns[:4], "mass"], orient="row")
    plain.write_parquet(tmp_path / "plain.parquet")
    pl.DataFrame({"expert": ["A", "B"], "weight": [1 / 3, 1]}).write_parquet(tmp_path / "weights.parquet")
    expected = current(
        publish(tmp_path / "plain.parquet", tmp_path / "plain", "--weights", tmp_path / "weights.parquet")
    )
    assert sorted(found["item"]) == sorted(ids)
    assert_frame_equal(*(each.select("item", pl.selectors.float()) for each in (found, expected)), check_exact=True)


def test_a_number_is_spelt_in_one_way(database):
    spelt = {"0,25": "0.25", "1.01E+002": "101", "1.0E+002": "100", "2.5E-001": "0.25", f"-{THIRD}": f"-0{THIRD}"}
    rows = [(text, "1,5E") for text in (*spelt, None)]
    location = database("oracle", t=(f'"a ""b""" {NUMBER}, note text', rows))
    assert rows_of(location) == [(text, "1,5E") for text in (*spelt.values(), None)]


@pytest.mark.parametrize("habits", ["as_decimal", "as_decimal oracle no_nesting"])
def test_a_decimal_is_not_cut_to_the_scale_that_its_driver_states(database, habits):
    spelt = {"7.25": "7.25", ".50": "0.5", "100": "100", "101.00": "101", "0.00": "0", "9" * 38: "9" * 38}
    location = database(habits, t=(f"a {NUMBER}", [(text,) for text in spelt]))
    assert rows_of(location) == [(text,) for text in spelt.values()]


def test_an_integer_that_only_passes_through_stays_a_number(database):
    assert rows_of(database("oracle as_decimal", t=(f"cost {NUMBER}", [("12",)])), lambda _: True) == [(12.0,)]


def test_a_query_that_cannot_be_nested_is_exact_or_refused(database):
    location = database("oracle no_nesting", t=(f"id {NUMBER}", [("1" * 24,)]), u=(f"mass {NUMBER}", [(THIRD,)]))
    assert rows_of(location) == [("1" * 24,)]
    with pytest.raises(ff.InputError, match="make it a text"):
        ff.read(location, sql="select * from u")
