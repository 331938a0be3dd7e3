"""Each step of sql/pairing/ alone, on a few rows."""

import duckdb
import polars as pl
import pytest

from fmea_frames._base.resources import sql

SIGHTING = {
    **{"step": 0, "sheet": 1, "home": 1, "document": "a", "source": "a.csv", "source_row": 1, "is_last": False},
    **{"component": "", "mode": "", "cause": "", "effect": "", "text_key": 0, "id_key": 0, "ratings": 0},
    **{"is_rekeyed": False},
}


@pytest.fixture
def database():
    with duckdb.connect() as connection:
        connection.execute("create schema pinned;" + sql("pairing/texts") + sql("pairing/steps"))
        yield connection


def table(database, name, rows):
    database.register("given", pl.DataFrame(rows))
    database.execute(f"create or replace table {name} as from given")


def sightings(database, was, now):
    """The table `plain` of these rows, and `sightings`, which also has the facts of their ids."""
    sides = [(False, was), (True, now)]
    table(database, "plain", [SIGHTING | row | {"is_now": is_now} for is_now, rows in sides for row in rows])
    database.execute("create table sightings as from pinned.with_id_facts('plain')")


def matches(database, *pairs):
    facts = {"step": 0, "edits": 0, "is_equal": True}
    table(database, "matches", [facts | {"previous_item": was, "item": now} for was, now in pairs])


def texts(*keys, start=1):
    """Rows with running numbers, whose ratings go with their texts."""
    return [{"item": str(number), "text_key": key, "ratings": key} for number, key in enumerate(keys, start)]


def sheets(database, was, now):
    """Each is a sheet's number, its document and how many rows it has."""
    listed = [(is_now, *sheet) for is_now, side in ((False, was), (True, now)) for sheet in side]
    names = ("is_now", "sheet", "document", "row_count")
    facts = {"step": 0, "source": "", "last_row": 1}
    table(database, "sheets", [facts | dict(zip(names, row, strict=True)) for row in listed])


def answer(database, query):
    return set(database.execute(query).fetchall())


LONG = " ".join(a + b + "xyz" for a in "bdfgk" for b in "aeiou")


@pytest.mark.parametrize(
    ("was", "now", "size"),
    [
        ("Seal leaks", "leaks, SEAL", 0),
        ("Seal leaks", "Leaking seal", 1),
        ("Dichtung", "Dichtung größer", 1),
        ("Internal leak", "External leak", 10),
        ("Bearing 1", "Bearing 2", 100),
        ("Bearing ١", "Bearing ٢", 100),
        (f"{LONG} leaks", f"{LONG} leaking daily", 1),
        (f"{LONG} leaks", f"{LONG} cracks", 10),
        (LONG, LONG.replace("xyz", "xyzz"), 10),
    ],
)
def test_the_size_of_an_edit(database, was, now, size):
    query = "select pinned.edit_size(pinned.words_of($1), pinned.words_of($2))"
    assert database.execute(query, [was, now]).fetchall() == [(size,)]


@pytest.mark.parametrize(
    ("document", "source", "expected"),
    [("D", "a.csv", "D"), (None, "in/rev.C.xlsx, sheet 'a.b'", "rev.C"), (None, r"C:\in\a.csv", "a"), (None,) * 3],
)
def test_the_file_stands_in_for_a_document(database, document, source, expected):
    query = "select pinned.document_of($1::varchar, $2::varchar)"
    assert database.execute(query, [document, source]).fetchall() == [(expected,)]


def test_only_texts_that_came_to_an_id_or_left_one_are_unsettled(database):
    steady, twin = {"item": "a", "id_key": 1, "text_key": 1}, {"item": "b", "id_key": 2, "text_key": 2}
    sightings(database, [steady, twin], [steady, twin, twin | {"item": "c", "id_key": 4}])
    assert answer(database, "select item from pinned.unsettled('plain')") == {("b",), ("c",)}


@pytest.mark.parametrize(("now", "expected"), [((1, 2, 8, 9), {(1, 2, "b")}), ((1, 7, 8, 9), set())])
def test_a_sheet_is_renamed_if_half_of_its_texts_stay(database, now, expected):
    sightings(database, texts(1, 2, 3, 4), [row | {"sheet": 2} for row in texts(*now)])
    sheets(database, [(1, "a", 4)], [(2, "b", 4)])
    assert answer(database, "select * exclude (step) from pinned.renamed_sheets('plain', 'sheets')") == expected


