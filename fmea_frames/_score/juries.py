"""Who said what about the items to be scored, laid out for sums over experts and products over factors.

A *seat* is one expert on one item. A *jury* is the experts who rated one factor of one item.
"""

from functools import cached_property

import numpy as np
import polars as pl

from fmea_frames._evidence import pool
from fmea_frames._evidence.distinct import distinct, fingerprints, scramble
from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.mass_functions import MassFunctions, ignorance
from fmea_frames._evidence.transforms import complete
from fmea_frames._model.measures import MASS_STEPS, MEASURES
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._validate.assessments import Assessments


class Beliefs:
    """The distinct assessments of a bucket. Their masses and measures are each worked out when first needed."""

    def __init__(self, stated: MassFunctions, scale: int) -> None:
        self.scale = scale
        self.completed = complete(stated, scale)
        self._masses = {"completed": self.completed}
        self._measures: dict[str, Array] = {}

    def masses(self, name: str) -> MassFunctions:
        if name not in self._masses:
            step = MASS_STEPS[name]
            self._masses[name] = step.transform(self.masses(step.of))
        return self._masses[name]

    def measure(self, name: str) -> Array:
        """One value per belief."""
        if name not in self._measures:
            measure = MEASURES[name]
            self._measures[name] = measure.compute(self.masses(measure.computed_from or measure.of), self.scale)
        return self._measures[name]

    @property
    def committed(self) -> MassFunctions:
        return pool.committed(self.completed, self.scale)

    @cached_property
    def voted_ratings(self) -> Array:
        """The committed ratings, with 0 for "don't know", which has no vote in a pool."""
        return np.nan_to_num(self.measure("committed_rating"))

    def evaluate(self, expression: pl.Expr) -> Array:
        """An expression over the measures, for each belief."""
        frame = pl.DataFrame({name: self.measure(name) for name in expression.meta.root_names()})
        return frame.select(expression).to_series().to_numpy()


class Juries:
    beliefs: Beliefs
    belief_of_assessment: Array
    seats: Groups
    """One group of seats per item."""
    seat_expert: Array
    groups: Groups
    """One group of `members` per jury: all the items' first factor, then all their second."""
    members: Array
    """The id of each jury member's belief."""
    member_weight: Array | None
    """None if every weight is 1, as is `seat_weight`."""
    seat_weight: Array | None

    def __init__(self, assessments: Assessments, weights: Array, settings: ScoringSettings) -> None:
        self.settings = settings
        mass = np.where(np.isnan(assessments.mass), 1.0, assessments.mass)
        stated, self.belief_of_assessment = distinct(assessments.groups, assessments.low, assessments.high, mass)
        self.beliefs = Beliefs(stated, settings.scale)

        first = assessments.seats.starts
        self.seats = Groups.of_runs(assessments.item[first])
        belief = np.full((len(settings.factors), len(first)), -1)
        belief[assessments.factor, assessments.seats.ids] = self.belief_of_assessment
        order = self._by_content(belief, scramble_rows(weights.T.view(np.uint64))[assessments.expert[first]])
        belief, self.seat_expert = belief.take(order, axis=1), assessments.expert[first][order]

        self._has_rated = belief >= 0
        self._is_complete = bool(self._has_rated.all())
        self.members = self._of_members(belief)
        sizes = np.add.reduceat(self._has_rated, self.seats.starts, axis=1, dtype=np.intp)
        self.groups = Groups.of_sizes(sizes.ravel())
        is_weighted = bool((weights < 1).any())
        self.member_weight = self._of_members(weights.T[:, self.seat_expert]) if is_weighted else None
        self.seat_weight = weights.mean(axis=1)[self.seat_expert] if is_weighted else None

    def by_factor(self, per_jury: Array) -> Array:
        """A row per factor, a column per item."""
        return per_jury.reshape(len(self.settings.factors), -1)

    def mean(self, per_belief: Array) -> Array:
        """Each jury's weighted mean."""
        return self.groups.mean(per_belief.take(self.members), self._relative_weight)

    def of_factor(self, factor: int) -> tuple[Groups, slice]:
        """The juries of one factor, and the part of `members` that they group."""
        starts, sizes = self.by_factor(self.groups.starts)[factor], self.by_factor(self.groups.sizes)[factor]
        return Groups(starts - starts[0], sizes), slice(starts[0], starts[-1] + sizes[-1])

    def by_seat(self, per_belief: Array) -> Array:
        """A row per factor, a column per seat. An expert who skipped a factor takes the jury's mean."""
        if self._is_complete:
            return self.by_factor(per_belief.take(self.members))
        values = self.seats.repeat(self.by_factor(self.mean(per_belief)))
        values[self._has_rated] = per_belief[self.members]
        return values

    def product(self, by_factor: Array) -> Array:
        """The product over the factors, each to the power of its weight."""
        product = np.ones(by_factor.shape[1])
        for values, exponent in zip(by_factor, self.settings.factor_weights, strict=True):
            product *= values if exponent == 1 else values**exponent
        return product

    @cached_property
    def mean_rating(self) -> Array:
        """Each jury's weighted mean of the expected ratings."""
        return np.clip(self.mean(self.beliefs.measure("expected_rating")), 1, self.settings.scale)

    @cached_property
    def pools(self) -> list[pool.Pool]:
        """One per factor, with a jury for each item."""
        unknown, known = ignorance(self.beliefs.completed, self.settings.scale), self.beliefs.measure("commitment")
        weights = self.member_weight
        return [
            pool.Pool.of(unknown, known, self.members[part], groups, None if weights is None else weights[part])
            for groups, part in map(self.of_factor, range(len(self.settings.factors)))
        ]

    @cached_property
    def pooled_ratings(self) -> Array:
        """The expected rating of each pooled belief: a row per factor, a column per item."""
        scale = self.settings.scale
        return np.clip([each.mean(self.beliefs.voted_ratings, (1 + scale) / 2) for each in self.pools], 1, scale)

    @cached_property
    def _relative_weight(self) -> Array | None:
        return None if self.member_weight is None else self.groups.relative(self.member_weight)

    def _of_members(self, by_seat: Array) -> Array:
        members: Array = by_seat.ravel() if self._is_complete else by_seat[self._has_rated]
        return members

    def _by_content(self, belief: Array, weight_hash: Array) -> Array:
        """Order each item's seats by what was said, not by who said it.

        Float sums depend on their order, so this is what makes items with the same ratings tie exactly.
        """
        said = self.beliefs.completed
        belief_hash = np.append(fingerprints(said.groups, said["low"], said["high"], said["mass"]), np.uint64(0))
        seat_hash = scramble_rows([weight_hash, *(belief_hash.take(ids) for ids in belief)])
        return np.argsort(
            (self.seats.ids.astype(np.uint64) << np.uint64(36)) | (seat_hash >> np.uint64(28)), kind="stable"
        )


def scramble_rows(rows: Array | list[Array]) -> Array:
    """One hash for each column."""
    hashed: Array = np.zeros(len(rows[0]), dtype=np.uint64)
    for row in rows:
        hashed = scramble(hashed + row)
    return hashed
