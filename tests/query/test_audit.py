"""`audit_nrpn` states nRPN a second time, in SQL."""

import random

import polars as pl
import pytest

from fmea_frames._base.resources import sql
from tests.query.folders import records
from tests.support.command import ROTOR_BLADES, current, publish
from tests.support.ratings import panels_frame, random_panel


def audit(out):
    return records(out, sql("questions/audit_nrpn"))


@pytest.mark.parametrize(("scale", "factors"), [(10, "S,O,D"), (5, "D,cost,S")])
def test_it_agrees_with_the_job_under_weights_and_skipped_factors(tmp_path, scale, factors):
    rng, experts = random.Random(scale), [f"E{number}" for number in range(6)]
    panels = {f"FM{n}": random_panel(rng, scale, factors.split(","), experts[: 1 + n % 6]) for n in range(40)}
    panels_frame(panels).write_parquet(tmp_path / "ratings.parquet")
    (tmp_path / "weights.csv").write_text("expert,factor,weight\nE1,,0.5\nE1,S,0.9\nE2,D,0\nE3,S,0.2\nE4,,0\n")
    options = ("--scale", scale, "--factors", factors, "--factor-weights", "S=3", "--weights", tmp_path / "weights.csv")
    out = publish(ROTOR_BLADES, tmp_path / "out", "--as-of", "2026-01-01")  # an earlier run, with other settings
    publish(tmp_path / "ratings.parquet", out, "--as-of", "2026-01-02", *options)

    published = dict(current(out).select("item", "nrpn").rows())
    assert {row["item"]: row["recomputed"] for row in audit(out)} == pytest.approx(published, rel=1e-11)
    assert len(published) == 40


def test_a_wrong_published_score_comes_first(tmp_path):
    out = publish(ROTOR_BLADES, tmp_path / "out")
    wrong = current(out).with_columns(pl.col("nrpn") + (pl.col("item") == "FM7") * 0.25)
    wrong.write_parquet(out / "current" / "scores.parquet")

    first, *others = audit(out)
    assert (first["item"], first["difference"]) == ("FM7", pytest.approx(-0.25))
    assert [row["difference"] for row in others] == pytest.approx([0] * 16, abs=1e-12)
