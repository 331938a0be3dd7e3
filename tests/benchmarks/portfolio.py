"""Write the synthetic benchmark workload: python -m tests.benchmarks.portfolio ITEMS OUT.parquet (or .csv)

Five experts of a pool of 400 rate each item on O, S and D, near a hidden true rating.
60% of assessments are one rating, 25% split over two, 10% over three, 3% are a range
and 2% leave part of their belief unassigned.
"""

import argparse

import numpy as np
import polars as pl

EXPERTS, FACTORS, BATCH = 5, ["O", "S", "D"], 100_000


def batch(first: int, count: int) -> pl.DataFrame:
    rng = np.random.default_rng(first)
    item, seat, factor = (a.ravel() for a in np.indices((count, EXPERTS, len(FACTORS))))
    truth = rng.integers(1, 11, (count, len(FACTORS)))[item, factor]
    centre = np.clip(truth + np.rint(rng.normal(0, 0.7, item.size)), 1, 10).astype(np.int64)
    kind = rng.choice(5, item.size, p=[0.60, 0.25, 0.10, 0.03, 0.02])
    rows = np.array([1, 2, 3, 1, 1])[kind]
    low = np.minimum(centre - (kind == 2), 11 - np.array([1, 2, 3, 2, 1])[kind]).clip(1)
    main = rng.integers(50, 96, item.size) / 100
    side = np.round((1 - main) * rng.uniform(0.2, 0.8, item.size), 2)
    masses = np.select(
        [kind[:, None] == 1, kind[:, None] == 2, kind[:, None] == 4],
        [np.c_[main, 1 - main, side], np.c_[side, main, 1 - main - side], main[:, None]],
        1.0,
    )
    of = np.repeat(np.arange(item.size), rows)
    step = np.arange(of.size) - np.repeat(np.cumsum(rows) - rows, rows)
    number = first + item[of]
    return pl.DataFrame(
        {
            "item": number,
            "expert": (number // 50 * 7 + seat[of] * 13) % 400,
            "factor": pl.Series(FACTORS).gather(factor[of]),
            "rating": (low[of] + step).astype(np.int32),
            "rating_high": (low[of] + 1).astype(np.int32),
            "mass": np.round(masses[of, step], 2),
            "is_range": kind[of] == 3,
        }
    ).select(
        item=pl.format("FM-{}", pl.col("item").cast(pl.String).str.zfill(8)),
        expert=pl.format("E{}", "expert"),
        factor="factor",
        rating="rating",
        rating_high=pl.when("is_range").then("rating_high"),
        mass="mass",
    )


def portfolio(items: int, *, shuffle: bool = False, distinct: bool = False) -> pl.DataFrame:
    table = pl.concat(batch(at, min(BATCH, items - at)) for at in range(0, items, BATCH))
    if distinct:  # every assessment leaves a different remainder to ignorance, so no two are equal
        factor = np.random.default_rng(0).uniform(0.6, 0.95, table.height)
        table = table.with_columns(pl.col("mass") * factor)
    return table.sample(fraction=1.0, shuffle=True, seed=0) if shuffle else table


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("items", type=int)
    parser.add_argument("out")
    parser.add_argument("--shuffle", action="store_true", help="put the rows in random order")
    parser.add_argument("--distinct", action="store_true", help="make no two assessments equal")
    args = parser.parse_args()
    table = portfolio(args.items, shuffle=args.shuffle, distinct=args.distinct)
    (table.write_csv if args.out.endswith(".csv") else table.write_parquet)(args.out)
    print(f"{table.height:,} rows, {args.items:,} items")
