"""Count the assessments of the last run that are gone from items which are still there.

It runs every night, so it streams: memory holds a row per item, and the assessments of a few items that differ.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import polars as pl

from fmea_frames._model import old_releases
from fmea_frames._model.folder import Run, unheard
from fmea_frames._model.rows import ATTRIBUTES
from fmea_frames._publish.storage import scan

_ITEMS_AT_ONCE = 100_000


class Loss(NamedTuple):
    lost: int
    total: int
    experts: Sequence[str] = ()
    """Whose they were, the largest loss first. Unknown where a run is --scores-only."""


def find_loss(before: Run, now: Run, settings: dict[str, Any], allowed: float) -> Loss | None:
    """The loss, if it is more than the `allowed` share. `settings` are those of `now`, as its manifest will have them.

    What the user left out is not lost: a factor that is no longer scored, or an expert who now has weight 0.
    """
    key = settings["key"]
    pairs = _pairs(before, now, by_text=not key or key != tuple(old_releases.settings_of(before.manifest)["key"]))
    if settings["scores_only"] or "assessments" not in before.tables:
        loss = _by_expert_counts(before, pairs, settings)
    else:
        loss = _by_assessments(before, now, pairs, settings, allowed)
    return loss if loss.lost > allowed * loss.total * (1 + 1e-12) else None


def _pairs(before: Run, now: Run, *, by_text: bool) -> pl.DataFrame:
    """A row per scored item of `before` that is still there, with its id `now`. A held-back one has lost nothing.

    An item follows its text, or a row inserted above a running number would seem to take every rating away.
    """
    text = pl.struct(*ATTRIBUTES).hash() if by_text else pl.lit(0, pl.UInt64)
    earlier, later = (
        scan(run.files("scores")).select("item", "status", "expert_count", text=text).collect() for run in (before, now)
    )
    later, found = later.select(pl.all().name.suffix("_now")), []
    for names in (["item", "text"], ["text"], ["item"]) if by_text else (["item"],):
        names_now = [f"{name}_now" for name in names]
        sides = earlier, later
        if names == ["text"]:
            sides = earlier.filter(pl.col("text").is_unique()), later.filter(pl.col("text_now").is_unique())
        found.append(sides[0].join(sides[1], left_on=names, right_on=names_now, coalesce=False))
        earlier, later = earlier.join(found[-1], "item", "anti"), later.join(found[-1], "item_now", "anti")
    return pl.concat(found).filter(pl.col("status") == "scored", pl.col("status_now") != "held_back")


def _by_expert_counts(before: Run, pairs: pl.DataFrame, settings: dict[str, Any]) -> Loss:
    """The loss as estimated from `scores` alone, in which an expert who came makes up for one who went."""
    left_out = {expert for expert, _ in set(unheard(settings)) - set(unheard(before.manifest["settings"]))}
    fewer = (pairs["expert_count"] - pairs["expert_count_now"] - len(left_out)).clip(0)
    seats = scan(before.files("scores")).filter(status="scored").select(pl.col("expert_count").sum()).collect().item()
    return Loss(int(fewer.sum()) * len(settings["factors"]), seats * len(settings["factors"]))


def _by_assessments(before: Run, now: Run, pairs: pl.DataFrame, settings: dict[str, Any], allowed: float) -> Loss:
    """The loss by the two `assessments` tables. One that cannot pass the `allowed` share is not counted, and is 0."""
    earlier, later = (scan(run.files("assessments")).select("item", "expert", "factor") for run in (before, now))
    earlier = _still_wanted(earlier, settings, before.manifest["settings"]["factors"])
    if before.has_rows("decisions"):  # a decided rating is nobody's, so nobody can lose it
        decided = scan(before.files("decisions")).filter(outcome="applied")
        earlier = earlier.join(decided, on=["item", "factor"], how="anti")
    raters, raters_now = (_raters(rows) for rows in (earlier, later))
    total = int(raters["size"].sum())
    differing = (
        pairs.join(raters, on="item")
        .join(raters_now, left_on="item_now", right_on="item", how="left", suffix="_now")
        .filter(pl.col("digest").ne_missing(pl.col("digest_now")))
    )
    if differing["size"].sum() <= allowed * total:
        return Loss(0, total)
    slices = differing["item", "item_now"].iter_slices(_ITEMS_AT_ONCE)
    by_expert = pl.concat(_lost_by_expert(earlier, later, some.lazy()) for some in slices)
    by_expert = by_expert.group_by("expert").sum().sort("len", "expert", descending=[True, False])
    return Loss(int(by_expert["len"].sum()), total, by_expert["expert"].to_list())


def _lost_by_expert(earlier: pl.LazyFrame, later: pl.LazyFrame, pairs: pl.LazyFrame) -> pl.DataFrame:
    kept = later.rename({"item": "item_now"}).join(pairs, on="item_now", how="semi")
    lost = earlier.join(pairs, on="item").join(kept, on=["item_now", "expert", "factor"], how="anti")
    return lost.group_by("expert").len().collect(engine="streaming")


def _still_wanted(assessments: pl.LazyFrame, settings: dict[str, Any], factors: Collection[str]) -> pl.LazyFrame:
    if dropped := sorted(set(factors) - set(settings["factors"])):
        assessments = assessments.filter(~pl.col("factor").is_in(dropped))
    if left_out := unheard(settings):
        listed = pl.LazyFrame(left_out, schema=["expert", "factor"], orient="row")
        assessments = assessments.join(listed, on=["expert", "factor"], how="anti")
    return assessments


def _raters(assessments: pl.LazyFrame) -> pl.DataFrame:
    """A row per item: how many assessments it has, and a digest of whose they are."""
    seat = (pl.col("expert").hash(1) ^ pl.col("factor").hash(2)).hash()
    by_item = assessments.select("item", digest=seat).group_by("item").agg(pl.col("digest").sum(), size=pl.len())
    return by_item.collect(engine="streaming")
