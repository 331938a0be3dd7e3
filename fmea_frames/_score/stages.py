"""An item's ratings at each stage: initial, today and planned. They follow from its revised ratings and its actions."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from fmea_frames._model.rows import JURY
from fmea_frames._model.settings import rating_columns
from fmea_frames._validate.given import GIVEN
from fmea_frames._validate.plan import ScoringPlan

STAGES = ("initial", "today", "planned")
_RATING, _WEIGHT, _STATE = pl.col("rating"), pl.col("weight"), pl.col("state")
# Whether the revised ratings that belong to some actions count at a stage.
_COUNTS = {"today": pl.col("is_proven").any() & (_STATE != "open").all(), "planned": (_STATE != "dropped").any()}
_COUNTS_WITHOUT_ACTIONS = {"today": False, "planned": True}


def with_stages(cells: pl.DataFrame, lines: pl.DataFrame, actions: pl.DataFrame) -> pl.DataFrame:
    """The revised cells, each with whether it counts `today` and as `planned`. `lines` ties actions to a `row_key`.

    They belong to the item as a whole, unless two of its actions have cells of their own that differ.
    """
    actions = actions.drop_nulls("action").select("item", "action", "state", "is_proven")
    owned = cells.drop_nulls("rating").join(lines, on=["item", "row_key"]).join(actions, on=["item", "action"])
    said = owned.group_by("item", "action").agg(said=pl.struct("factor", "rating").hash().unique().sum())
    owned = owned.join(said.filter(pl.col("said").n_unique().over("item") > 1), on="item", how="semi")
    cells = cells.join(owned.group_by("item", "row_key").agg(**_COUNTS), on=["item", "row_key"], how="left")
    cells = cells.join(actions.group_by("item").agg(**_COUNTS), on="item", how="left", suffix="_as_whole")
    return cells.select(
        pl.exclude(*_COUNTS, "^.*_as_whole$"),
        *(pl.coalesce(stage, f"{stage}_as_whole", pl.lit(value)) for stage, value in _COUNTS_WITHOUT_ACTIONS.items()),
    )


@dataclass(frozen=True, eq=False)
class Stages:
    cells: pl.DataFrame
    """The rows of `REVISED_RATINGS` `with_stages`. `is_own` marks the input's, as against a side table's."""
    scores: pl.DataFrame
    """The items' rows in `scores`."""
    decided: pl.DataFrame
    """The items and factors on which a decision applies."""
    plan: ScoringPlan
    are_scored: bool
    """With `--ratings revised`, `scores` has the input's revised ratings in the place of its initial ones."""

    def revised(self) -> pl.DataFrame:
        """The `revised_*` columns of `actions`, for each item with a revised rating that counts as planned."""
        counts = pl.col("is_raised") | pl.col("has_planned")
        rating = pl.when("is_raised").then("highest").when("has_planned").then("planned").otherwise("initial")
        rows = self._by_item(self._ratings.filter(counts.any().over("item")), rating)
        return rows.rename(lambda name: name if name == "item" else f"revised_{name}")

    def table(self) -> pl.DataFrame:
        """The rows of `stage_ratings`, without `run_id`. A cell that gives no rating changes none."""
        scored = self._ratings.filter(status="scored")
        later = (pl.when("is_raised").then("highest").otherwise(pl.coalesce(stage, "initial")) for stage in STAGES[1:])
        return pl.concat(
            self._by_item(scored, rating).with_columns(stage=pl.lit(stage))
            for stage, rating in zip(STAGES, (pl.col("initial"), *later), strict=True)
        )

    def today(self) -> pl.DataFrame:
        """Today's revised ratings as `GIVEN` ones: each reviser's own belief, and their mixture for the others."""
        changed = self._ratings.filter(pl.col("is_raised") | pl.col("today").is_not_null(), status="scored")
        cells = self._weighted.join(changed.select(*JURY, "is_raised"), on=JURY)
        counts = (pl.col("today") | pl.col("is_raised")) & _RATING.is_not_null()
        cells = cells.with_columns(
            typed=pl.when(counts).then("typed").otherwise("typed_initial"),
            mean=pl.when(counts).then(_RATING).otherwise("initial").fill_nan(None),
            counts=counts,
        )
        seats = cells.sort("counts", "mean", "typed", "place", descending=True, nulls_last=True)
        seats = seats.unique([*JURY, "expert"], keep="first", maintain_order=True).drop_nulls("mean")
        seats = seats.select(
            *JURY,
            "expert",
            "typed",
            share=_WEIGHT / _WEIGHT.sum().over(JURY),
            read_source=pl.first("place").over(JURY),
        )
        own = seats.join(_elements(seats["typed"].unique()), on="typed", maintain_order="left")
        mixed = own.group_by(*JURY, "rating", "rating_high", "read_source").agg(
            mass=(pl.col("mass") * pl.col("share")).sum().round(12)
        )
        return pl.concat([GIVEN.to_frame(), own.select(GIVEN.names()), mixed], how="diagonal")

    @cached_property
    def _names(self) -> dict[str, str]:
        return rating_columns(self.plan.settings.factors)

    @cached_property
    def _weighted(self) -> pl.DataFrame:
        """The cells of the experts who have a weight."""
        cells = self.cells.with_columns(pl.col("expert").fill_null("").str.strip_chars())
        if self.decided.height:
            cells = _after_decisions(cells, self.decided)
        weights = self.plan.weights.table(cells["expert"].unique(), tuple(self._names))
        return cells.join(weights.filter(_WEIGHT > 0), on=["expert", "factor"])

    @cached_property
    def _ratings(self) -> pl.DataFrame:
        """A row per revised item and factor: its `initial` rating, and the mean of the revising experts at each stage.

        `highest` is that mean whatever the actions' states.
        """
        counting = {"highest": pl.lit(True), "today": pl.col("today"), "planned": pl.col("planned")}
        # Of an expert's several cells that count, the highest does, whatever their order.
        seats = self._weighted.group_by(*JURY, "expert").agg(
            pl.max("initial", "weight"),
            (pl.col("is_own") & _RATING.is_not_null()).any(),
            **{name: pl.when(counts).then(_RATING).max() for name, counts in counting.items()},
        )
        pooled = seats.group_by(JURY).agg(
            pl.col("is_own").any(),
            *(pl.when(pl.col(n).count() > 0).then(_mean(pl.coalesce(n, "initial"))).alias(n) for n in counting),
            is_typed=pl.col("highest").count() > 0,
            has_planned=pl.col("planned").count() > 0,
            typed_initial=_mean(pl.col("initial")),
            reviser_count=pl.len(),
        )
        items = pooled.filter("is_typed").select("item").unique().join(self.scores, on="item", how="left")
        rows = pl.concat(
            items.select("item", "status", "expert_count", factor=pl.lit(factor), in_scores=name)
            for factor, name in self._names.items()
        ).join(pooled, on=JURY, how="left")
        # Where the revised rating was scored, only the cells beside it tell the initial one.
        typed = pl.when(pl.col("reviser_count") >= pl.col("expert_count")).then("typed_initial")
        has_own = (pl.col("is_own") & pl.col("typed_initial").is_not_null()).fill_null(False)
        initial = pl.when(has_own & self.are_scored).then(typed).otherwise(pl.coalesce("in_scores", "typed_initial"))
        rows = rows.with_columns(pl.col("has_planned").fill_null(False), initial=initial)
        # An expert who only repeats their own rating raises nothing, even if it is above the pooled one.
        before = pl.max_horizontal(pl.col("initial").round(9), pl.when(has_own).then("typed_initial"))
        return rows.with_columns(is_raised=(pl.col("highest") > before).fill_null(False))

    def _by_item(self, ratings: pl.DataFrame, rating: pl.Expr) -> pl.DataFrame:
        """A row per item, with this rating of each factor, their `rpn` and any `action_priority`."""
        items = (
            ratings.with_columns(value=rating)
            .group_by("item")
            .agg(pl.when(factor=factor).then("value").max().alias(name) for factor, name in self._names.items())
        )
        items = items.with_columns(rpn=pl.reduce(lambda a, b: a * b, list(self._names.values())).round(9))
        return items.with_columns(action_priority=self.plan.priority.of_rows(items)) if self.plan.priority else items


