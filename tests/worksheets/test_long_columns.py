"""A long table's columns mean the same in every kind of source."""

import sqlite3
from contextlib import closing

import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._base.errors import InputError
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.settings import make_settings
from fmea_frames._read.inputs import open_frame, open_source
from fmea_frames._read.worksheets.formats import frames
from tests.worksheets.sheets import Read, read_frames

SURE = pl.DataFrame({"item": "A", "expert": "Ada", "factor": ["S", "O", "D"], "rating": [7, 3, 4]})
SPLIT = pl.DataFrame({"item": "A", "expert": "Ada", "factor": ["S", "O", "O"], "rating": [7, 3, 4]})
BLANK = pl.lit(None, pl.Float64)


@pytest.fixture(params=["csv", "parquet", "frame", "sqlite"])
def read(request, tmp_path):
    def read(frame, **columns):
        path, options = tmp_path / f"ratings.{request.param}", ReadOptions(columns=columns)
        if request.param == "frame":
            return Read(open_frame(frame, options, make_settings()))
        if request.param == "sqlite":
            path.unlink(missing_ok=True)
            options = ReadOptions(columns=columns, table="t")
            with closing(sqlite3.connect(path)) as database, database:
                names = ", ".join(f'"{name}"' for name in frame.columns)
                database.execute(f"create table t ({names})")
                database.executemany(f"insert into t values ({', '.join('?' * frame.width)})", frame.rows())
        else:
            getattr(frame, f"write_{request.param}")(path)
        return Read(open_source([str(path)], options, make_settings()))

    return read


@pytest.fixture(params=["bare", "with masses and ranges"])
def table(request):
    return SURE if request.param == "bare" else SURE.with_columns(rating_high=BLANK, mass=1.0)


def added(frame, name, values):
    return frame.hstack([pl.Series(name, values)])


@pytest.mark.parametrize("name", ["probability", "Confidence"])
def test_a_probability_is_not_taken_for_the_mass(read, name):
    frame = added(SURE, name, [0.001] * 3)

    with pytest.raises(InputError, match=f"(?s)--column mass={name}.*--column mass=-"):
        read(frame)
    assert read(frame, mass=name).rows["mass"].to_list() == [0.001] * 3
    assert read(frame, mass="-").rows["mass"].count() == 0


@pytest.mark.parametrize(("frame", "masses"), [(SPLIT, [1, 0.4, 0.6]), (SURE, [1, 1, 1])])
def test_a_probability_that_fits_is_the_mass_and_is_named(read, frame, masses):
    found = read(added(frame, "probability", list(map(float, masses))))

    assert found.rows["mass"].to_list() == masses
    assert "mass in 'probability'" in found.tables[0].summary


def test_a_probability_that_begins_in_a_later_batch(monkeypatch):
    monkeypatch.setattr(frames, "_PIECE_ROWS", 3)

    with pytest.raises(InputError, match="--column mass=probability"):
        read_frames(SURE.with_columns(probability=BLANK), SURE.with_columns(item=pl.lit("B"), probability=0.01))


@pytest.mark.parametrize(
    ("name", "field", "values"), [("belief", "mass", [80, 100, 100]), ("rating_hi", "rating_high", [8, None, 2])]
)
def test_a_plain_name_is_read_whatever_it_holds(read, name, field, values):
    assert read(added(SURE, name, values)).rows[field].to_list() == values


@pytest.mark.parametrize(
    ("frame", "flag"),
    [
        (added(SURE, "confidence", [80, 100, 100]), "mass=confidence"),
        (added(SURE, "belief_pct", [80, 100, 100]), "mass=belief_pct"),
        (SURE.with_columns(rating_high=BLANK, mass=BLANK, belief=0.5), "mass=belief"),
        (added(SURE, "worst", [8, 3, 6]), "rating_high=worst"),
        (added(SPLIT.drop("expert"), "author", ["Ada", "Ada", "Bo"]).with_columns(mass=0.5), "expert=author"),
        (added(SURE.drop("expert"), "user_id", [17, 17, 42]), "expert=user_id"),
    ],
)
def test_an_unread_column_that_may_matter_is_pointed_out(read, frame, flag):
    (warning,) = read(frame).warnings

    assert f"--column {flag};" in warning
    assert read(frame, **{flag.partition("=")[0]: "-"}).warnings == []


def test_the_users_own_columns_are_no_attributes(read, table):
    names = ["plant", "location", "category", "unit", "operation", "item_name", "name", "risk", "^a.*$", "*"]
    frame = table.hstack([pl.Series(name, ["mm"] * 3) for name in names])

    found = read(frame)

    assert (found.ratings(), found.warnings) == (["7 3 4"], [])
    assert [found.texts(name) for name in ("component", "description", "failure_mode")] == [[None]] * 3
    assert read(frame, component="^a.*$").texts("component") == ["mm"]


def test_plain_translations_are(read, table):
    found = read(added(added(table, "Bauteil", ["Pump"] * 3), "Potential Failure Mode", ["Leak"] * 3))

    assert (found.texts("component"), found.texts("failure_mode")) == (["Pump"], ["Leak"])
    assert "component in 'Bauteil'" in found.tables[0].summary


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*could not be read")
@pytest.mark.parametrize("dropped", [[], ["rating_high"], ["read_rule", "read_cell"]])
def test_rows_that_were_read_once_keep_their_problems(read, typed, dropped):
    path = typed("id,expert,S,O,D\nA,Ada,7,3,4\nA,Bo,high,3,4\nB,Ada,5,?,2\nC,,,,\n")
    rows = ff.read(path)

    found = read(rows.drop(dropped).with_columns(z=1)).rows

    places = ["item", "read_source", "read_row", "read_problem"]
    assert found.select(places).sort(places).rows() == rows.select(places).sort(places).rows()
    assert dict(ff.score(found).scores.select("item", "status").rows())["A"] == "held_back"


@pytest.mark.parametrize("header", ["who", "Xyz"])
def test_raters_are_known_by_their_votes(read, table, header):
    votes = pl.concat([table, table.with_columns(expert=pl.lit("Bo"))]).rename({"expert": header})

    assert read(votes).experts == ["Ada", "Bo"]


def test_remarks_on_a_split_are_no_raters(read):
    rows = pl.DataFrame(
        {"item": "A", "factor": list("SSOODD"), "rating": [3, 4] * 3, "mass": 0.5, "x": ["lo", "hi"] * 3}
    )

    assert read(rows).experts in ([], ["team"])
