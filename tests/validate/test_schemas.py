"""Edits of schemas/ are obeyed or refused, and results that break their schema are never published."""

import doctest
import shutil

import polars as pl
import pytest
import yaml

import fmea_frames as ff
from fmea_frames._model import checks, contract
from fmea_frames._score import bucket
from fmea_frames._validate.input_schemas import binding_columns
from tests.support.command import ROOT, ROTOR_BLADES, current, fmea, publish

GOOD = {"item": "A1", "expert": "E1", "factor": "S", "rating": 5, "rating_high": 6, "mass": 0.9, "component": "pump"}


@pytest.fixture
def edit(tmp_path, monkeypatch):
    folder = shutil.copytree(ROOT / "schemas", tmp_path / "schemas")
    monkeypatch.setattr(contract, "SCHEMAS", folder)

    def forget():
        for cached in (contract.definition, contract.columns, binding_columns):
            cached.cache_clear()

    def change(column, facts, table="input_assessments"):
        path = folder / f"{table}.yaml"
        written = yaml.safe_load(path.read_text())
        (written["columns"].setdefault(column, {}) if column else written).update(yaml.safe_load(facts))
        path.write_text(yaml.safe_dump(written, sort_keys=False))
        forget()

    yield change
    forget()


def score(*changes, **options):
    rows = [{**GOOD, "description": "leak"}, *({**GOOD, "description": "leak", "item": "B2", **c} for c in changes)]
    return ff.score(pl.DataFrame(rows), factors="S", methods="rpn", **options)


@pytest.mark.parametrize(
    ("column", "facts", "value", "rule", "words"),
    [
        ("rating", "in_range: {min_value: 1, max_value: 5}", 6, "rating_out_of_range", "rating 6 fails the check in_"),
        ("rating_high", "le: 8", 9, "rating_high_fails_le", "rating_high 9 fails the check le(8)"),
        ("rating_high", "nullable: false", None, "missing_rating_high", "no rating_high"),
        ("mass", "greater_than: 0.1", 0.05, "mass_fails_greater_than", "mass 0.05 fails the check greater_than(0.1)"),
        ("mass", "in_range: {min_value: 0.5, max_value: 1}", 0.4, "mass_out_of_range", "min_value=0.5"),
        ("mass", "checks: [{value: 0.3, options: {check_name: not_equal_to}}]", 0.3, "mass_fails_not_equal_to", "0.3"),
        ("item", "str_length: {max_value: 2}", "long", "item_fails_str_length", "item 'long'"),
        ("expert", "str_matches: '^E[0-9]{1,2}$'", " Bob ", "expert_fails_str_matches", "expert 'Bob'"),
        ("expert", "checks: {notin: [guest]}", "guest", "expert_fails_notin", "notin(['guest'])"),
        ("component", "isin: [pump]", "valve", "component_fails_isin", "component 'valve'"),
        ("component", "nullable: false", " ", "missing_component", "no component"),
        ("description", "str_startswith: le", "crack", "description_fails_str_startswith", "'crack'"),
    ],
)
def test_a_check_holds_the_item_back(edit, column, facts, value, rule, words):
    assert score({column: value}).rejects.is_empty()
    edit(column, facts)
    result = score({column: value})
    assert result.scores["status"].to_list() == ["scored", "held_back"]
    assert result.rejects["rule"].to_list() == [rule]
    assert words in result.rejects["message"][0]


def test_a_factor_is_checked_under_its_configured_name(edit):
    edit("factor", "isin: [S]")
    assert score({"factor": "severity"}).rejects.is_empty()
    edit("factor", "isin: [O]")
    assert score({}).rejects["rule"].to_list() == ["factor_fails_isin"] * 2


def test_unique_and_required(edit):
    edit(None, "unique: [item, expert, factor]")
    assert score({}, {"rating": 2, "mass": 0.1}).rejects.select("item", "rule").rows() == [("B2", "not_unique")]
    edit("cause", "required: true")
    with pytest.raises(ff.InputError, match="no column 'cause'"):
        score({})


@pytest.mark.parametrize(
    ("column", "facts", "words"),
    [
        ("mass", "greater_then: 0", "Did you mean 'greater_than'"),
        ("mass", "str_matches: a", "not a check on single Float64"),
        ("mass", "greater_than: low", "'low' is not a Float64"),
        ("mass", "gt: {min_value: 0, strictly: 1}", "takes no 'strictly'"),
        ("mass", "in_range: {min_value: 0, max_value: 100}", "cannot work with"),
        ("expert", "isin: [7]", "in quotes"),
        ("expert", "isin: E1", "takes a list"),
        ("expert", "str_matches: '('", "cannot run"),
        ("expert", "nullable: true", "an empty value"),
        ("expert", "unique: true", "must include `item`"),
        ("rating", "dtype: String", "read as Float64"),
        ("plant", "dtype: String", "no such column"),
        (None, "strict: true", "not supported"),
    ],
)
def test_an_edit_that_cannot_be_obeyed_is_an_error(edit, column, facts, words):
    edit(column, facts)
    with pytest.raises(ff.UsageError, match=r"schemas/input_assessments\.yaml") as raised:
        score({})
    assert words in str(raised.value)