def _after_decisions(cells: pl.DataFrame, decided: pl.DataFrame) -> pl.DataFrame:
    """The cells without the initial ratings that a decision replaces, nor the revised ones that only repeat those."""
    is_kept = pl.col("is_decided").is_null()
    return cells.join(decided.with_columns(is_decided=True), on=JURY, how="left").with_columns(
        rating=pl.when(is_kept | _RATING.ne_missing(pl.max("initial").over(*JURY, "expert"))).then(_RATING),
        initial=pl.when(is_kept).then("initial"),
    )


def _mean(ratings: pl.Expr) -> pl.Expr:
    known = ratings.fill_nan(None)
    return ((known * _WEIGHT).sum() / (known.is_not_null() * _WEIGHT).sum()).round(9).fill_nan(None)


def _elements(texts: pl.Series) -> pl.DataFrame:
    """A row per text and focal element that it commits to. A mean such as 2.5 becomes a split between 2 and 3."""
    from fmea_frames._read.worksheets.ratings import read_rating

    rows = []
    for text in texts:
        masses: dict[tuple[float, float], float] = defaultdict(float)
        for low, high, mass in read_rating(text).elements:
            if low is None:
                continue
            mean, share = (low + (high or low)) / 2, 1.0 if mass is None else mass
            if low % 1 or (high or low) % 1:
                masses[(math.floor(mean),) * 2] += share * (1 - mean % 1)
                masses[(math.ceil(mean),) * 2] += share * (mean % 1)
            else:
                masses[low, high or low] += share
        total = max(sum(masses.values()), 1)
        rows += [(text, *ends, mass / total) for ends, mass in masses.items()]
    schema = {"typed": pl.String, **dict.fromkeys(["rating", "rating_high", "mass"], pl.Float64)}
    return pl.DataFrame(rows, schema=schema, orient="row")
