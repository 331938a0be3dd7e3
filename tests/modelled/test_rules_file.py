"""`--rules` adds a user's own checks."""

from datetime import date

import polars as pl
import pytest

import fmea_frames as ff
from tests.modelled.sources import LINES, by_item, every_kind, long, scored, scored_as, write

KEY = "doc_id,line_no"
ROWS = long(LINES.drop("top")).with_columns(
    is_approved=pl.col("doc_id") == 1, seen=pl.date(2024 + pl.col("doc_id"), 1, 1), cost=pl.col("line_no") * 1.5
)


def held_back(result):
    return sorted(item for item, status in by_item(result, "status").items() if status == "held_back")


def ruled(tmp_path, text, rows=ROWS, **options):
    return scored(rows, key=KEY, rules=write(tmp_path / "rules.yaml", text), **options)


@every_kind
def test_a_rule_on_any_column_holds_its_items_back(kind, tmp_path):
    rules = write(tmp_path / "rules.yaml", "columns:", "  Plant: {isin: [Ulm]}", "  rating: {le: 9}")
    result = scored_as(kind, tmp_path, LINES.drop("top"), key=KEY, rules=rules)
    assert held_back(result) == ["1:1", "2:1", "2:2"]
    assert set(result.rejects["rule"]) == {"plant_fails_isin", "rating_fails_le"}
    assert f"The plant 'Graz' fails the check isin(['Ulm']) of {rules}" in result.rejects["message"][-1]
    assert "plant" not in result.scores.columns


@pytest.mark.parametrize(
    ("text", "items", "rule"),
    [
        ("columns: {is_approved: {eq: true}}", ["2:1", "2:2"], "is_approved_fails_eq"),
        ("columns: {seen: {ge: 2026-01-01}}", ["1:1", "1:2"], "seen_fails_ge"),
        ("columns: {cost: {in_range: {min_value: 0, max_value: 2}}}", ["1:2", "2:2"], "cost_out_of_range"),
        ("columns: {cost: {dtype: int64}}", ["1:1", "2:1"], "cost_fails_dtype"),
        ("columns: {expert: {checks: {notin: [Bo]}}}", ["2:1", "2:2"], "expert_fails_notin"),
        ("columns: {item: {str_startswith: '1:'}}", ["2:1", "2:2"], "item_fails_str_startswith"),
        ("columns: {failure_mode: {str_contains: '^S'}}", ["2:1", "2:2"], "failure_mode_fails_str_contains"),
        ("columns: {cause: }", ["1:1", "1:2", "2:1", "2:2"], "missing_cause"),
        ("columns: {}\nunique: [item, rating]", ["1:1", "1:2", "2:1", "2:2"], "not_unique"),
        ("columns: {cause: {nullable: true}, absent: {required: false, isin: [a]}, mass: {gt: 0.1}}", [], None),
    ],
)
def test_each_kind_of_rule(text, items, rule, tmp_path):
    result = ruled(tmp_path, text)
    assert (held_back(result), set(result.rejects["rule"])) == (items, {rule} - {None})


def test_a_fact_may_come_from_the_items_table_or_from_one_row(tmp_path):
    items = pl.DataFrame({"item": ["1:1", "1:2", "2:1"], "status": ["released", "draft", "released"], "document": "A"})
    rows = ROWS.with_columns(component=pl.when(pl.col("factor") == "S").then(pl.lit("Pump")))
    result = ruled(tmp_path, "columns: {status: {eq: released}, component: {}, document: {}}", rows, items=items)
    assert result.rejects["item", "rule"].rows() == [
        ("1:2", "status_fails_eq"),
        ("2:2", "missing_document"),
        ("2:2", "missing_status"),
    ]


def test_a_rule_sees_the_rating_as_it_was_typed(tmp_path):
    result = ruled(tmp_path, "columns: {rating: {le: 5}}", long(LINES), columns={"scale": "top"})
    assert held_back(result) == ["1:1"]


def test_a_schema_that_pandera_wrote_is_read(tmp_path):
    import pandera.pandas as pandera

    columns = {
        "rating": pandera.Column(int, pandera.Check.in_range(2, 10), coerce=True),
        "plant": pandera.Column(str, [pandera.Check.isin(["Ulm", "Graz"]), pandera.Check.str_length(1, 5)]),
    }
    assert held_back(ruled(tmp_path, pandera.DataFrameSchema(columns, coerce=True).to_yaml())) == ["2:1"]


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        ("columns: {plnt: {isin: [Ulm]}}", ff.InputError, "checks the column 'plnt'"),
        ("columns: {plant: {is_in: [Ulm]}}", ff.UsageError, "Did you mean 'isin'"),
        ("columns: {plant: {dtype: str, isin: [no]}}", ff.UsageError, "put it in quotes"),
        ("columns: {plant: {dtype: blob}}", ff.UsageError, "the dtype is 'blob'"),
        ("columns: {plant: {unique: true}}", ff.UsageError, "must list `item`"),
        ("columns: {plant: Ulm}", ff.UsageError, "Give checks under it"),
        ("columns: {seen: {ge: 2026-13-01}}", ff.UsageError, "not valid YAML"),
        ("plant: {isin: [Ulm]}", ff.UsageError, "no `columns`"),
        ("columns: {}\nstrict: true", ff.UsageError, "'strict' is not supported"),
    ],
)
def test_a_rule_that_cannot_be_obeyed_is_refused(text, error, words, tmp_path):
    with pytest.raises(error, match=f"rules.yaml.*{words}"):
        ruled(tmp_path, text)


def test_a_date_in_a_worksheet_is_compared_as_a_date(tmp_path):
    path = write(
        tmp_path / "a.csv", "ID,S,O,D,Reviewed", f"A,9,2,3,{date(2026, 2, 1)}", "B,9,2,3,2024-12-31", "C,9,2,3,soon"
    )
    result = scored(path, rules=write(tmp_path / "r.yaml", "columns: {Reviewed: {ge: 2025-01-01}}"))
    assert result.rejects["item", "rule"].rows() == [("B", "reviewed_fails_ge"), ("C", "reviewed_fails_dtype")]
