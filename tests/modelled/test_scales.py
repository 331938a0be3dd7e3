"""An item on a shorter scale is converted, and a short scale that nobody stated is doubted."""

import math
from fractions import Fraction

import polars as pl
import pytest

from tests.modelled.sources import LINES, by_item, every_kind, long, scored, scored_as, write
from tests.support.command import fmea
from tests.support.forms import Form, write_forms

STATED = {"key": "doc_id,line_no", "columns": {"scale": "top"}}


def item(*rows, top=5, **options):
    """One item, whose severity is in these rows of rating, rating_high and mass."""
    frame = pl.DataFrame(rows, schema=dict.fromkeys(["rating", "rating_high", "mass"], pl.Float64), orient="row")
    frame = frame.with_columns(
        item=pl.lit("A"),
        expert=pl.lit("Ann"),
        factor=pl.lit("S"),
        top=pl.Series(top) if isinstance(top, list) else pl.lit(top),
    )
    return scored(frame, columns={"scale": "top"}, factors="S", **options)


@every_kind
def test_the_top_of_a_short_scale_is_high(kind, tmp_path):
    result = scored_as(kind, tmp_path, **STATED)
    found = by_item(result, "pooled_rpn", "action_priority", "stated_scale")
    assert (found["2:2"], found["1:2"], found["2:1"]) == ((857.375, "H", 5), (64, "L", 10), (7.875, "L", 5))
    assert result.warnings == ()


@pytest.mark.parametrize("scale", [3, 10, 20])
def test_every_rating_becomes_the_range_that_it_covers(scale):
    cases = [(top, rating) for top in range(2, scale + 1) for rating in range(1, top + 1)]
    rows = pl.DataFrame(cases, schema=["top", "rating"], orient="row").with_columns(
        item=pl.format("{} {}", "top", "rating"), expert=pl.lit("Ann"), factor=pl.lit("S")
    )
    masses = scored(rows, columns={"scale": "top"}, factors="S", scale=scale).masses.drop_nulls("stated_mass")
    assert {name: (low, high) for name, low, high in masses["item", "rating", "rating_high"].rows()} == {
        f"{top} {k}": (math.floor(Fraction((k - 1) * scale, top)) + 1, math.ceil(Fraction(k * scale, top)))
        for top, k in cases
    }


def test_ranges_and_masses_are_kept_and_ignorance_stays_ignorance():
    assert item((2, 3, 0.6), (5, None, 0.4)).masses["rating", "rating_high", "mass"].rows() == [
        (3, 6, 0.6),
        (9, 10, 0.4),
    ]
    assert item((1, 5, None)).scores["ignorance"][0] == item((None, None, 1)).scores["ignorance"][0] == 1


@pytest.mark.parametrize("top", ["5", "1-5", " 1 – 5", "1 to 5", "1..5", "5.0", 5.0, "５", "1～5", "5E+00"])
def test_the_ways_to_write_a_scale(top):
    assert item((5, None, None), top=top).scores["severity"][0] == 9.5


@pytest.mark.parametrize(("top", "scale"), [("1e1", 10), ("1e2", None), ("1 e 5", 5), ("1a5", 5)])
def test_a_number_comes_before_a_range(top, scale):
    assert item((2, None, None), top=top).scores.filter(status="scored")["stated_scale"].max() == scale


@pytest.mark.parametrize(
    ("rows", "top", "rule", "words"),
    [
        ([(6, None, None)], 5, "rating_off_scale", "from 1 to 5"),
        ([(4, 6, None)], 5, "rating_off_scale", "rating_high 6"),
        ([(2.5, None, None)], 5, "rating_off_scale", "2.5"),
        ([(4, 3, None)], 4, "range_reversed", "3 is below the rating 4"),
        ([(4, None, None)], 20, "scale_too_long", "1-20"),
        ([(4, None, 0.5), (3, None, 0.5)], [5, 10], "conflicting_scale", "1-5 and 1-10"),
        ([(4, None, None)], "short", "unreadable_scale", "'short'"),
        ([(1, None, None)], 1, "unreadable_scale", "'1'"),
        ([(4, None, None)], "5.5", "unreadable_scale", "'5.5'"),
        ([(4, None, None)], "9e99", "unreadable_scale", "'9e99'"),
        ([(4, None, None)], "0-5", "unreadable_scale", "'0-5'"),
    ],
)
def test_what_holds_such_an_item_back(rows, top, rule, words):
    result = item(*rows, top=top)
    assert (result.scores["status"][0], result.rejects["rule"].to_list()) == ("held_back", [rule])
    assert words in result.rejects["message"][0]


