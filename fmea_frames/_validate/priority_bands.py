"""An Action Priority table, from bands that must cover every combination of ratings once."""

from collections.abc import Collection
from typing import Any

import numpy as np
import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.priority import BAND_COLUMNS, PRIORITIES, PriorityTable, cells_of
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._read.side_tables import SideTable, open_side_table
from fmea_frames._validate.side_tables import problems, refuse_if_any, schema_problems

_RATINGS = BAND_COLUMNS[:3]
_WORDS = {"HIGH": "H", "MEDIUM": "M", "LOW": "L"}


def open_bands(given: Any, factors: Collection[str]) -> SideTable:
    """The table of `--action-priority`, which needs a column only for those of S, O and D that are factors."""
    unscored = [name for factor, name in RATING_COLUMNS.items() if factor not in factors]
    return open_side_table(given, "action_priority", needless=unscored)


def check_priority_bands(table: SideTable, scale: int, names: list[str]) -> PriorityTable:
    """The table for the ratings of these `names`, which are those that the run scores."""
    unscored = [name for name in _RATINGS if name not in names and name in table.frame.columns]
    frame = table.frame.select(
        "read_row",
        pl.col(*names, *unscored).cast(pl.String).str.replace(r"\s*(-|–|\.\.)\s*", "-").str.strip_suffix(".0"),
        pl.col("action_priority").cast(pl.String).str.to_uppercase().replace(_WORDS),
    )
    for name in unscored:
        cure = f"the band depends on the {name}, which is not a factor. Add it to --factors, or remove the column."
        refuse_if_any(table.name, [problems(frame.filter(pl.col(name) != f"1-{scale}").head(1), pl.lit(cure))])
    frame = frame.drop(unscored)
    no_band = pl.lit("Give a rating, such as 7, or a range, such as 7-8.")
    cures = {name: pl.when(~pl.col(name).str.contains(r"^[0-9]{1,2}(-[0-9]{1,2})?$")).then(no_band) for name in names}
    cures["action_priority"] = pl.when(~pl.col("action_priority").is_in(PRIORITIES)).then(pl.lit("Give H, M or L."))
    found = list(schema_problems("input_action_priority", frame, dict(cures)))
    for name in names:
        low, high = (pl.col(name).str.extract(end).cast(pl.Int32, strict=False) for end in (r"^(\d+)", r"(\d+)$"))
        message = pl.format(f"the {name} '{{}}' is not within 1-{scale}. Correct it, or give --scale.", name)
        found.append(problems(frame.filter((low < 1) | (high < low) | (high > scale)), message))
    refuse_if_any(table.name, found)

    bands = frame.drop("read_row").to_dicts()
    covered_by = np.zeros((scale,) * 3, dtype=int)
    for row, band in zip(frame["read_row"], bands, strict=True):
        if earlier := covered_by[cells_of(band)].max():
            raise InputError(f"{table.name}, row {row}: the band overlaps that of row {earlier}. Narrow one of them.")
        covered_by[cells_of(band)] = row
    if gaps := np.argwhere(covered_by[tuple(slice(None) if name in names else 0 for name in _RATINGS)] == 0).tolist():
        first = ", ".join(f"{name} {index + 1}" for name, index in zip(names, gaps[0], strict=True))
        raise InputError(
            f"{table.name} gives no priority for {len(gaps):,} combinations on the scale 1-{scale}, "
            f"such as {first}. Add bands for them, or give the table's own scale with --scale."
        )
    return PriorityTable.from_bands(bands, scale)
