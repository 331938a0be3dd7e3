"""`--key` declares an item's identity."""

import uuid

import duckdb
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import fmea_frames as ff
from fmea_frames._engine import buckets
from fmea_frames._model.item_key import key_id
from fmea_frames._read.worksheets.formats import frames
from tests.modelled.sources import LINES, by_item, every_kind, long, scored, scored_as, write
from tests.support.command import current, fmea, publish
from tests.support.forms import Form, write_forms

KEY = "doc_id,line_no"
PLAIN = LINES.drop("top", "plant")


@every_kind
def test_line_1_of_two_documents_is_two_items(kind, tmp_path):
    result = scored_as(kind, tmp_path, PLAIN, key=KEY)
    assert by_item(result, "pooled_rpn", "component") == {
        "1:1": (810, None),
        "1:2": (64, None),
        "2:1": (2, None),
        "2:2": (125, None),
    }
    assert result.warnings == ()


@every_kind
def test_without_a_key_the_unread_column_gives_a_warning(kind, tmp_path):
    lines = PLAIN.drop("failure_mode").rename({"line_no": "item"})
    (warning,) = scored_as(kind, tmp_path, lines).warnings
    assert "'doc_id' differs between the rows of 2 items, such as '1' ('1' and '2')" in warning
    assert "--key" in warning


@pytest.mark.parametrize("header", ["vote_id", "site", "comment", "expert_plant"])
def test_a_column_about_the_rating_or_the_rater_gives_none(header):
    rows = long(PLAIN.drop("failure_mode")).rename({"line_no": "item", "doc_id": header})
    assert scored(rows).warnings == ()


def test_the_doubt_can_be_denied():
    rows = long(PLAIN.drop("failure_mode")).rename({"line_no": "item"})
    assert scored(rows, columns={"document": "-"}).warnings == ()


@given(st.lists(st.tuples(*[st.text(":\\a", min_size=1, max_size=3)] * 3), unique=True, min_size=2, max_size=30))
def test_two_keys_never_give_one_id(keys):
    parts = pl.DataFrame(keys, schema=["a", "b", "c"], orient="row")
    assert parts.select(key_id([pl.col("a"), pl.col("b"), pl.col("c")])).n_unique() == len(keys)


@every_kind
def test_a_colon_in_a_value_is_escaped(kind, tmp_path):
    lines = PLAIN[:2].with_columns(doc_id=pl.Series(["a:b", "a"]), line_no=pl.Series(["c", "b:c"]))
    assert by_item(scored_as(kind, tmp_path, lines, key=KEY), "pooled_rpn") == {r"a\:b:c": 810, r"a:b\:c": 64}


def test_keys_look_alike_only_part_by_part():
    keys = pl.DataFrame({"doc": ["AB", "A", "a:b", "a", "PF-1", "pf1"], "line": ["C", "BC", "d", "b:d", "7", "7"]})
    (warning,) = scored(keys.with_columns(S=9, O=2, D=3), key="doc,line").warnings
    assert "items: 'PF-1:7' and 'pf1:7'. If" in warning


def test_a_key_of_one_column_is_its_value():
    assert scored(pl.DataFrame({"code": "a:b", "S": 9, "O": 2, "D": 3}), key="code").scores["item"].to_list() == ["a:b"]


@every_kind
def test_a_row_with_an_empty_part_is_rejected_and_gets_no_id_from_its_text(kind, tmp_path):
    result = scored_as(kind, tmp_path, PLAIN.with_columns(line_no=pl.Series([1, None, 1, 2])), key=KEY)
    assert sorted(result.scores["item"]) == ["1:1", "2:1", "2:2"]
    assert set(result.rejects["rule"]) == {"missing_item"}
    assert "--key" in result.rejects["message"][0]


def test_an_unrated_row_with_an_empty_part_does_not_vanish(tmp_path):
    path = write(tmp_path / "a.csv", "Doc,No.,Failure mode,S,O,D", "A,1,Leak,9,2,3", "A,,Crack,,,")
    assert scored(path, key="Doc,No.").rejects["rule"].to_list() == ["missing_item"]


@pytest.mark.parametrize("piece_rows", [100, 2])
def test_a_key_that_two_rows_have_is_held_back_and_never_replaced(piece_rows, monkeypatch):
    monkeypatch.setattr(frames, "_PIECE_ROWS", piece_rows)
    result = scored(PLAIN.drop("expert").with_columns(line_no=pl.Series([1, 1, 1, 2])), key=KEY)
    assert by_item(result, "status") == {"1:1": "held_back", "2:1": "scored", "2:2": "scored"}
    assert "duplicate_key" in result.rejects["rule"]


