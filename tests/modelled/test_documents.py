"""Which FMEA an item belongs to, and the columns that are carried beside it."""

from datetime import UTC, date, datetime

import polars as pl
import pytest

import fmea_frames as ff
from tests.modelled.sources import LINES, by_item, every_kind, long, scored, scored_as, write
from tests.support.command import fmea, publish

KEY, HEAD = "doc_id,line_no", "No.,Failure mode,S,O,D"
PLAIN = LINES.drop("top")


@every_kind
def test_items_are_ranked_within_their_document(kind, tmp_path):
    result = scored_as(kind, tmp_path, PLAIN, key=KEY, columns={"document": "plant"})
    assert by_item(result, "document", "rank", "document_rank") == {
        "1:1": ("Ulm", 1, 1),
        "2:2": ("Graz", 2, 1),
        "1:2": ("Ulm", 3, 2),
        "2:1": ("Graz", 4, 2),
    }
    assert result.warnings == ()


@every_kind
@pytest.mark.parametrize("experts", [["Ann", "Ann", "Bo", "Bo"], ["Ann"] * 4])
def test_one_id_under_two_declared_documents_is_held_back(kind, experts, tmp_path):
    lines = PLAIN.drop("plant", "line_no").with_columns(item=pl.Series([1, 2, 1, 3]), expert=pl.Series(experts))
    result = scored_as(kind, tmp_path, lines, columns={"document": "doc_id"})
    assert by_item(result, "status") == {"1": "held_back", "2": "scored", "3": "scored"}
    (message,) = result.rejects.filter(rule="conflicting_document")["message"]
    assert "'1' and '2'" in message
    assert "--key" in message


def test_what_read_gives_still_holds_that_id_back():
    rows = ff.read(long(PLAIN).rename({"line_no": "item"}).drop("plant"), columns={"document": "doc_id"})
    assert set(scored(rows).rejects["rule"]) == {"conflicting_document"}


def test_a_column_that_is_only_called_document_names_it_and_holds_nothing_back():
    rows = long(PLAIN.drop("plant", "failure_mode", "line_no").with_columns(item=pl.Series([1, 2, 1, 3])))
    result = scored(rows.rename({"doc_id": "document"}))
    assert by_item(result, "document", "status") == {"1": ("1", "scored"), "2": ("1", "scored"), "3": ("2", "scored")}
    assert ["--key" in warning for warning in result.warnings] == [True]


def test_a_worksheet_is_named_by_its_file(tmp_path):
    for number, name in enumerate(["ulm/pump v1.2.csv", "ulm/pfmea.csv", "graz/pfmea.csv"]):
        write(tmp_path / name, HEAD, f"{number + 1},Leak {number},9,2,3")
    assert by_item(scored(tmp_path), "document") == {"1": "pump v1.2", "2": "ulm/pfmea", "3": "graz/pfmea"}
    assert set(scored(tmp_path, columns={"document": "-"}).scores["document"]) == {None}


def test_a_file_per_expert_is_one_document_named_by_the_first(tmp_path):
    files = [write(tmp_path / f"{name}.csv", HEAD, "1,Leak,9,2,3") for name in ("ben", "ana")]
    for source in (files, ff.read(files, expert_from="file")):
        result = scored(source, **({"expert_from": "file"} if source is files else {}))
        assert (by_item(result, "document", "expert_count"), result.warnings) == ({"1": ("ben", 2)}, ())


def test_declaring_the_document_leaves_the_ids_and_the_component(tmp_path):
    path = write(
        tmp_path / "a.csv",
        "Product,Part,Failure mode,S,O,D",
        "P1,Seal,Leak,9,2,3",
        ",Seal,Tear,5,2,3",
        "P2,Seal,Leak,2,2,3",
    )
    before, after = scored(path), scored(path, columns={"document": "Product"}, carry="Product")
    assert after.scores["item", "component"].equals(before.scores["item", "component"])
    assert (after.scores["document"].to_list(), after.warnings) == (["P1", "P1", "P2"], ())


def test_equal_texts_in_two_declared_documents_are_two_items(tmp_path):
    path = write(tmp_path / "a.csv", "Doc,Failure mode,S,O,D", "A,Leak,9,2,3", "B,Leak,2,2,3")
    result = scored(path, columns={"document": "Doc"})
    assert (by_item(result, "document"), result.warnings) == ({"Leak [A]": "A", "Leak [B]": "B"}, ())


@pytest.mark.parametrize("header", ["document", "Document"])
def test_the_items_column_is_the_field(header, tmp_path):
    path = write(tmp_path / "a.csv", HEAD, "1,Leak,9,2,3", "2,Crack,8,2,3")
    result = scored(path, items=pl.DataFrame({"item": [1, 7], header: [41, 42]}))
    assert (by_item(result, "document"), result.warnings) == ({"1": "41", "2": "a", "7": "42"}, ())
    assert [name for name in result.scores.columns if "document" in name.lower()] == ["document", "document_rank"]


