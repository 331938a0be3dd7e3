"""An Action Priority table, from bands that must cover every combination of ratings once."""

import numpy as np
import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.priority import BAND_COLUMNS, PRIORITIES, PriorityTable, cells_of
from fmea_frames._read.side_tables import SideTable
from fmea_frames._validate.side_tables import problems, refuse_if_any, schema_problems

_RATINGS = BAND_COLUMNS[:3]
_WORDS = {"HIGH": "H", "MEDIUM": "M", "LOW": "L"}


def check_priority_bands(table: SideTable, scale: int) -> PriorityTable:
    frame = table.frame.select(
        "read_row",
        pl.col(_RATINGS).cast(pl.String).str.replace(r"\s*(-|–|\.\.)\s*", "-").str.strip_suffix(".0"),
        pl.col("action_priority").cast(pl.String).str.to_uppercase().replace(_WORDS),
    )
    no_band = pl.lit("Give a rating, such as 7, or a range, such as 7-8.")
    cures = {
        name: pl.when(~pl.col(name).str.contains(r"^[0-9]{1,2}(-[0-9]{1,2})?$")).then(no_band) for name in _RATINGS
    }
    cures["action_priority"] = pl.when(~pl.col("action_priority").is_in(PRIORITIES)).then(pl.lit("Give H, M or L."))
    found = list(schema_problems("input_action_priority", frame, dict(cures)))
    for name in _RATINGS:
        low, high = (pl.col(name).str.extract(end).cast(pl.Int32, strict=False) for end in (r"^(\d+)", r"(\d+)$"))
        message = pl.format(f"the {name} '{{}}' is not within 1-{scale}. Correct it, or give --scale.", name)
        found.append(problems(frame.filter((low < 1) | (high < low) | (high > scale)), message))
    refuse_if_any(table.name, found)

    bands = frame.select(BAND_COLUMNS).to_dicts()
    covered_by = np.zeros((scale,) * 3, dtype=int)
    for row, band in zip(frame["read_row"], bands, strict=True):
        if earlier := covered_by[cells_of(band)].max():
            raise InputError(f"{table.name}, row {row}: the band overlaps that of row {earlier}. Narrow one of them.")
        covered_by[cells_of(band)] = row
    if gaps := np.argwhere(covered_by == 0).tolist():
        first = ", ".join(f"{name} {index + 1}" for name, index in zip(_RATINGS, gaps[0], strict=True))
        raise InputError(
            f"{table.name} gives no priority for {len(gaps):,} combinations on the scale 1-{scale}, "
            f"such as {first}. Add bands for them, or give the table's own scale with --scale."
        )
    return PriorityTable.from_bands(bands, scale)