@every_kind
def test_a_missing_column_of_the_key_is_named(kind, tmp_path):
    with pytest.raises(ff.InputError, match=r"--key names the column 'line'.*'line_no'"):
        scored_as(kind, tmp_path, PLAIN, key="doc_id,line")


def test_a_key_may_be_made_of_texts_that_stay_the_items_own(tmp_path):
    path = write(tmp_path / "a.csv", "Process step,Failure mode,S,O,D", "Wash,Chips left,9,2,3", ",Rust,4,4,4")
    assert by_item(scored(path, key="Process step,Failure mode"), "component", "failure_mode") == {
        "Wash:Chips left": ("Wash", "Chips left"),
        "Wash:Rust": ("Wash", "Rust"),
    }


def test_the_file_can_be_a_part_of_the_key(tmp_path):
    for name, mode in (("pump", "Leak"), ("valve", "Sticks")):
        write(tmp_path / "in" / f"{name}.csv", "No.,Failure mode,S,O,D", f"1,{mode},9,2,3")
    result = scored(tmp_path / "in", key="document,No.")
    assert by_item(result, "failure_mode") == {"pump:1": "Leak", "valve:1": "Sticks"}
    assert result.warnings == ()


def test_a_worksheets_column_document_in_the_key_is_its_document(tmp_path):
    path = write(tmp_path / "w.csv", "No.,document,Failure mode,S,O,D", "1,A,Leak,9,5,4", "1,B,Crack,7,3,3")
    assert by_item(scored(path, key="document,No."), "document") == {"A:1": "A", "B:1": "B"}


def test_the_rows_of_read_take_the_same_key_again():
    result = scored(ff.read(PLAIN, key=KEY), key=KEY, items=PLAIN.select("doc_id", "line_no", owner="expert"))
    assert by_item(result, "owner", "pooled_rpn")["2:2"] == ("Bo", 125)


def test_a_column_item_beside_the_key_can_be_carried():
    result = scored(long(PLAIN).with_columns(item=pl.lit("Pump")), key=KEY, carry="item")
    assert by_item(result, "item_item")["1:1"] == "Pump"


def test_carrying_a_column_does_not_change_how_it_is_read():
    rows = pl.DataFrame({"item": "A", "expert": "Ann", "factor": "S", "rating": [6, 8], "confidence": [0.5, 0.5]})
    assert by_item(scored(rows, factors="S", carry="confidence"), "severity") == {"A": 7}