def test_one_row_is_enough_to_state_the_scale_and_none_means_the_runs():
    assert item((4, None, 0.5), (5, None, 0.5), top=[None, 5]).scores["severity"][0] == 8.5
    assert item((4, None, None), top=[None]).scores["severity", "stated_scale"].row(0) == (4, None)


@pytest.mark.parametrize(
    ("method", "warns"),
    [("nrpn", True), ("dewrpn", True), ("amwrpn", True), ("rpn", False), ("action_priority", False)],
)
def test_only_a_ranking_that_marks_ranges_down_warns(method, warns, tmp_path):
    LINES.write_csv(tmp_path / "r.csv")
    flags = ["--key", STATED["key"], "--column", "scale=top", "--rank-by", method, "--strict"]
    for done in (
        fmea("check", tmp_path / "r.csv", *flags),
        fmea("score", tmp_path / "r.csv", *flags, "--out", tmp_path / "o"),
    ):
        assert (done.returncode, "2 items were converted" in done.stderr) == (4 * warns, warns)


def test_a_layout_states_the_scale_of_one_table_and_settles_the_doubt(tmp_path):
    write(tmp_path / "in" / "a.csv", "ID,Failure mode,Severity (1-5),Occurrence (1-5),Detection (1-5)", "A,Leak,5,5,5")
    assert "scale = 5" in scored(tmp_path / "in").warnings[0]
    layout = write(tmp_path / "l.toml", "version = 1", "[[table]]", "scale = 5")
    result = scored(tmp_path / "in", layout=layout)
    assert (by_item(result, "pooled_rpn"), result.warnings) == ({"A": 857.375}, ())
    assert fmea("check", tmp_path / "in", "--layout", layout, "--save-layout", tmp_path / "saved.toml").returncode == 0
    assert "\nscale = 5\n" in (tmp_path / "saved.toml").read_text()


def test_revised_ratings_are_converted_wherever_they_stand(tmp_path):
    head = "ID,Failure mode,Scale,S,O,D,Action,Revised S,Revised O,Revised D"
    path = write(
        tmp_path / "a.csv",
        head,
        "A,Leak,5,5,5,5,Seal,,2,1-5",
        "B,Tear,10,5,5,5,Rib,,2,",
        "C,Rust,5,5,5,5,Coat,,7,",
        "D,Jam,4,4,4,4,,,,",
    )
    actions = pl.DataFrame({"item": "D", "action": "Oil it", "revised_occurrence": 2})
    result = scored(path, columns={"scale": "Scale"}, actions=actions)
    assert result.actions["item", "revised_severity", "revised_occurrence", "revised_detection"].rows() == [
        ("A", 9.5, 3.5, None),
        ("B", 5, 2, 5),
        ("C", 9.5, None, 9.5),
        ("D", 9, 4, 9),
    ]
    assert ["cell I4 holds '7', which is not a rating from 1 to 5" in each for each in result.warnings] == [True]
    assert by_item(scored(path, columns={"scale": "Scale"}, ratings="revised"), "occurrence")["A"] == 3.5


def test_an_answer_on_a_form_is_on_the_forms_scale(tmp_path):
    worksheet = "ID,Failure mode,Scale,S,O,D\nA,Leak,5,4,4,4\n"
    folder = write_forms(tmp_path, "Ana", worksheet=worksheet)
    with Form(folder / "Ana.xlsx") as form:
        form.cell("A", "Severity").value, form.cell("A", "Occurrence").value = 4, 8
    result = scored([tmp_path / "pump.csv", folder], columns={"scale": "Scale"})
    assert result.assessments.filter(expert="Ana")["factor", "expected_rating"].rows() == [("S", 4), ("O", 8)]


def documents(*tops):
    lines = [
        (f"{number}/{line}", f"PF-{number}", top, "Ann", top - line % 3, 2, top)
        for number, top in enumerate(tops)
        for line in range(5)
    ]
    return pl.DataFrame(lines, schema=["item", "title", "scale", "expert", "S", "O", "D"], orient="row")


