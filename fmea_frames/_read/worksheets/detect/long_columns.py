"""Which columns of a long table hold the factor, the rating and its mass."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from fmea_frames._read.values import parse_share
from fmea_frames._read.worksheets.detect.columns import NoTable, SheetColumn, ambiguous, listed
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.notation import labels_cure
from fmea_frames._read.worksheets.vocabulary import canonical_factor, fold, plain_field


def long_values(
    columns: Sequence[SheetColumn], pinned: Mapping[str, list[SheetColumn]], wanted: WantedColumns
) -> dict[str, SheetColumn] | None:
    """None if the table is not in the long format."""
    taken = {column for some in pinned.values() for column in some}
    free = [column for column in columns if column not in taken]
    candidates = {
        name: pinned[name] if name in pinned else _candidates(name, free, wanted)
        for name in ("factor", "rating", "rating_high", "mass")
    }
    factors_named = {c.label.factor for c in columns if c.label.factor and c.is_numeric}
    has_all_factors = len(factors_named) >= max(2, len(wanted.factors))
    if not candidates["factor"] or not candidates["rating"] or (has_all_factors and not has_our_names(columns)):
        if not factors_named and not wanted.pins.keys() & set(wanted.factors):
            for present, absent in (("factor", "rating"), ("rating", "factor")):
                if candidates[present] and not any(c.label.factor and c.label.is_exact for c in columns):
                    raise lacks(absent, columns, is_close=any(c.label.role == "expert" for c in columns))
        return None
    for name, some in candidates.items():
        if len(some) > 1 and not all(column.texts.equals(some[0].texts) for column in some):
            raise ambiguous(f"{len(some)} columns could hold the {name}.", [{name: c} for c in some], columns)
    return {name: some[0] for name, some in candidates.items() if some}


def has_our_names(columns: Sequence[SheetColumn]) -> bool:
    return {"item", "factor", "rating"} <= {fold(column.name) for column in columns}


def shares_of(column: SheetColumn) -> pl.Series:
    return pl.select(parse_share(pl.lit(pl.Series(column.sample, dtype=pl.String)))).to_series()


def lacks(name: str, columns: Sequence[SheetColumn], is_close: bool) -> NoTable:
    in_words = labels_cure(
        t for c in columns if c.label.role == name == "rating" for t in c.texts.drop_nulls().unique()
    )
    return NoTable(
        f"there is no column {name!r}.{in_words} The columns are {listed(columns)}. A table in the long format "
        f"needs item, expert, factor and rating. Add it, or name it with --column {name}=HEADER.",
        is_close,
    )


def _candidates(name: str, columns: Sequence[SheetColumn], wanted: WantedColumns) -> list[SheetColumn]:
    """A plain name is taken whatever its cells hold, so that a bad value is rejected and not dropped."""
    synonyms = [column for column in columns if column.label.role == name]
    return (
        [column for column in columns if fold(column.name) == fold(name)]
        or [column for column in columns if plain_field(column.name) == name]
        or [column for column in synonyms if _suits(name, column, wanted)]
        or [column for column in synonyms if name in ("rating_high", "mass") and not column.sample]  # not yet filled
    )


def _suits(name: str, column: SheetColumn, wanted: WantedColumns) -> bool:
    """Whether the cells bear out a header that is only a synonym."""
    if name == "factor":
        return any(canonical_factor(text) or text in wanted.factors or len(text) == 1 for text in set(column.sample))
    if name == "mass":
        return 2 * shares_of(column).is_between(0, 1).sum() > len(column.sample)
    labelled = replace(column, texts=wanted.notation.without_labels(column.texts))
    return bool(column.sample) and labelled.rating_share >= 0.5
