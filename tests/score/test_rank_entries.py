"""The ranks equal those of SQL's rank(), so a user who ranks `scores` in a query finds the same."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest

from fmea_frames._score.rank import rank_entries, rounded


@pytest.mark.parametrize("count", [0, 1, 5_000])
def test_they_equal_sqls_at_the_edges_of_rounding(count):
    rng = np.random.default_rng(0)
    score = rng.choice([0, 1e-9, 0.25, 5.151, 999.5, 3e7, 1e300], count) + rng.integers(0, 9, count) * 2.5e-10
    group, tier = rng.integers(0, 4, count).astype(np.uint32), rng.integers(0, 3, count).astype(np.int8)
    entries = duckdb.from_arrow(pa.table({"place": np.arange(count), "grouped": group, "tier": tier, "score": score}))
    window = "rank() over (partition by grouped order by tier desc, round(score, 9) desc)"
    expected = entries.select(f"place, {window} as rank").order("place").fetchnumpy()
    assert rank_entries(group, tier, rounded(score)).tolist() == expected["rank"].tolist()