@every_kind
def test_the_doubt_is_raised_for_each_document(kind, tmp_path):
    result = scored_as(kind, tmp_path, documents(10, 5, 10, 4).drop("scale"), columns={"document": "title"})
    assert ["in document 'PF-1'; document 'PF-3', but" in warning for warning in result.warnings] == [True]


def test_the_items_table_can_give_those_documents():
    lines = documents(10, 5)
    (warning,) = scored(long(lines.drop("scale", "title")), items=lines.select("item", document="title")).warnings
    assert "document 'PF-1'" in warning


@pytest.mark.parametrize("tops", [(10, 5), (5, 5)])
def test_a_document_that_states_the_whole_scale_is_not_doubted(tops):
    lines = documents(*tops).with_columns(scale=10)
    assert scored(lines, columns={"document": "title", "scale": "scale"}).warnings == ()


@every_kind
def test_an_unread_scale_column_is_offered_as_the_scale_and_never_as_high_ends(kind, tmp_path):
    (warning,) = scored_as(kind, tmp_path, documents(10, 5).drop("title")).warnings
    assert "--column scale=scale" in warning
    assert "rating_high" not in warning


def test_under_another_header_it_is_known_by_being_the_same_beside_all_of_an_items_ratings():
    (warning,) = scored(long(documents(10, 5).drop("title")).rename({"scale": "out_of"})).warnings
    assert "--column scale=out_of" in warning


@pytest.mark.parametrize("header", ["max_rating", "rating_max"])
def test_the_tops_of_scales_are_not_read_as_high_ends(header):
    rows = long(pl.DataFrame({"item": ["A", "B"], "expert": "Ann", "S": 2, "O": 2, "D": 2, header: [10, 5]}))
    result = scored(rows)
    assert by_item(result, "pooled_rpn") == {"A": 8, "B": 8}
    assert f"--column scale={header}" in result.warnings[0]
    assert by_item(scored(rows, columns={"scale": "-"}), "pooled_rpn")["A"] == 216
    assert by_item(scored(rows.with_columns(pl.lit(3).alias(header))), "severity")["A"] == 2.5


def test_a_scale_on_a_documents_first_row_holds_for_that_document_alone(tmp_path):
    rows = ["1,A,5,Leak,5,5,4", "2,,,Crack,5,5,5", "3,A,,Rust,5,5,5", "4,B,,Jam,5,5,9", "5,,,Noise,8,8,8"]
    path = write(tmp_path / "a.csv", "ID,Doc,Scale,Failure mode,S,O,D", *rows)
    result = scored(path, columns={"document": "Doc", "scale": "Scale"})
    assert by_item(result, "stated_scale") == {"1": 5, "2": 5, "3": 5, "4": None, "5": None}


@every_kind
def test_the_scale_and_the_document_may_stand_in_the_items_table(kind, tmp_path):
    items = LINES.select("doc_id", "line_no", title="plant", scale="top")
    stated = {"key": STATED["key"], "items": items, "columns": {"scale": "scale", "document": "title"}}
    result = scored_as(kind, tmp_path, LINES.drop("plant", "top"), **stated)
    assert (by_item(result, "pooled_rpn", "document")["2:2"], result.warnings) == ((857.375, "Graz"), ())


def test_such_a_column_is_held_against_the_ratings_own_and_doubted_if_unread():
    items = LINES.select("doc_id", "line_no", top=pl.Series([10, 5, 5, None]))
    found = by_item(scored(long(LINES), items=items, **STATED), "status", "stated_scale")
    assert (found["1:2"], found["2:2"]) == (("held_back", None), ("scored", 5))
    (warning,) = scored(LINES.drop("top"), key=STATED["key"], items=items.rename({"top": "scale"})).warnings
    assert "gives 2 rows another scale than the run's, such as row 2" in warning


def test_a_legend_beside_the_table_is_no_column_of_scales(tmp_path):
    rows = [f"{n},Leak {n},9,2,3,,{n},Degree {n}" for n in range(1, 11)]
    assert scored(write(tmp_path / "a.csv", "ID,Failure mode,S,O,D,,Scale,Meaning", *rows)).warnings == ()


def test_an_unread_scale_column_that_agrees_or_is_denied_gives_no_warning():
    assert scored(long(documents(10, 10).drop("title"))).warnings == ()
    assert scored(long(documents(10, 5).drop("title")), columns={"scale": "-"}).warnings == ()
