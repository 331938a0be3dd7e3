"""Long rows as the job's mass functions, with the names that they go by."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from fmea_frames._evidence.distinct import distinct, fingerprints
from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.mass_functions import MassFunctions
from fmea_frames._model.rows import JURY
from fmea_frames._steps.frames import ASSESSMENT
from fmea_frames._validate.assessments import Assessments
from fmea_frames._validate.keys import encode


@dataclass(frozen=True, eq=False)
class Evidence:
    keys: pl.DataFrame
    """The item, expert and factor of each assessment, sorted."""
    beliefs: MassFunctions
    """The distinct mass functions."""
    ids: Array
    """For each assessment, its id among the beliefs."""

    @classmethod
    def of(cls, rows: pl.DataFrame, scale: int) -> Self:
        """From valid rows. A missing mass is 1."""
        (item, items), (expert, experts), (factor, factors) = (encode(rows[key]) for key in ASSESSMENT)
        coded = rows.with_columns(pl.col("mass").fill_null(1), item_code=item, expert_code=expert, factor_number=factor)
        found = Assessments.from_rows(coded, len(experts), len(factors), scale)
        names = (items.gather(found.item), experts.gather(found.expert), factors.gather(found.factor))
        keys = pl.DataFrame(dict(zip(ASSESSMENT, names, strict=True)))
        return cls(keys, *distinct(found.groups, found.low, found.high, found.mass))

    def juries(self) -> tuple[Array, Groups]:
        """The assessments in the order of their juries, and one group for each item and factor.

        Experts are ordered by what they said, not by name, so that equal juries give bit-equal results.
        """
        m = self.beliefs
        said = fingerprints(m.groups, m["low"], m["high"], m["mass"])[self.ids]
        ordered = self.keys.select(JURY).with_columns(said=said).with_row_index().sort(*JURY, "said")
        jury = ordered.select(pl.struct(JURY).rle_id()).to_series().to_numpy()
        return ordered["index"].to_numpy().astype(np.intp), Groups.of_runs(jury)

    def rows(self, beliefs: MassFunctions) -> pl.DataFrame:
        """The long rows, with these beliefs in place of its own."""
        return long_frame(self.keys, beliefs.take(self.ids))


def long_frame(keys: pl.DataFrame, m: MassFunctions) -> pl.DataFrame:
    """The mass functions as long rows. `keys` has a row for each mass function."""
    return keys[m["id"]].with_columns(rating=m["low"], rating_high=m["high"], mass=m["mass"])
