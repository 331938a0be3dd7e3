"""The quality gates that a run must pass to be published."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from fmea_frames._score.tally import Tally
from fmea_frames._words import counted

_RULES_SHOWN = 5


def rejection_failures(tally: Tally, max_rejected: float | None) -> Iterator[str]:
    items, held_back = tally.counts["items"], tally.counts["held_back"]
    if not tally.counts["scored"]:
        yield f"Nothing could be scored: {counted(held_back, 'item')} held back, {tally.counts['unrated']:,} unrated."
    elif max_rejected is not None and held_back / items > max_rejected:
        yield (
            f"{held_back:,} of {items:,} items are held back ({held_back / items:.2%}), "
            f"which is more than --max-rejected {max_rejected:g} allows."
        )


def shrink_failures(lost: int, before: int, max_shrink: float, previous_run_id: str) -> Iterator[str]:
    if before and lost / before > max_shrink:
        yield (
            f"{lost:,} of the {before:,} rated items of run {previous_run_id} are gone or unrated now "
            f"({lost / before:.2%}), which is more than --max-shrink {max_shrink:g} allows. "
            "Check the source; if the loss is meant, run once with a higher limit."
        )


def count_lost_items(before: Sequence[Path], now: Sequence[Path]) -> tuple[int, int]:
    """How many of the earlier rated items are missing, and of how many. New items do not make up for them."""
    earlier = _rated_items(before)
    lost = earlier.join(_rated_items(now), on="item", how="anti")
    return lost.select(pl.len()).collect().item(), earlier.select(pl.len()).collect().item()


def leading_reasons(tally: Tally, rejects: Sequence[Path]) -> Iterator[str]:
    """The commonest rules, each with an example."""
    for rule, count in sorted(tally.rules.items(), key=lambda pair: (-pair[1], pair[0]))[:_RULES_SHOWN]:
        example = scan(rejects).filter(pl.col("rule") == rule).select("location", "message").head(1)
        location, message = example.collect().row(0)
        yield f"  {rule} ({count:,}){', such as' if count > 1 else ''} at {location}: {message}"


def scan(files: Sequence[Path]) -> pl.LazyFrame:
    return pl.scan_parquet([path.absolute() for path in files], glob=False, hive_partitioning=False)


def _rated_items(files: Sequence[Path]) -> pl.LazyFrame:
    return scan(files).filter(pl.col("status") != "unrated").select("item")
