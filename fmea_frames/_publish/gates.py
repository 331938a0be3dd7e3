"""The quality gates that a run must pass to be published."""

from collections.abc import Iterator, Sequence

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.folder import Place, Run
from fmea_frames._publish.lost_ratings import Loss
from fmea_frames._publish.storage import scan
from fmea_frames._score.counts import RunCounts

_RULES_SHOWN = _EXPERTS_SHOWN = 5
USUAL_LOSS = 0.25
"""Without --max-lost-ratings, the share of the assessments that may be gone without a warning."""


def rejection_failures(tally: RunCounts, max_rejected: float | None) -> Iterator[str]:
    items, held_back = tally.counts["items"], tally.counts["held_back"]
    if not tally.counts["scored"]:
        may_be_unrated = set(tally.rules) <= {"unreadable_rating"}  # such as "TBD"
        cure = " If nothing is rated yet, `fmea forms` writes a form for each expert." if may_be_unrated else ""
        unrated = tally.counts["unrated"]
        yield f"Nothing could be scored: {counted(held_back, 'item')} held back, {unrated:,} unrated.{cure}"
    elif max_rejected is not None and held_back / items > max_rejected:
        yield (
            f"{held_back:,} of {items:,} items are held back ({held_back / items:.2%}), "
            f"which is more than --max-rejected {max_rejected:g} allows."
        )


def strict_failures(tally: RunCounts, warnings: Sequence[str]) -> Iterator[str]:
    """The failure of --strict, if there is any warning or reject."""
    found = {"warning": len(warnings), "problem": tally.counts["rejects"]}
    if any(found.values()):
        listed = " and ".join(counted(count, kind) for kind, count in found.items() if count)
        yield f"The input has {listed}, and --strict allows none. Mend the input, or run without --strict."


def shrink_failures(lost: int, before: int, max_shrink: float, previous_run_id: str) -> Iterator[str]:
    if before and lost / before > max_shrink:
        yield (
            f"{lost:,} of the {before:,} rated items of run {previous_run_id} are gone or unrated now "
            f"({lost / before:.2%}), which is more than --max-shrink {max_shrink:g} allows. "
            "Check the source; if the loss is meant, run once with a higher limit."
        )


def lost_ratings(loss: Loss, limit: float | None, previous_run_id: str) -> str:
    """The failure of --max-lost-ratings, or without that limit the warning."""
    names = [*map(repr, loss.experts[:_EXPERTS_SHOWN]), *(["others"] if loss.experts[_EXPERTS_SHOWN:] else [])]
    found = (
        f"{loss.lost:,} of the {loss.total:,} assessments of run {previous_run_id} are gone from items that are still "
        f"there ({loss.lost / loss.total:.2%})"
    )
    whose = f" They were those of {', '.join(names)}." if names else ""
    if limit is None:
        return f"{found}.{whose} Check the source; if the loss is meant, run once with --max-lost-ratings 1."
    return (
        f"{found}, which is more than --max-lost-ratings {limit:g} allows.{whose} "
        "Check the source; if the loss is meant, run once with a higher limit."
    )


def lost_decisions(previous: Run, *, has_decisions: bool) -> Iterator[str]:
    """A warning if the last run applied decisions, and this one was given none."""
    if (count := previous.manifest.get("counts", {}).get("decided")) and not has_decisions:
        yield (
            f"Run {previous.run_id} applied {counted(count, 'decided rating')}, but this run has no --decisions, so "
            "the experts' ratings count again. Give the file, or if that is meant, run once without --strict."
        )


def count_lost_items(before: Sequence[Place], now: Sequence[Place]) -> tuple[int, int]:
    """How many of the earlier rated items are missing, and of how many. New items do not make up for them."""
    earlier = rated_items(scan(before))
    lost = earlier.join(rated_items(scan(now)), on="item", how="anti")
    return lost.select(pl.len()).collect().item(), earlier.select(pl.len()).collect().item()


def leading_reasons(tally: RunCounts, rejects: Sequence[Place]) -> Iterator[str]:
    """The commonest rules, each with an example."""
    for rule, count in sorted(tally.rules.items(), key=lambda pair: (-pair[1], pair[0]))[:_RULES_SHOWN]:
        example = scan(rejects).filter(pl.col("rule") == rule).select("location", "message").head(1)
        location, message = example.collect().row(0)
        yield f"  {rule} ({count:,}){', such as' if count > 1 else ''} at {location}: {message}"


def rated_items(scores: pl.LazyFrame) -> pl.LazyFrame:
    return scores.filter(pl.col("status") != "unrated").select("item")
