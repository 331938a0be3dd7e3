"""One item, put through validation again, with the names that the scoring code's arrays stand for."""

import re
from functools import cached_property
from itertools import islice

import polars as pl

from fmea_frames._evidence.mass_functions import MassFunctions
from fmea_frames._explain.lookup import RunReader
from fmea_frames._explain.model import Expert, FocalElement, Masses
from fmea_frames._score.juries import Juries
from fmea_frames._validate.bucket import validate
from fmea_frames._validate.plan import ScoringPlan


class RescoredItem:
    def __init__(self, reader: RunReader, item: str, plan: ScoringPlan) -> None:
        self.item, self.plan, self.factors = item, plan, plan.settings.factors
        self.rows = reader.ask("stated_masses", item=item).with_columns(
            read_source=pl.lit("masses"), read_row=pl.int_range(pl.len())
        )
        if self.rows.is_empty():
            raise reader.damaged(f"{item!r} is scored, but has no rows in masses.")
        self.valid = validate(self.rows, plan)
        if not self.valid.is_scored.all():
            reasons = " ".join(self.valid.rejects["message"].head(1))
            raise reader.damaged(f"The rows of {item!r} in masses cannot be scored. {reasons}")
        self.juries = Juries(self.valid.assessments, self.valid.weights, plan.settings)
        self._names: list[str] = self.valid.experts.to_list()

    @cached_property
    def belief_ids(self) -> dict[str, dict[str, int]]:
        """By expert, in the order that a reader expects, and by factor: the id among `juries.beliefs`."""
        ids: dict[str, dict[str, int]] = {name: {} for name in sorted(self._names, key=_natural_order)}
        found = self.valid.assessments
        for expert, factor, belief in zip(found.expert, found.factor, self.juries.belief_of_assessment, strict=True):
            ids[self._names[expert]][self.factors[factor]] = int(belief)
        return {name: beliefs for name, beliefs in ids.items() if beliefs}

    @cached_property
    def experts(self) -> list[Expert]:
        completed = listed(self.juries.beliefs.completed)
        weights = dict(zip(self._names, self.valid.weights.tolist(), strict=True))
        return [
            Expert(
                name,
                dict(zip(self.factors, weights[name], strict=True)),
                {factor: completed[belief] for factor, belief in beliefs.items()},
            )
            for name, beliefs in self.belief_ids.items()
        ]

    def seated(self, juries: Juries) -> list[str]:
        """The expert in each seat."""
        return [self._names[code] for code in juries.seat_expert]


def listed(functions: MassFunctions) -> list[Masses]:
    """The mass functions by id."""
    elements = map(FocalElement, *(functions[column].tolist() for column in ("low", "high", "mass")))
    return [tuple(islice(elements, size)) for size in functions.groups.sizes.tolist()]


def _natural_order(name: str) -> tuple[str, str]:
    """E2 before E10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name.casefold()), name