def test_sheets_that_came_or_went_fall_back_on_their_document(database):
    was = {"kept": 1, "renamed": 2, "sheet gone": 3, "file gone": 4}
    now = {"kept": 1, "renamed": 5, "sheet new": 6, "file new": 7}
    sightings(database, *([{"item": item, "sheet": sheet} for item, sheet in side.items()] for side in (was, now)))
    sheets(
        database, *(zip(side.values(), names, [1] * 4, strict=True) for side, names in ((was, "abac"), (now, "adae")))
    )
    table(database, "renamed", [{"step": 0, "previous_sheet": 2, "sheet": 5, "document": "d"}])
    database.execute("alter table plain drop home; alter table plain drop is_last")
    query = """select string_agg(item, ',' order by item), home is null
        from pinned.rehomed('plain', 'sheets', 'renamed') group by sheet, home"""
    assert answer(database, query) == {
        *(("kept,kept", False), ("renamed,renamed", False)),
        *(("sheet gone,sheet new", False), ("file gone,file new", True)),
    }


def test_what_became_of_each_id(database):
    made = {"item": "Pump / Seal leaks", "mode": "Seal  leaks"}
    sightings(database, texts(1, 2), [*texts(1, 3, 4), made])
    assert answer(database, "select item, is_id_in_both, is_steady, has_loose_id from sightings where is_now") == {
        *(("1", True, True, False), ("2", True, False, False), ("3", False, False, False)),
        ("Pump / Seal leaks", False, False, True),
    }


@pytest.mark.parametrize(("by_ratings", "expected"), [(True, {("2", "3")}), (False, {("1", "3"), ("2", "4")})])
def test_equal_texts_pair_by_ratings_or_in_their_order(database, by_ratings, expected):
    twins = [[row | {"text_key": 0} for row in rows] for rows in (texts(5, 6), texts(6, 7, start=3))]
    sightings(database, twins[0], [*twins[1], {"item": "0", "sheet": 2}])
    assert (
        answer(database, f"select previous_item, item from pinned.equal_texts('sightings', {by_ratings})") == expected
    )


def test_like_texts_are_sought_among_rows_that_share_a_clue(database):
    modes = {"11": "Seal leaks", "12": "Shaft cracks", "21": "Seal leaks oil", "22": "Shaft bends"}
    rows = [{"item": item, "text_key": int(item), "component": item[1], "mode": mode} for item, mode in modes.items()]
    sightings(database, rows[:2], rows[2:])
    database.execute(
        "update sightings set has_loose_id = true; create table worded as from pinned.in_words('sightings')"
    )
    database.execute("create table candidates as from pinned.candidate_pairs('worded')")
    assert answer(database, "select previous_item, item from candidates") == {("11", "21"), ("12", "22")}
    query = "select previous_item, item, edits from pinned.like_texts('worded', 'candidates')"
    assert answer(database, query) == {("11", "21", 1)}


@pytest.mark.parametrize(
    ("was", "now", "pairs", "is_shifted"),
    [
        (texts(1, 2), texts(2, 1), [("1", "2"), ("2", "1")], True),
        (texts(1, 2), texts(2), [("2", "1")], True),
        (texts(1) + texts(2, start=9), texts(2), [("9", "1")], False),
        (texts(1, 2), texts(1, 2, start=5), [("1", "5"), ("2", "6")], False),
    ],
    ids=["a chain", "a neighbour", "a coincidence", "new ids"],
)
def test_texts_show_a_shift(database, was, now, pairs, is_shifted):
    sightings(database, was, now)
    matches(database, *pairs)
    assert bool(answer(database, "from pinned.shifted_by_texts('sightings', 'matches')")) == is_shifted


@pytest.mark.parametrize(("ratings", "is_shifted"), [((9, 1, 2, 3), True), ((1, 2, 3), False), ((7, 1, 8), False)])
def test_ratings_show_a_shift(database, ratings, is_shifted):
    sightings(database, texts(1, 2, 3), [row | {"text_key": 0} for row in texts(*ratings)])
    assert bool(answer(database, "from pinned.shifted_by_ratings('sightings')")) == is_shifted


@pytest.mark.parametrize(("home", "is_shifted"), [("null", True), ("1", False)])
def test_a_replaced_document_shows_a_shift(database, home, is_shifted):
    sightings(database, texts(1, 2), texts(3, 4))
    matches(database, ("8", "9"))
    database.execute(f"update sightings set home = {home}")
    assert bool(answer(database, "from pinned.shifted_by_documents('sightings', 'matches')")) == is_shifted


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [(1, {("1", "2", "text"), (None, "1", None), ("2", None, None)}), (2, {("1", "1", None), ("2", "2", None)})],
)
def test_a_match_beats_an_id_only_in_a_shifted_sheet(database, sheet, expected):
    sightings(database, texts(1, 2), texts(3, 1))
    matches(database, ("1", "2"))
    table(database, "shifted", [{"step": 0, "sheet": sheet}])
    query = "select previous_item, item, matched_by from pinned.decided_pairs('sightings', 'matches', 'shifted')"
    assert answer(database, query) == expected