def test_the_side_tables_obey_their_schemas(edit):
    edit("weight", "in_range: {min_value: 0.5, max_value: 1}", "input_weights")
    with pytest.raises(ff.InputError, match=r"row 1: the weight is '0.2'. It fails the check in_range"):
        score(weights=pl.DataFrame({"expert": ["E1"], "weight": [0.2]}))
    edit("cost", "{dtype: Int64, ge: 0}", "input_items")
    with pytest.raises(ff.InputError, match=r"row 1: the cost is '-1'. It fails.*\n.*row 2: the cost is 'x'"):
        score(items=pl.DataFrame({"item": ["A1", "B2"], "cost": ["-1", "x"]}))
    assert score(items=pl.DataFrame({"item": ["A1"], "cost": [3]})).scores["cost"].to_list() == [3]


@pytest.mark.slow
@pytest.mark.parametrize("wrong", [float("nan"), float("inf"), -1.0])
def test_a_wrong_score_is_never_published(tmp_path, monkeypatch, wrong):
    before = current(publish(ROTOR_BLADES, tmp_path))
    right = bucket.method_scores

    def faulty(juries):
        scores, fusions = right(juries)
        return {**scores, "dewrpn": scores["dewrpn"] * wrong}, fusions

    monkeypatch.setattr(bucket, "method_scores", faulty)
    done = fmea("score", ROTOR_BLADES, "--out", tmp_path)
    assert done.returncode == 1
    assert "The dewrpn of item 'FM1'" in done.stderr
    assert current(tmp_path).equals(before)
    assert len(list((tmp_path / "runs").iterdir())) == 1
    with pytest.raises(ff.FmeaError, match="dewrpn"):
        ff.score(ROTOR_BLADES)


def test_the_ranks_are_checked_too(edit):
    edit("rank", "le: 3", "scores")
    with pytest.raises(ff.FmeaError, match=r"The rank of item .* is 4, and fails the check le\(3\)"):
        ff.score(ROTOR_BLADES)


def test_an_undeclared_column_is_refused(monkeypatch):
    details, decision = bucket.detail_tables, bucket.decision_columns
    monkeypatch.setattr(bucket, "decision_columns", lambda *a: {**decision(*a), "stray": decision(*a)["rpn_low"]})
    with pytest.raises(ff.FmeaError, match="scores has the column 'stray'"):
        score({})
    monkeypatch.undo()
    monkeypatch.setattr(
        bucket, "detail_tables", lambda *a: {n: t.append_column("stray", t["item"]) for n, t in details(*a).items()}
    )
    with pytest.raises(ff.FmeaError, match="has the column 'stray'"):
        score({})


def test_schema_accepts_the_products_tables(tmp_path):
    ff.schema("scores")  # imports pandera without its side effects on Spark
    from pandera.errors import SchemaError

    items, weights = (ROOT / "data" / "examples" / f"{name}.csv" for name in ("items", "weights"))
    result = ff.score(ROTOR_BLADES, items=items)
    publish(ROTOR_BLADES, tmp_path, "--items", items)
    for table in contract.OUTPUT_TABLES:
        ff.schema(table).validate(getattr(result, table))
        ff.schema(table).validate(current(tmp_path, table))
    for frame in (ff.read(ROTOR_BLADES), pl.read_csv(ROTOR_BLADES)):
        ff.schema("input_assessments").validate(frame)
    ff.schema("input_items").validate(pl.read_csv(items))
    ff.schema("input_weights").validate(pl.read_csv(weights))
    ff.schema("input_weights").validate(pl.DataFrame({"expert": ["E1"], "weight": [1]}))
    ff.schema("input_action_priority").validate(pl.read_csv(ROOT / "data" / "action_priority.csv"))
    with pytest.raises(SchemaError, match="finite"):
        ff.schema("scores").validate(result.scores.with_columns(rpn=float("nan")))
    with pytest.raises(SchemaError, match="stray"):
        ff.schema("masses").validate(result.masses.with_columns(stray=1))


def test_schema_names_the_tables_and_its_example_runs():
    with pytest.raises(ff.UsageError, match="Did you mean 'scores'"):
        ff.schema("score")
    assert doctest.testmod(checks) == (0, 5)
