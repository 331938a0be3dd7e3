"""The id of an item whose identity the user declared with `--key`."""

from collections.abc import Sequence

import polars as pl

_SEPARATOR, _ESCAPE = ":", "\\"
EMPTY_KEY = "The row has no item, as a column of --key is empty. Fill it in, or remove the row."


def key_id(parts: Sequence[pl.Expr]) -> pl.Expr:
    """The trimmed texts joined by colons, or null if one is blank.

    A colon or a backslash within a text gets a backslash before it, so that two keys never give one id. History rests
    on these ids, so the rule never changes.
    """
    texts = [part.str.strip_chars() for part in parts]
    texts = [pl.when(text != "").then(text) for text in texts]
    if len(texts) == 1:
        return texts[0]
    signs = [_ESCAPE, _SEPARATOR]
    escaped = (text.str.replace_many(signs, [_ESCAPE + sign for sign in signs]) for text in texts)
    return pl.concat_str(escaped, separator=_SEPARATOR)
