"""What a bucket adds to the run's counts and warnings. Small whatever the data, and summed in any order."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.methods import damps
from fmea_frames._validate.bucket import Validated
from fmea_frames._validate.doubts import Doubts
from fmea_frames._validate.plan import ScoringPlan
from fmea_frames._validate.shared_ids import is_one_source
from fmea_frames._validate.twins import Twins

_EXAMPLES = 5
_LARGEST_SCALE = 20
_RATINGS_THAT_SHOW_A_SCALE = 6
_RATINGS_THAT_SET_A_SOURCE_APART = 12
"""Beside sources that use the whole scale, a few low ratings are more likely to be a few harmless items."""


class ScaleUse(NamedTuple):
    """How one source or document uses the scale."""

    ratings: int = 0
    highest: float = 0
    factors: int = 0

    def joined(self, other: "ScaleUse") -> "ScaleUse":
        return ScaleUse(
            self.ratings + other.ratings, max(self.highest, other.highest), max(self.factors, other.factors)
        )


@dataclass(frozen=True)
class RunCounts:
    counts: Counter[str] = field(default_factory=Counter)
    rules: Counter[str] = field(default_factory=Counter)
    experts: frozenset[str] = frozenset()
    highest_rating: float = 0
    conflicts: tuple[tuple[str, str, str, str], ...] = ()
    """The first items with two components or descriptions: item, column, the text kept, another."""
    scale_uses: Mapping[str, ScaleUse] = field(default_factory=dict)
    some_item: str | None = None
    """The first of the input's own ids."""
    doubts: Doubts = field(default_factory=Doubts)
    twin_ids: Twins = field(default_factory=Twins)
    """Twins may lie in different buckets, so the engine adds them once all are scored."""
    decisions: tuple[pl.DataFrame, ...] = ()
    """Those about its items, as they were judged. They are no more than the plan holds."""

    @classmethod
    def of(
        cls,
        valid: Validated,
        items: pl.DataFrame,
        listed: pl.DataFrame | None,
        conflicts: pl.DataFrame,
        fallbacks: int,
        scale: int,
    ) -> "RunCounts":
        highest, above_scale = _highest_rating(valid.ratings[["rating", "rating_high"]], scale)
        counts = Counter(
            input_rows=valid.rows.height,
            items=items.height,
            rejects=valid.rejects.height,
            fallbacks=fallbacks,
            high=int((items["action_priority"] == "H").sum()),
            ratings=int((valid.ratings["rating"].is_not_null() & valid.ratings["source"].is_not_null()).sum()),
            converted=int((valid.stated_scales < scale).sum()),
            listed_and_read=0 if listed is None else valid.items.len() + listed.height - items.height,
            ratings_above_scale=above_scale,
            conflicts=conflicts.height,
        )
        return cls(
            counts=counts + Counter(dict(items["status"].value_counts().iter_rows())),
            rules=Counter(dict(valid.rejects["rule"].value_counts().iter_rows())),
            experts=frozenset(valid.experts),
            highest_rating=highest,
            conflicts=tuple(conflicts.head(_EXAMPLES).iter_rows()),
            scale_uses=_scale_uses(valid.ratings, highest),
            some_item=next(iter(valid.items.head(1)), None),
            doubts=valid.doubts,
        )

    def __add__(self, other: "RunCounts") -> "RunCounts":
        return RunCounts(
            counts=self.counts + other.counts,
            rules=self.rules + other.rules,
            experts=self.experts | other.experts,
            highest_rating=max(self.highest_rating, other.highest_rating),
            conflicts=tuple(sorted(self.conflicts + other.conflicts)[:_EXAMPLES]),
            scale_uses={
                **self.scale_uses,
                **{name: use.joined(self.scale_uses.get(name, ScaleUse())) for name, use in other.scale_uses.items()},
            },
            some_item=min(filter(None, (self.some_item, other.some_item)), default=None),
            doubts=self.doubts + other.doubts,
            twin_ids=self.twin_ids + other.twin_ids,
            decisions=self.decisions + other.decisions,
        )

    def warnings(self, plan: ScoringPlan) -> list[str]:
        found = [*self._scale_warnings(plan.settings.scale, len(plan.settings.factors)), *self._expert_warnings(plan)]
        found += [
            *self._conversion_warnings(plan),
            *self.doubts.warnings(),
            *self.twin_ids.warnings("Item ids", "items"),
        ]
        found += [
            f"Item {item!r} has more than one {column}, such as {kept!r} and {other!r}; {kept!r} is used."
            for item, column, kept, other in self.conflicts
        ]
        if more := self.counts["conflicts"] - len(self.conflicts):
            found.append(f"{more:,} more items have more than one component, failure mode or other text.")
        return found

    def _scale_warnings(self, scale: int, factor_count: int) -> Iterable[str]:
        highest = round(self.highest_rating)
        if above := self.counts["ratings_above_scale"]:
            yield (
                f"Ratings go up to {self.highest_rating:g}, but the scale is 1-{scale} ({above:,} above it). "
                "If they are on another scale, give it with --scale."
            )
        elif self.counts["ratings"] >= _RATINGS_THAT_SHOW_A_SCALE and 2 <= highest <= scale / 2:
            yield (
                f"No rating is above {highest}, but the scale is 1-{scale}. "
                f"If they are on a shorter scale, give it, as in --scale {highest}."
            )
        elif short := [
            (name, round(use.highest))
            for name, use in sorted(self.scale_uses.items())
            # One factor alone, such as the occurrence, often stays low.
            if use.factors >= factor_count and use.ratings >= _RATINGS_THAT_SET_A_SOURCE_APART
            if 2 <= round(use.highest) <= scale / 2
        ]:
            yield (
                f"No rating is above {max(top for _, top in short)} in {_some([name for name, _ in short], '; ')}, but "
                f"the scale is 1-{scale} and other ratings reach {highest}. Ratings on a shorter scale rank too low: "
                "state each item's scale, with --column scale=HEADER or in a layout, to have them converted."
            )

    def _conversion_warnings(self, plan: ScoringPlan) -> Iterable[str]:
        if self.counts["converted"] and damps(method := plan.settings.ranking_method):
            yield (
                f"The ratings of {counted(self.counts['converted'], 'item')} were converted to ranges from a shorter "
                f"scale, and {method} marks a range down, so they rank too low. "
                "Use --rank-by pooled_rpn or action_priority."
            )

    def _expert_warnings(self, plan: ScoringPlan) -> Iterable[str]:
        yield from Twins.among(pl.Series(list(self.experts), dtype=pl.String)).warnings("Expert names", "experts")
        yield from plan.weights.warnings
        absent = sorted(plan.weights.names - set(map(plan.weights.listed_name, self.experts)))
        if absent and (not plan.weights.lists_everyone or len(absent) == len(plan.weights.names)):
            yield f"The weights name experts who never appear in the input: {_some(list(map(repr, absent)), ', ')}."
        if unused := plan.weights.unused_columns:
            yield f"The weights use only expert, factor and weight, not {_some(list(map(repr, unused)), ', ')}."


