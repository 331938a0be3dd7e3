"""Ranking in ranges gives the ranks of ranking all at once, wherever the cuts fall. No Spark is needed for that."""

from collections import defaultdict

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.ranges import Ranges, Standings, choose_cuts, connect, ranks_within_components

SCHEMA = {"component": pl.String, "tier": pl.Int8, "score": pl.Float64}
# Neighbours that tie, or just fail to, once they are rounded to 9 decimals.
SCORES = [1.0, 2.0, 2.0 + 1e-12, 2.0 - 1e-12, 2.0000000005, 2.0000000004999, 2.0000000015, 2.000000001, 999.5]
COMPONENTS = st.sampled_from([[None], ["a"], [None, "a", "B", "é"], [f"c{n}" for n in range(50)]])


@pytest.fixture(scope="module")
def connection():
    with connect() as opened:
        yield opened


def ranked_in_ranges(connection, chunks, cuts, most_entries):
    placed = [Standings.of(connection, chunk, cuts) for chunk in chunks]
    ranges = Ranges.of(cuts, sum(standings.counts() for standings in placed), most_entries)
    entries, members = pl.concat(chunks), defaultdict(list)
    for position, number in enumerate(np.concatenate([standings.ranges() for standings in placed])):
        members[number, position % ranges.shares[number]].append(position)
    ranks = np.zeros(entries.height, dtype=np.int64)
    for (number, _), positions in members.items():
        some = entries[positions]
        goes_on = some["component"].eq_missing(ranges.components[number]).to_numpy()
        ranks[positions] = ranks_within_components(connection, some) + ranges.offsets[number] * goes_on
    return ranks, max(map(len, members.values()))


@settings(max_examples=40)
@given(st.data())
def test_ranks_do_not_depend_on_the_cuts(connection, data):
    entry = st.tuples(st.sampled_from(data.draw(COMPONENTS)), st.integers(0, 1), st.sampled_from(SCORES))
    chunks = [
        pl.DataFrame(rows, SCHEMA, orient="row")
        for rows in data.draw(st.lists(st.lists(entry, min_size=1, max_size=20), min_size=1, max_size=3))
    ]
    sample = pl.DataFrame(data.draw(st.lists(entry, max_size=8)), SCHEMA, orient="row")
    cuts = choose_cuts(connection, sample, data.draw(st.integers(2, 6)))
    ranks, _ = ranked_in_ranges(connection, chunks, cuts, most_entries=3)
    assert ranks.tolist() == ranks_within_components(connection, pl.concat(chunks)).tolist()


@pytest.mark.parametrize(
    ("component", "score"),
    [
        (pl.lit(None), pl.lit(7.0)),
        (pl.lit("giant"), pl.int_range(pl.len())),
        (pl.int_range(pl.len()), pl.lit(7.0)),
    ],
    ids=["all tied", "one component", "a component each"],
)
def test_no_range_is_much_larger_than_asked(connection, component, score):
    entries = (
        pl.DataFrame({"tier": np.zeros(10_000)}).select(component=component, tier="tier", score=score).cast(SCHEMA)
    )
    sample = entries[sizes.sampled_rows(entries.height, sizes.sample_share(entries.height, 10), seed=0)]
    ranks, largest = ranked_in_ranges(connection, [entries], choose_cuts(connection, sample, 10), most_entries=1_000)
    assert largest < 1_300
    assert ranks.tolist() == ranks_within_components(connection, entries).tolist()


def test_the_sample_stops_growing_with_the_data():
    rows = 10**12
    assert sizes.sample_share(rows, sizes.range_count(rows, sizes.BUCKET_ROWS)) * rows == sizes.MOST_SAMPLES
