"""Which of a meeting's decisions apply to some items, and what their experts had said."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.contract import polars_schema
from fmea_frames._model.rows import JURY, REQUIRED, SCALE
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._read.values import trimmed
from fmea_frames._score.juries import Juries
from fmea_frames._validate.answers import answers, in_words
from fmea_frames._validate.bucket import validate
from fmea_frames._validate.given import GIVEN
from fmea_frames._validate.plan import ScoringPlan
from fmea_frames._validate.shared_ids import is_same_wording

_IS_APPLIED = pl.col("outcome") == "applied"
# A decision's column, and the columns of an item that may say the same.
_CHECKED = {"failure_mode": ("failure_mode", "description"), "cause": ("cause",)}


def judged(rows: pl.DataFrame, listed: pl.DataFrame | None, plan: ScoringPlan) -> pl.DataFrame | None:
    """The decisions about these items, each with its `outcome` and what the experts said. None if there are none."""
    if plan.decisions is None:
        return None
    is_decided = pl.col("item").is_in(plan.decisions["item"].implode())
    rows, listed = rows.filter(is_decided), None if listed is None else listed.filter(is_decided)
    known = [frame for frame in (rows, listed) if frame is not None]
    ours = plan.decisions.filter(pl.col("item").is_in(pl.concat(frame["item"] for frame in known).implode()))
    if ours.is_empty():
        return None
    doubts = pl.DataFrame([_other_text(ours, known, name) for name in _CHECKED])
    ours = ours.with_columns(doubts.select(names_now=pl.coalesce(pl.all())))
    outcome = pl.coalesce(
        pl.when(pl.col("names_now").is_not_null(), pl.col("factor").is_not_null()).then(pl.lit("other_failure")),
        "outcome",
    )
    ours = ours.with_columns(outcome=outcome).sort("date", "rating", "number", descending=True)
    is_latest = pl.struct(*JURY, "outcome").is_first_distinct()
    latest = pl.when(is_latest).then(pl.lit("applied")).otherwise(pl.lit("superseded"))
    ours = ours.with_columns(pl.col("outcome").fill_null(latest))
    said = answers(rows, ours["item"], plan).join(ours.filter(_IS_APPLIED), on=JURY, how="semi")
    experts = in_words(said).join(_pooled(said, listed, plan), on=JURY, how="left")
    ours = ours.join(experts.with_columns(outcome=pl.lit("applied")), on=[*JURY, "outcome"], how="left")
    revised = (GIVEN.to_frame() if plan.today is None else plan.today).select(pl.struct(JURY)).to_series()
    return ours.with_columns(is_revised=_IS_APPLIED & pl.struct(JURY).is_in(revised.implode()))


def decided_ratings(decisions: pl.DataFrame) -> pl.DataFrame:
    """The applied ones as `GIVEN` ratings."""
    rows = decisions.filter(_IS_APPLIED).select(
        *JURY, pl.col("rating").cast(pl.Float64), mass=1.0, read_source="location"
    )
    return pl.concat([GIVEN.to_frame(), rows], how="diagonal")


def decided_juries(decisions: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """The items and factors on which one of these judged decisions applies."""
    none = pl.DataFrame(schema=dict.fromkeys(JURY, pl.String))
    return pl.concat([none, *(some.filter(_IS_APPLIED).select(JURY) for some in decisions)])


def with_experts_priority(decisions: pl.DataFrame, scores: pl.DataFrame, plan: ScoringPlan) -> pl.DataFrame:
    """The decisions with the priority that each scored item would have without them."""
    if plan.priority is None:
        return decisions
    standing = decisions.filter(_IS_APPLIED, is_revised=False)  # a revised rating replaces the experts' too
    items = scores.select("item", *RATING_COLUMNS.values()).join(
        decisions.drop_nulls("experts_rating"), on="item", how="semi"
    )
    for factor, name in RATING_COLUMNS.items():
        theirs = standing.filter(factor=factor).select("item", "experts_rating")
        items = items.join(theirs, on="item", how="left").select(
            pl.exclude(name, "experts_rating"),
            pl.when(pl.col(name).is_not_null()).then(pl.coalesce("experts_rating", name)).alias(name),
        )
    found = items.select("item", outcome=pl.lit("applied"), experts_priority=plan.priority.of_rows(items))
    return decisions.join(found, on=["item", "outcome"], how="left")


def decision_rows(given: pl.DataFrame, found: tuple[pl.DataFrame, ...]) -> tuple[pl.DataFrame, list[str]]:
    """The table `decisions` without `run_id`, from those that were given and those that were judged; and warnings."""
    seen = pl.concat([given.clear().with_columns(names_now=pl.lit(None, pl.String)), *found], how="diagonal")
    unknown = given.join(seen, on="number", how="anti").with_columns(
        outcome=pl.when(pl.col("factor").is_null()).then("outcome").otherwise(pl.lit("unknown_item")),
        is_revised=False,
    )
    rows = pl.concat([seen, unknown], how="diagonal").sort("number")
    return rows.select(name for name in polars_schema("decisions") if name in rows.columns), list(_warnings(rows))


def _warnings(rows: pl.DataFrame) -> Iterator[str]:
    wordings = {
        "unknown_item": (
            "the run has no item {item!r}, so the decision is not applied{more}. Correct the id, or remove the row."
        ),
        "other_failure": (
            "the decision is about {about!r}, but item {item!r} is now {names_now!r}, so it is not applied{more}. "
            "If the rows were renumbered, correct its id. If the item was reworded, word the decision alike."
        ),
    }
    for outcome, wording in wordings.items():
        some = rows.filter(outcome=outcome).unique("location", keep="first", maintain_order=True)
        for row in some.head(1).iter_rows(named=True):
            more = f" (the table `decisions` has {counted(some.height - 1, 'more row')} like it)"
            about = ": ".join(filter(None, map(row.get, _CHECKED)))
            yield f"{row['location']}: {wording.format(**row, about=about, more=more * (some.height > 1))}"


def _other_text(decisions: pl.DataFrame, known: list[pl.DataFrame], name: str) -> pl.Series:
    """For each decision, its item's text in this column if that is not what the decision gives; else null."""
    texts: dict[str, list[str]] = {}
    for column in _CHECKED[name]:
        for frame in (frame for frame in known if column in frame.columns):
            for item, text in (
                frame.select("item", trimmed(pl.col(column))).drop_nulls().unique().sort(column).iter_rows()
            ):
                texts.setdefault(item, []).append(text)
    others = [
        texts[item][0]
        if text and item in texts and not any(is_same_wording(text, each) for each in texts[item])
        else None
        for item, text in decisions.select("item", name).iter_rows()
    ]
    return pl.Series(name, others, dtype=pl.String)


def _pooled(said: pl.DataFrame, listed: pl.DataFrame | None, plan: ScoringPlan) -> pl.DataFrame:
    """A row per item and factor on which a sound answer commits to something, with `experts_rating`."""
    found = [pl.DataFrame(schema={"item": pl.String, "factor": pl.String, "experts_rating": pl.Float64})]
    said = said.select(name for name in (*REQUIRED, SCALE, "read_rule", "read_problem") if name in said.columns)
    for (factor,), rows in said.partition_by("factor", as_dict=True).items():
        settings = replace(plan.settings, factors=(str(factor),), factor_weights=(1.0,))
        alone = ScoringPlan(settings, plan.weights, None, listed_scale=plan.listed_scale)
        faulty = validate(rows, alone, listed).rejects
        valid = validate(rows.join(faulty, on=["item", "expert"], how="anti"), alone, listed)
        if valid.is_scored.any():
            juries = Juries(valid.assessments, valid.weights, settings)
            ratings = np.where(juries.pools[0].ignorance < 1, juries.pooled_ratings[0].round(9), np.nan)
            items = valid.items.filter(valid.is_scored)
            found.append(pl.DataFrame({"item": items, "factor": factor, "experts_rating": ratings}).drop_nans())
    return pl.concat(found)
