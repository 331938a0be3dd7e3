import pytest

import fmea_frames as ff
from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.formats import delimited
from tests.support.command import ROTOR_BLADES, current, publish
from tests.worksheets.sheets import FORMATS, read

HEADER = "item,expert,factor,rating,mass\n"


def numbers(found):
    return found.rows.select("rating", "rating_high", "mass").rows()


def test_csv_gives_the_scores_of_parquet(tmp_path):
    from_csv = current(publish(ROTOR_BLADES, tmp_path / "csv"))
    from_parquet = current(publish(ROTOR_BLADES.with_suffix(".parquet"), tmp_path / "parquet"))

    assert from_csv.drop("run_id").equals(from_parquet.drop("run_id"))


@pytest.mark.parametrize("kind", FORMATS)
def test_ratings_and_masses_as_typed(saved, kind):
    text = """Ratings of the pump
        Failure ID | Assessor | Criterion | Score | Belief
        007 | Ada | Severity | 7 | 40%
        007 | Ada | Severity | 8-9 | 0,6
        007 | Ada | O | 3: 40%, 4: 60%
        007 | Ada | D | ?
        007 | Bo | D || 0.5"""

    found = read(saved(text, kind))

    assert found.items == ["007"]
    assert numbers(found) == [
        (7, None, 0.4),
        (8, 9, 0.6),
        (3, None, 0.4),
        (4, None, 0.6),
        (None, None, 1),
        (None, None, 0.5),
    ]
    assert found.rows["read_cell"].null_count() == found.rows.height


def test_a_bad_cell_never_becomes_a_default(typed):
    rows = [
        "A,e,S,7,most",
        "A,e,O,high,1",
        "A,e,D,NaN,1",
        "B,e,S,7,#N/A",
        "#REF!,e,S,7,1",
        "B,e,O,7,0,4",
        "B,e,D,3: 40%,0.5",
    ]

    found = read(typed(HEADER + "\n".join(rows)))

    assert found.problems == {
        **{"E2": "unreadable_mass", "D3": "unreadable_rating", "D4": "unreadable_rating", "E5": "formula_error"},
        **{"A6": "formula_error", "D7": "shifted_row", "D8": "unreadable_rating"},
    }


def test_a_blank_item_is_not_the_one_above(typed):
    assert read(typed(HEADER + "A,e,S,7,1\n,e,O,2,1\nB,,,,\n")).rows["item"].to_list() == ["A", None, "B"]


def test_a_merged_item_is(saved):
    assert read(saved("item | factor | rating \n A | S | 7 \n ^| O | 2", "xlsx")).rows["item"].to_list() == ["A", "A"]


def test_a_last_row_that_was_cut_off_is_held_back(typed):
    assert read(typed(HEADER + "A,e,O,2,1\nA,e,D,2,1\nA,e,S,1")).problems == {"D4": "shifted_row"}


def test_the_mass_may_be_left_off_as_a_habit(typed):
    assert read(typed(HEADER + "A,e,O,2\nA,e,D,2\nA,e,S,7,0.4\nA,e,S,8,0.6\n")).problems == {}


def test_german_letters_and_failure_modes_for_ids(typed):
    found = read(typed("Bauteil;Fehlerart;Faktor;Bewertung\nPumpe;Leck;B;8\n;;A;3\n;;E;4\n"))

    assert (found.items, found.ratings(), found.experts) == (["Pumpe / Leck"], ["8 3 4"], ["team"])


@pytest.mark.parametrize("missing", ["item", "expert", "factor", "rating"])
def test_a_missing_column_is_named(typed, missing):
    rows = [["item", "expert", "factor", "rating"], ["A", "e1", "S", "7"], ["A", "e2", "S", "8"]]
    text = "\n".join(",".join(cell for cell, name in zip(row, rows[0], strict=True) if name != missing) for row in rows)

    with pytest.raises(InputError, match=f"no column '{missing}'"):
        read(typed(text))


def test_later_batches_are_read_like_the_first(typed, monkeypatch):
    monkeypatch.setattr(delimited, "CHUNK_CHARACTERS", 100)
    start = HEADER + "".join(f"F{n},e,S,7,\n" for n in range(40))

    found = read(typed(f"{start}{HEADER}Y,e,S,6-7,40%\nZ,e,S,7,0,4\n"))

    assert numbers(found)[-2] == (6, 7, 0.4)
    assert found.problems == {"D44": "shifted_row"}
    assert found.tables[0].details["skipped repeated headers"] == "42"
    with pytest.raises(InputError, match="row 42: another header"):
        read(typed(f"{start}item,expert,factor,mass,rating\nY,e,S,1,1\n"))


def test_an_unknown_column_of_shares_is_pointed_out(typed):
    path = typed("item,expert,factor,rating,p1\nA,e,S,7,0.4\n")

    assert "--column mass=p1" in read(path).warnings[0]
    assert numbers(read(path, columns={"mass": "p1"})) == [(7, None, 0.4)]


@pytest.mark.parametrize("rating", ["1-10", "7?", "somewhere between high and very high"])
def test_an_odd_first_rating_is_not_taken_for_guidance(typed, rating):
    assert read(typed(f"{HEADER}pump,Ada,S,{rating},\npump,Ada,O,2,\n")).rows["read_row"].to_list() == [2, 3]


def test_a_batch_of_blank_rows(typed, monkeypatch):
    monkeypatch.setattr(delimited, "CHUNK_CHARACTERS", 100)

    assert read(typed(HEADER + "A,e,S,7,1\n" + ",,,,\n" * 100 + "B,e,S,7,1\n")).items == ["A", "B"]


@pytest.mark.parametrize(
    "rows",
    [
        "a,E,S,,,1\na,E,O,,,1\na,E,D,3,,\n",
        "A,B,S,,,\nA,B,O,,,\nA,B,D,3,,\n",
        "a,E,D,3,,\na,E,Severity,,,1\na,E,O,,,1\n",
        "a,E,D,3,,\nB,E,S,,,\nA,E,S,,,\n",
    ],
)
def test_a_row_of_letters_without_a_rating_is_no_header(typed, rows):
    found = ff.read(typed("item,expert,factor,rating,rating_high,mass\n" + rows))
    assert found["read_row"].to_list() == [2, 3, 4]
