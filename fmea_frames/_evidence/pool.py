"""The pooled belief: the mean of what the experts commit to, in which "don't know" is no vote.

A jury's ignorance u is that of its surest member. Every other focal element A gets (1 − u) · Σ w·m(A) / Σ w·c, where
w is an expert's weight and c = 1 − m(ignorance) their commitment. That is a mean of the committed beliefs m(A) / c,
weighted by w·c. So whatever is linear in the masses can be pooled without building the pooled masses.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.mass_functions import MASS, MassFunctions, ignorance, is_ignorance, remembered
from fmea_frames._evidence.measures import expected_rating


@remembered
def commitment(m: MassFunctions, scale: int) -> Array:
    """1 − m(ignorance). The other masses are summed, since the subtraction would lose a tiny one."""
    stated = m.groups.sum(m["mass"] * ~is_ignorance(m, scale))
    return np.where(ignorance(m, scale) > 0, np.minimum(stated, 1.0), 1.0)


@remembered
def committed(m: MassFunctions, scale: int) -> MassFunctions:
    """The masses other than ignorance, rescaled to 1. A plain "don't know" stays as it is."""
    if not is_ignorance(m, scale).any():
        return MassFunctions(m.frame)  # not `m`, which would then refer to itself, and outlive its bucket
    share = commitment(m, scale)
    rescaled = m.frame.with_columns(MASS / m.on_rows(np.where(share > 0, share, 1.0)))
    return MassFunctions(rescaled.filter(~is_ignorance(m, scale) | m.groups.repeat(share == 0)))


def committed_rating(m: MassFunctions, scale: int) -> Array:
    """The expected rating of the committed masses; NaN for a plain "don't know"."""
    return np.where(commitment(m, scale) > 0, np.clip(expected_rating(committed(m, scale)), 1, scale), np.nan)


@dataclass(frozen=True, eq=False)
class Pool:
    """Some juries, with the say that each member has."""

    members: Array
    """Ids of mass functions, one jury after another."""
    juries: Groups
    votes: Array | None
    """Per member, w·c as a share of the jury's largest; None if all are 1."""
    ignorance: Array
    """Per jury, u."""
    commitment: Array
    """Per jury, 1 − u."""

    @classmethod
    def of(cls, unknown: Array, known: Array, members: Array, juries: Groups, weights: Array | None) -> Self:
        """`unknown` and `known` are each mass function's ignorance and commitment; `weights` are the members'."""
        if not unknown.any():
            votes = None if weights is None else juries.relative(weights)
            return cls(members, juries, votes, np.zeros(len(juries)), np.ones(len(juries)))
        votes = known.take(members)
        surest = juries.max(votes)
        votes[juries.repeat(surest == 0)] = 1.0  # nobody commits, so the mean counts for nothing; it need only exist
        if weights is not None:
            votes *= juries.relative(weights * (votes > 0))
        return cls(members, juries, juries.relative(votes), np.minimum(juries.min(unknown.take(members)), 1.0), surest)

    def committed_mean(self, of_committed: Array) -> Array:
        values = of_committed.take(self.members)
        if self.votes is not None:
            values *= self.votes
        means: Array = self.juries.sum(values) / self._total_votes
        return means

    @cached_property
    def _total_votes(self) -> Array:
        return self.juries.sizes if self.votes is None else self.juries.sum(self.votes)

    def mean(self, of_committed: Array, of_ignorance: float) -> Array:
        """A linear measure of each pooled belief, from its finite value for each committed belief and for ignorance."""
        pooled: Array = self.commitment * self.committed_mean(of_committed) + self.ignorance * of_ignorance
        return pooled

    def masses(self, committed_beliefs: MassFunctions, scale: int) -> MassFunctions:
        """Each jury's pooled belief."""
        votes = np.ones(len(self.members)) if self.votes is None else self.votes
        shares = votes * self.juries.repeat(self.commitment / self.juries.sum(votes))
        said = committed_beliefs.take(self.members)
        known = said.frame.with_columns(MASS * said.on_rows(shares), id=said.on_rows(self.juries.ids))
        unknown = pl.DataFrame({"id": np.arange(len(self.juries)), "mass": self.ignorance})
        return MassFunctions.merging(known, unknown.with_columns(low=1, high=scale))