@every_kind
def test_carried_columns_reach_scores_in_their_types(kind, tmp_path):
    lines = PLAIN.with_columns(cost=pl.Series([5, None, 7, 8]), released=date(2026, 1, 31))
    result = scored_as(kind, tmp_path, lines, key=KEY, carry="plant,cost,released,doc_id")
    is_text = kind.split()[1] in ("csv", "xlsx", "sqlite")
    expected = ("Ulm", "5", "2026-01-31", "1") if is_text else ("Ulm", 5, date(2026, 1, 31), 1)
    assert result.scores.columns[-4:] == ["plant", "cost", "released", "doc_id"]
    assert result.scores[result.scores.columns[-4:]].row(0) == expected
    assert (by_item(result, "cost")["1:2"], result.warnings) == (None, ())


@pytest.mark.parametrize("kind", ["clean frame", "wide frame", "clean parquet"])
def test_a_carried_column_is_published_as_one_of_the_items_table_would_be(kind, tmp_path):
    facts = {
        "naive": datetime(2026, 3, 29, 1, 30, 0, 5),
        "zoned": pl.lit(datetime(2026, 3, 29, 1, 30, tzinfo=UTC)).dt.convert_time_zone("Asia/Kolkata"),
        "is_safety": True,
        "price": pl.lit(0.1, pl.Float32),
        "tags": ["a", "b"],
        "amount": pl.lit("12.50").cast(pl.Decimal(5, 2)),
        "nothing": pl.lit(None, pl.Int32),
    }
    lines = PLAIN.with_columns(**facts)
    carried = scored_as(kind, tmp_path, lines, key=KEY, carry=list(facts)).scores
    listed = scored(PLAIN, key=KEY, items=lines["doc_id", "line_no", *facts]).scores
    assert carried[list(facts)].equals(listed[list(facts)])
    assert carried[list(facts)].schema == listed[list(facts)].schema


def test_two_values_give_a_warning_unless_the_items_table_settles_it():
    rows = long(PLAIN).with_columns(plant=pl.when(pl.col("factor") == "D").then(pl.lit("Linz")).otherwise("plant"))
    assert (
        "Item '1:1' has more than one plant, such as 'Linz' and 'Ulm'"
        in scored(rows, key=KEY, carry="plant").warnings[0]
    )
    items = PLAIN.select("doc_id", "line_no", Plant=pl.lit("Wels"))
    result = scored(rows, key=KEY, carry="plant", items=items)
    assert (set(result.scores["Plant"]), result.warnings) == ({"Wels"}, ())


def test_a_carried_column_never_displaces_one_of_the_products():
    result = scored(long(PLAIN).with_columns(status=pl.lit("draft")), key=KEY, carry="status")
    assert result.scores["status", "item_status"].row(0) == ("scored", "draft")


@every_kind
def test_a_carried_column_that_no_input_has_is_named(kind, tmp_path):
    with pytest.raises(ff.InputError, match="--carry names the column 'plnt', but no input has it"):
        scored_as(kind, tmp_path, PLAIN, key=KEY, carry="plnt")


def test_read_keeps_the_carried_columns_for_score():
    rows = ff.read(PLAIN.with_columns(cost=5), key=KEY, carry="plant,cost")
    assert by_item(scored(rows, carry="plant,cost"), "plant", "cost")["2:1"] == ("Graz", 5)


def test_a_bit_that_is_not_set_marks_nothing():
    assert scored(PLAIN.with_columns(is_deleted=pl.lit(b"\0")), key=KEY).warnings == ()


def test_history_has_the_carried_columns(tmp_path):
    PLAIN.write_csv(tmp_path / "r.csv")
    out = publish(tmp_path / "r.csv", tmp_path / "out", "--key", KEY, "--carry", "plant")
    assert (
        fmea("query", out, "select plant from history where item = '2:1'", "--format", "csv").stdout == "plant\nGraz\n"
    )


@every_kind
@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("deleted_at", [date(2026, 1, 1), None, date(9999, 12, 31), None]),
        ("_fivetran_deleted", [True, False, False, None]),
        ("IsDeleted", [1, 0, 0, 0]),
    ],
)
def test_rows_that_are_marked_as_deleted_give_a_warning(kind, header, values, tmp_path):
    lines = PLAIN.with_columns(pl.Series(header, values))
    (warning,) = scored_as(kind, tmp_path, lines, key=KEY).warnings
    assert f"{header!r} marks rows of 1 item as deleted, such as '1:1'" in warning
    (tmp_path / "live").mkdir()
    assert scored_as(kind, tmp_path / "live", lines[1:].with_columns(S=9), key=KEY).warnings == ()