def test_merged_cells_number_formats_and_a_sheet_of_actions_follow_the_key(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet, padded = book.add_worksheet("FMEA"), book.add_format({"num_format": "000"})
        sheet.write_row(0, 0, ["Doc", "No.", "Failure mode", "S", "O", "D"])
        sheet.merge_range(1, 0, 2, 0, "A")
        for row, mode in enumerate(["Leak", "Crack"], 1):
            sheet.write(row, 1, row, padded)
            sheet.write_row(row, 2, [mode, 9, 2, row])
        actions = book.add_worksheet("Actions")
        actions.write_row(0, 0, ["Doc", "No.", "Action", "Owner"])
        actions.write_row(1, 0, ["A", "002", "Add a rib", "Ana"])
    result = scored(tmp_path / "a.xlsx", key="Doc,No.")
    assert sorted(result.scores["item"]) == ["A:001", "A:002"]
    assert result.actions["item", "action"].rows() == [("A:002", "Add a rib")]


@every_kind
def test_actions_beside_the_ratings_get_the_keys_id(kind, tmp_path):
    lines = PLAIN.with_columns(action=pl.Series([None, None, "Scan it", None]))
    assert scored_as(kind, tmp_path, lines, key=KEY).actions["item", "action"].rows() == [("2:1", "Scan it")]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_the_items_may_be_named_by_the_key(suffix, tmp_path):
    items = pl.DataFrame({"Doc_ID": [2, 3], "line_no": [1.0, 1.0], "owner": ["Cem", "Dag"]})
    if suffix == "csv":
        items.cast({"line_no": pl.Int64}).write_csv(tmp_path / "items.csv")
    else:
        items.write_parquet(tmp_path / "items.parquet")
    result = scored(long(PLAIN), key=KEY, items=tmp_path / f"items.{suffix}")
    found = by_item(result, "owner", "status")
    assert (found["2:1"], found["3:1"], result.warnings) == (("Cem", "scored"), ("Dag", "unrated"), ())


def test_a_partition_can_be_a_part_of_the_key_of_a_large_input(tmp_path, monkeypatch):
    monkeypatch.setattr(buckets, "BUCKET_ROWS", 1)  # so that the ids are sampled ahead
    for (number,), rows in long(PLAIN).group_by("doc_id"):
        (tmp_path / f"doc_id={number}").mkdir()
        rows.drop("doc_id").write_parquet(tmp_path / f"doc_id={number}" / "part.parquet")
    assert sorted(scored(tmp_path, key=KEY).scores["item"]) == ["1:1", "1:2", "2:1", "2:2"]


def test_a_uuid_is_text_even_if_its_bytes_are_valid_text_too(tmp_path):
    low, random = uuid.UUID(int=65), uuid.UUID("0d580b45-fb6b-45ab-9957-273f7e4e9479")
    duckdb.sql(
        f"select '{low}'::uuid as doc, 1 as line, '{random}'::uuid as batch, 'Ann' as expert, "
        "unnest(['S', 'O', 'D']) as factor, 8 as rating"
    ).write_parquet(str(tmp_path / "r.parquet"))
    duckdb.sql(f"select '{low}'::uuid as doc, 1 as line, '{random}'::uuid as owner").write_parquet(
        str(tmp_path / "i.parquet")
    )
    result = scored(tmp_path / "r.parquet", key="doc,line", carry="batch", items=tmp_path / "i.parquet")
    assert by_item(result, "batch", "owner") == {f"{low}:1": (str(random), str(random))}


def test_pythons_own_uuids_are_text():
    ids = [uuid.UUID(int=1), uuid.UUID(int=2)]
    result = scored(PLAIN[:2].with_columns(pl.Series("guid", ids, pl.Object)), key="guid", carry="guid")
    assert by_item(result, "guid") == {str(each): str(each) for each in ids}


@pytest.mark.parametrize(
    "lines",
    [
        [
            "Doc,No.,Failure mode,Factor,Ana,Ben",
            "A,1,Leak,S,9,8",
            ",,,O,4,4",
            ",,,D,4,3",
            "B,1,Leak,S,2,3",
            ",,,O,4,4",
            ",,,D,4,3",
        ],
        [
            "Doc,No.,Failure mode,Expert,S,O,D",
            "A,1,Leak,Ana,9,4,4",
            ",,,Ben,8,4,3",
            "B,1,Leak,Ana,2,4,4",
            ",,,Ben,3,4,3",
        ],
        ["Doc,No.,Failure mode,Ana S,Ana O,Ana D,Ben S,Ben O,Ben D", "A,1,Leak,9,4,4,8,4,3", "B,1,Leak,2,4,4,3,4,3"],
    ],
    ids=["matrix", "a row per expert", "blocks"],
)
def test_a_panel_of_any_shape_takes_a_key(lines, tmp_path):
    result = scored(write(tmp_path / "a.csv", *lines), key="Doc,No.", columns={"document": "Doc"})
    assert by_item(result, "severity", "document") == {"A:1": (8.5, "A"), "B:1": (2.5, "B")}


def test_forms_are_written_and_scored_under_the_key(tmp_path):
    worksheet = "Doc,No.,Failure mode,S,O,D\nA,1,Leak,,,\nB,1,Crack,,,\n"
    folder = write_forms(tmp_path, "Ana", "--key", "Doc,No.", worksheet=worksheet)
    with Form(folder / "Ana.xlsx") as form:
        for header in ("Severity", "Occurrence", "Detection"):
            form.cell("B:1", header).value = 8
    out = publish(folder, tmp_path / "out", "--key", "Doc,No.")
    assert current(out)["item", "status", "document"].rows() == [("B:1", "scored", "pump"), ("A:1", "unrated", "pump")]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_check_shows_what_was_stated_and_a_saved_layout_repeats_it(suffix, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    getattr(long(LINES), f"write_{suffix}")(name := f"r.{suffix}")
    flags = ["--key", KEY, "--carry", "plant", "--rank-by", "pooled_rpn"]
    stated = ["--column", "document=doc_id", "--column", "scale=top"]
    done = fmea("check", name, *flags, *stated, "--strict", "--save-layout", "layout.toml")
    assert done.returncode == 0, done.stderr
    topics = {line.split("  ")[2] for line in done.stdout.splitlines() if line.startswith("    ")}
    assert {"key", "document", "scale", "carried plant"} <= topics
    assert "not used" not in done.stdout
    first, second = publish(name, "a", *flags, *stated), publish(name, "b", *flags, "--layout", "layout.toml")
    assert current(first).drop("run_id").equals(current(second).drop("run_id"))
