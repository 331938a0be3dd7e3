"""Replace the texts of item, expert and factor by integers that sort like them."""

import numpy as np
import polars as pl

from fmea_frames._evidence.groups import Groups
from fmea_frames._model.settings import CLASSIC_FACTORS, factor_key

IGNORED_FACTOR, UNKNOWN_FACTOR = -1, -2


def encode(texts: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each row's code (null for a blank), and the sorted, trimmed names that the codes index."""
    spelling, spellings = _spellings(texts)
    cleaned = spellings.str.strip_chars()
    order = cleaned.arg_sort(nulls_last=True)
    order = order.filter(cleaned.gather(order) != "")
    in_order = cleaned.gather(order)
    codes = pl.repeat(None, len(spellings), dtype=pl.Int32, eager=True).scatter(order, in_order.rle_id().cast(pl.Int32))
    return _gathered(codes, spelling), in_order.filter(in_order.ne_missing(in_order.shift()))


def _spellings(texts: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each row's position among the distinct texts, and those texts, which may have null gaps."""
    if texts.null_count() == len(texts):
        return pl.repeat(None, len(texts), dtype=pl.UInt32, eager=True), pl.Series(dtype=pl.String)
    if texts.dtype == pl.Categorical:
        spelling = texts.to_physical()
        is_used = np.bincount(spelling.drop_nulls().to_numpy()) > 0
        used = pl.Series(np.arange(len(is_used)), dtype=spelling.dtype).set(pl.Series(~is_used), None)
        return spelling, used.cat.to(texts.dtype).cast(pl.String)
    if texts.null_count() == 0 and texts.is_sorted():
        spelling = texts.rle_id()
        return spelling, texts.gather(Groups.of_runs(spelling.to_numpy()).starts)
    encoded = texts.rechunk().to_arrow(compat_level=pl.CompatLevel.newest()).dictionary_encode()
    return pl.Series(encoded.indices), pl.Series(encoded.dictionary)


def _gathered(codes: pl.Series, spelling: pl.Series) -> pl.Series:
    """`codes.gather(spelling)`, which is slow where `codes` has nulls, and needless for sorted input."""
    if len(codes) and not codes.has_nulls() and np.array_equal(codes, np.arange(len(codes))):
        return spelling.cast(pl.Int32)
    rows = codes.fill_null(-1).gather(spelling)
    return rows.set(rows == -1, None) if rows.min() == -1 else rows


def factor_number(name: str, factors: tuple[str, ...]) -> int:
    """The position of a factor among the configured ones, however it is spelt."""
    keys = [factor_key(factor) for factor in factors]
    key = factor_key(name)
    if key not in keys and key not in CLASSIC_FACTORS:
        from fmea_frames._read.worksheets import canonical_factor  # loads the vocabulary, so only when needed

        key = canonical_factor(name) or key
    if key in keys:
        return keys.index(key)
    return IGNORED_FACTOR if key in CLASSIC_FACTORS else UNKNOWN_FACTOR