def _scale_uses(ratings: pl.DataFrame, highest: float) -> dict[str, ScaleUse]:
    sources = ratings["source"]
    if not sources.count():
        return {}
    if not sources.has_nulls() and is_one_source(sources):  # the usual large run, which needs no grouping
        factors = ratings["factor_number"].drop_nulls()
        factor_count = np.count_nonzero(np.bincount(factors.filter(factors >= 0).to_numpy()))
        return {
            sources[sources.is_not_null().arg_max() or 0]: ScaleUse(
                ratings["rating"].count(), highest, int(factor_count)
            )
        }
    uses = (
        ratings.drop_nulls("source")
        .group_by("source", "factor_number")
        .agg(ratings=pl.col("rating").count(), highest=pl.max_horizontal(pl.max("rating"), pl.max("rating_high"), 0))
    )
    uses = uses.group_by("source").agg(
        pl.sum("ratings"),
        pl.col("highest").clip(0, _LARGEST_SCALE).fill_nan(0).max(),
        (pl.col("factor_number") >= 0).sum(),
    )
    return {source: ScaleUse(*use) for source, *use in uses.iter_rows()}


def _highest_rating(ratings: pl.DataFrame, scale: int) -> tuple[float, int]:
    """The highest rating, and how many rows lie above the scale. One above every scale is a typo, and is left out."""
    highest = max(top if isinstance(top := column.max(), float) and top > 0 else 0.0 for column in ratings)
    if highest <= scale:
        return highest, 0
    tops = ratings.select(pl.max_horizontal(pl.all())).to_series().to_numpy()
    tops = tops[tops <= _LARGEST_SCALE]
    return float(tops.max(initial=0)), int((tops > scale).sum())


def _some(texts: list[str], separator: str) -> str:
    more = len(texts) - _EXAMPLES
    return separator.join(texts[:_EXAMPLES]) + (f" and {more:,} more" if more > 0 else "")
