"""The papers' cases. air_system is inferred from fused values, so it shows consistency, not reproduction."""

import polars as pl
import pytest

from tests.support.command import ROOT, current, publish

PUBLISHED = pl.read_csv(ROOT / "data" / "published.csv").with_columns(pl.col("options").fill_null(""))


def test_there_are_160_printed_values_and_145_agree():
    assert (PUBLISHED.height, (PUBLISHED["agrees"] == "yes").sum()) == (160, 145)


@pytest.mark.parametrize(("case", "options"), PUBLISHED.select("case", "options").unique().sort(pl.all()).rows())
def test_the_command_gives_every_published_value(tmp_path, case, options):
    scores = current(publish(ROOT / "data" / f"{case}.csv", tmp_path, *options.split()))
    for row in PUBLISHED.filter(case=case, options=options).iter_rows(named=True):
        value = scores.filter(item=row["item"])[row["method"]].item()
        assert value == pytest.approx(row["computed"], abs=1e-6), row
        assert (abs(value - row["printed"]) <= row["tolerance"]) == (row["agrees"] == "yes"), row


def test_the_parquet_copy_of_the_rotor_blades_scores_the_same(tmp_path):
    csv, parquet = (publish(ROOT / "data" / f"rotor_blades.{kind}", tmp_path / kind) for kind in ("csv", "parquet"))
    assert current(csv).drop("run_id").equals(current(parquet).drop("run_id"))
