"""Each status of an item, and each kind of run."""

import json
import re
import shutil
from datetime import UTC, date, datetime

import polars as pl
import pytest

from fmea_frames._model import contract
from fmea_frames._model.methods import METHODS, Averaged, Fused, GeometricMean
from tests.explain.runs import MIXED, explanation, lines, score_lines, sure, text
from tests.support.command import ROOT, ROTOR_BLADES, current, fmea, publish


@pytest.fixture
def copy(rotor_blades, tmp_path):
    return shutil.copytree(rotor_blades, tmp_path / "out", symlinks=True)


def test_a_held_back_item_shows_its_rejects(mixed):
    rejects = current(mixed, "rejects").drop("run_id", "item").to_dicts()
    explained, shown = explanation(mixed, "held"), text(mixed, "held")
    assert (explained["status"], explained["score"], explained["steps"]) == ("held_back", None, None)
    assert len(rejects) == 2
    assert sorted(explained["rejects"], key=str) == sorted(rejects, key=str)
    assert shown.startswith("held: held back")
    assert all(reject[name] in shown for reject in rejects for name in ("message", "location", "rule"))


def test_an_unrated_item_says_so(mixed):
    assert "has no rating that counts" in text(mixed, "idle")
    assert explanation(mixed, "idle")["status"] == "unrated"


def test_a_scores_only_run_shows_what_it_has(rotor_blades, tmp_path):
    out = publish(ROTOR_BLADES, tmp_path / "out", "--scores-only")
    shown = lines(out, "FM1")
    assert {"mvrpn 42.5600 9 3 ratings fused by Dempster's rule", "highest severity 7 of 10, from any expert"} < {
        *shown
    }
    assert "The steps are absent: this run was published with --scores-only" in shown[-1]
    absent = {"experts": [], "steps": None, "matches_published": None, "left_out": []}
    explained = explanation(out, "FM1")
    assert explained == explanation(rotor_blades, "FM1") | absent | {"run_id": explained["run_id"]}


def test_tables_in_parts_give_the_same_explanation(rotor_blades, copy):
    for table in contract.OUTPUT_TABLES:
        rows, path = current(copy, table), copy / "current" / f"{table}.parquet"
        path.unlink()
        path.mkdir()
        for part in range(3):
            rows[part::3].write_parquet(path / f"part-{part:05d}.parquet")
    assert text(copy, "FM8") == text(rotor_blades, "FM8")


def test_the_source_row_and_the_items_own_columns_are_shown(copy):
    added = {"source": "pump.xlsx, sheet 'A'", "source_row": 12, "effect": "Fire", "due": date(2030, 1, 2)}
    added["seen"] = datetime(2030, 1, 2, 3, tzinfo=UTC)
    scores = current(copy).with_columns(**{name: pl.lit(value) for name, value in added.items()})
    scores.write_parquet(copy / "current" / "scores.parquet")
    assert {"source pump.xlsx, sheet 'A', row 12", "effect Fire", "due 2030-01-02"} < set(lines(copy, "FM1"))
    attributes = explanation(copy, "FM1")["attributes"]
    assert (attributes["source_row"], attributes["due"]) == (12, "2030-01-02")
    assert attributes["seen"] == "2030-01-02T03:00:00+00:00"


def test_a_score_that_the_steps_do_not_give_is_called_out(copy):
    current(copy).with_columns(pl.col("nrpn") + 1e-6).write_parquet(copy / "current" / "scores.parquet")
    done = fmea("explain", copy, "FM1")
    assert "WARNING: The steps do not lead to the published score" in done.stdout
    assert "This is NOT the published nrpn" in done.stdout
    done = fmea("explain", copy, "FM1", "--format", "json")
    assert json.loads(done.stdout)["matches_published"] is False
    assert "WARNING The steps do not lead to the published score" in done.stderr


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(path.read_bytes()[:200]),
        lambda path: pl.read_parquet(path).filter(pl.col("item") != "FM1").write_parquet(path),
        lambda path: pl.read_parquet(path).filter(pl.col("factor") != "D").write_parquet(path),
        lambda path: pl.read_parquet(path).drop("stated_mass").write_parquet(path),
    ],
)
def test_a_damaged_run_is_unreadable_input(copy, damage):
    damage(copy / "current" / "masses.parquet")
    done = fmea("explain", copy, "FM1")
    assert (done.returncode, done.stdout) == (3, "")
    assert "restore the run" in done.stderr.lower()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "line"),
    [
        (Averaged("new", pl.col("expected_rating") + pl.col("ambiguity")), "term = (E + AM)"),
        (Fused("new", "widened"), "widened 1: 0.1000, 2: 0.8000, 3: 0.1000"),
        (GeometricMean("new", of="gaussian_rpn"), "tenth 8.0000^(1/3) = 2.0000"),
    ],
)
def test_a_tenth_method_is_explained_as_it_is(add_method, tmp_path, method, line):
    add_method("tenth", method)
    out = score_lines(tmp_path / "out", sure("a", "E1", 2, 2, 2) + sure("a", "E2", 2, 2, 2), "--rank-by", "tenth")
    shown = lines(out, "a")
    assert line in shown
    assert f"This is the published tenth, {current(out)['tenth'].item():.4f}." in shown


def test_the_docs_describe_every_field_of_the_json(tmp_path):
    out = score_lines(tmp_path / "out", MIXED)
    asked = [("P-007", "dewrpn"), ("P-007", "gaussian_rpn"), ("held", "rpn")]
    answers = [explanation(out, item, "--method", method) | {"decision": 0, "attributes": 0} for item, method in asked]
    fields = set(re.findall(r'"(\w+)":', json.dumps(answers))) - {*METHODS, *"SOD", "Anna", "Bo", "Cy"}
    assert fields <= set(re.findall(r"`(\w+)`", (ROOT / "docs" / "explain.md").read_text(encoding="utf-8")))
