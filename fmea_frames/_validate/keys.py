"""Replace the texts of item, expert and factor by integers that sort like them."""

import numpy as np
import polars as pl

from fmea_frames._settings import CLASSIC_FACTORS, factor_key

IGNORED_FACTOR, UNKNOWN_FACTOR = -1, -2


def trimmed(text: pl.Expr) -> pl.Expr:
    """Without surrounding spaces; a blank is null."""
    stripped = text.str.strip_chars()
    return pl.when(stripped != "").then(stripped)


def encode(texts: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each row's code (null for a blank), and the sorted, trimmed names that the codes index."""
    if texts.dtype == pl.Categorical:
        spellings = texts.unique().drop_nulls()
        lookup = np.zeros(int(spellings.to_physical().to_numpy().max(initial=0)) + 1, dtype=np.uint32)
        lookup[spellings.to_physical().to_numpy()] = np.arange(len(spellings))
        spelling = pl.Series(lookup).gather(texts.to_physical())
    elif texts.null_count() == 0 and texts.is_sorted():
        spelling = texts.rle_id()
        spellings = texts.gather(spelling.search_sorted(pl.int_range(spelling[-1] + 1, dtype=pl.UInt32, eager=True)))
    else:
        encoded = texts.rechunk().to_arrow(compat_level=pl.CompatLevel.newest()).dictionary_encode()
        spelling, spellings = pl.Series(encoded.indices), pl.Series(encoded.dictionary)
    cleaned = pl.select(trimmed(pl.lit(spellings.cast(pl.String)))).to_series()
    codes = cleaned.rank("dense").cast(pl.Int32) - 1
    return codes.gather(spelling), cleaned.drop_nulls().unique().sort()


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
