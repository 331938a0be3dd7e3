"""Masses and weights as people type them."""

import polars as pl


def parse_share(text: pl.Expr) -> pl.Expr:
    """`0.4`, `0,4` and `40%` as 0.4; null where the text is none of those."""
    bare = text.str.normalize("NFKC").str.strip_chars()
    digits = bare.str.strip_suffix("%").str.strip_chars().str.replace(",", ".", literal=True)
    # Moving the decimal point in the text gives 0.07 for 7%, where dividing would give 0.07000000000000001.
    number = pl.when(bare.str.ends_with("%")).then(digits + "e-2").otherwise(digits).cast(pl.Float64, strict=False)
    return pl.when(number.is_finite()).then(number)
