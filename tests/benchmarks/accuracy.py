"""How well each method finds a known truth: python -m tests.benchmarks.accuracy [RATINGS TRUTH]

Without files, it runs the synthetic scenarios of known_truth.py, and fails if pooled_rpn falls behind in one.
"""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

import polars as pl

import fmea_frames as ff
from fmea_frames._model.methods import METHODS, RECOMMENDED
from tests.benchmarks.accuracy_chart import chart
from tests.benchmarks.known_truth import SCENARIOS, simulate

ALLOWED_LAG = 0.005


class Accuracy(NamedTuple):
    spearman: float | None
    """None if the method gives every item the same score."""
    top_tenth: float
    """The share of the method's top tenth that belongs there."""


def compared(ratings, truth, **options):
    """The items that have both a score and a truth."""
    scores = ff.score(ratings, **options).scores.filter(status="scored")
    both = scores.join(truth.drop_nulls(), on="item")
    if both.height < 2 or both["truth"].n_unique() < 2:
        sys.exit(f"{both.height} scored items have a truth. At least two must, and their truths must differ.")
    if both.height < max(scores.height, truth.height):
        print(f"Of {scores.height} scored items and {truth.height} truths, {both.height} match.", file=sys.stderr)
    return both


def accuracy(rank, truth):
    """Items that tie for the last places of the top tenth share them, so that no order of the rows is favoured."""
    spearman = pl.select(pl.corr(-rank, truth, method="spearman").fill_nan(None)).item()
    places = max(len(rank) // 10, 1)
    belongs = truth >= truth.top_k(places).min()
    first, last = rank.rank("min").cast(pl.Int64), rank.rank("max").cast(pl.Int64)
    taken = ((places - first + 1) / (last - first + 1)).clip(0, 1)
    return Accuracy(spearman, (taken * belongs).sum() / places)


def of_methods(both):
    return {method: accuracy(both[f"{method}_rank"], both["truth"]) for method in METHODS}


def lag(results):
    """How far the recommended method's correlation is behind the best."""
    return max(each.spearman for each in results.values()) - results[RECOMMENDED].spearman


def table(panels):
    """A row for each method, the best first, and a column for each panel."""

    def cell(found):
        return "all tied" if found.spearman is None else f"{found.spearman:.3f} ({found.top_tenth:.0%})"

    methods = sorted(METHODS, key=lambda method: -sum(each[method].spearman or 0 for each in panels.values()))
    rows = [[f"`{method}`", *(cell(each[method]) for each in panels.values())] for method in methods]
    return "\n".join(f"| {' | '.join(row)} |" for row in [["method", *panels], ["---"] * (len(panels) + 1), *rows])


def read_truth(path):
    try:
        found = pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path, infer_schema=False)
        truth = found.select(pl.col("item").cast(pl.String).str.strip_chars(), pl.col("truth").cast(pl.Float64))
    except (OSError, pl.exceptions.PolarsError) as error:
        sys.exit(f"Cannot read {path}: {str(error).splitlines()[0]}\nIt needs `item`, and a number in `truth`.")
    if repeated := truth.filter(pl.col("item").is_duplicated())["item"].to_list():
        sys.exit(f"{path} lists the item {repeated[0]!r} twice. Give each item one truth.")
    return truth.fill_nan(None)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ratings", nargs="?", type=Path, help="any file that `fmea score` reads")
    parser.add_argument("truth", nargs="?", type=Path, help="CSV or Parquet: `item`, and `truth` (higher is riskier)")
    parser.add_argument("--factors", default="S,O,D", help="of RATINGS")
    parser.add_argument("--scale", type=int, default=10, help="of RATINGS")
    parser.add_argument("--items", type=int, default=3000, help="in each synthetic panel")
    parser.add_argument("--seed", type=int, default=0, help="of the synthetic panels")
    parser.add_argument("--chart", type=Path, metavar="FILE.svg", help="also draw the shares of the top tenth")
    args = parser.parse_args(arguments)
    if args.ratings and not args.truth:
        parser.error("give the file of the truth too")
    if args.ratings:
        try:
            both = compared(args.ratings, read_truth(args.truth), factors=args.factors, scale=args.scale)
        except ff.FmeaError as error:
            sys.exit(str(error))
        panels = {args.ratings.stem: of_methods(both)}
    else:
        panels = {name: of_methods(compared(*simulate(name, args.items, args.seed))) for name in SCENARIOS}
    print("Spearman's correlation with the truth, and the share of the method's top tenth that belongs there.\n")
    print(table(panels))
    if args.chart:
        args.chart.write_text(chart(panels), encoding="utf-8")
    if not args.ratings and (behind := [name for name, results in panels.items() if lag(results) > ALLOWED_LAG]):
        sys.exit(f"{RECOMMENDED} is more than {ALLOWED_LAG} behind the best method in: {', '.join(behind)}.")


if __name__ == "__main__":
    main()
