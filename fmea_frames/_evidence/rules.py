"""The rules that combine a jury's assessments into one. Each is declared here once, with its own words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fmea_frames._evidence import dempster
from fmea_frames._evidence.dempster import Combined
from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.mass_functions import MASS, MassFunctions
from fmea_frames._evidence.transforms import discount


@dataclass(frozen=True, eq=False, kw_only=True)
class CombinationRule:
    name: str
    title: str
    """As it reads after "fused by"."""
    combine: Callable[[MassFunctions, Array, Groups, int], Combined]
    """Takes what `dempster.combine` takes. A jury that it leaves out of the result is in total conflict."""
    explanation: Mapping[str, str]
    """The steps in order, each a name and a sentence."""
    cautions: tuple[tuple[str, str], ...]
    """Each a heading and a text. `{name}` stands for the method, and `{fallbacks}` for a sentence that counts them."""
    is_normalised: bool = False
    """The fused masses are the products of the experts' masses over 1 - K, so there are none where K is 1."""
    combine_weighted: Callable[[MassFunctions, Array, Groups, int, Array], Combined] | None = None
    """A quicker way to the result of `discount` and then `combine`, if the rule has one."""

    def fuse(
        self, evidence: MassFunctions, members: Array, juries: Groups, scale: int, weights: Array | None
    ) -> Combined:
        if weights is None:
            return self.combine(evidence, members, juries, scale)
        if self.combine_weighted:
            return self.combine_weighted(evidence, members, juries, scale, weights)
        return self.combine(discount(evidence, members, juries, scale, weights), np.arange(len(members)), juries, scale)


def _yager(evidence: MassFunctions, members: Array, juries: Groups, scale: int) -> Combined:
    agreed = dempster.combine(evidence, members, juries, scale)
    every, conflict = np.arange(len(juries)), _conflict_of_each(agreed, juries)
    kept = agreed.masses.frame.with_columns(
        MASS * agreed.masses.on_rows(1 - agreed.conflict), id=agreed.masses.on_rows(agreed.juries)
    )
    unknown = pl.DataFrame({"id": every, "mass": conflict}).with_columns(low=1, high=scale)
    return Combined(every, MassFunctions.merging(kept, unknown), conflict)


def _murphy(evidence: MassFunctions, members: Array, juries: Groups, scale: int) -> Combined:
    said = evidence.take(members)
    shares = said.frame.with_columns(MASS / said.on_rows(juries.repeat(juries.sizes)), id=said.on_rows(juries.ids))
    # A mean agrees with its own copies, so every jury has a result. The conflict stays that of the experts.
    fused = dempster.combine(MassFunctions.merging(shares), juries.ids, juries, scale)
    agreed = dempster.combine(evidence, members, juries, scale)
    return replace(fused, conflict=_conflict_of_each(agreed, juries))


def _conflict_of_each(agreed: Combined, juries: Groups) -> Array:
    conflict = np.ones(len(juries))
    conflict[agreed.juries] = agreed.conflict
    return conflict


_PRODUCTS = {
    "products": "pick one rating or range from each expert, in every way, and multiply their masses; the product goes "
    'to the ratings that the picks share ("don\'t know" fits any)',
    "conflict": "K = the sum of the products whose picks share no rating",
}
_CONFLICT_GROWS = (
    "High conflict need not mean a dispute",
    "Conflict grows with the size of the panel, even one that agrees; the disagreement is easier to read.{fallbacks}",
)

DEMPSTER = CombinationRule(
    name="dempster",
    title="Dempster's rule",
    combine=dempster.combine,
    explanation={**_PRODUCTS, "fused": "m = product / (1 - K)"},
    cautions=(
        (
            "One expert can veto the rest",
            "{name} keeps only the ratings that every expert allows, so one sure dissenter can pull a whole panel's 9 "
            "far down, and an expert of full weight overrules one of nearly full weight. Check the items that are "
            "disputed.",
        ),
        _CONFLICT_GROWS,
    ),
    is_normalised=True,
    combine_weighted=dempster.combine,
)

YAGER = CombinationRule(
    name="yager",
    title="Yager's rule",
    combine=_yager,
    explanation={**_PRODUCTS, "fused": 'm = product, and K is added to "don\'t know"'},
    cautions=(
        (
            "A dispute reads as the middle of the scale",
            "{name} turns conflict into “don't know”, whose expected rating is the middle of the scale. Two experts "
            "who are sure of 9 and of 10 fuse to that middle, and a large panel nearly always does.",
        ),
        _CONFLICT_GROWS,
    ),
)

MURPHY = CombinationRule(
    name="murphy",
    title="Murphy's rule",
    combine=_murphy,
    explanation={
        "mean": "the plain mean of the n experts' masses",
        "fused": "n copies of that mean, combined by Dempster's rule",
        "conflict": "K = the conflict of the experts' own masses under Dempster's rule; it does not enter the result",
    },
    cautions=(
        (
            "The majority takes nearly all",
            "{name} multiplies the panel's mean belief by itself once for each expert, so the commonest rating crowds "
            "out the rest. A lone expert who sees a grave risk leaves almost no trace.",
        ),
        _CONFLICT_GROWS,
    ),
)

COMBINATION_RULES = {rule.name: rule for rule in (DEMPSTER, YAGER, MURPHY)}
