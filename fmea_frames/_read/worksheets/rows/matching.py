"""Find each row of one table among the rows of another, which may have fewer columns or another order."""

from collections.abc import Iterator, Sequence

import polars as pl

_TEXTS = ("component", "key_mode", "key_cause")


def matches(
    ours: pl.DataFrame, theirs: pl.DataFrame, may_share: bool = False, trusts_codes: bool = False
) -> pl.DataFrame:
    """Pairs of positions in two tables' entries, `ours` and `theirs`.

    With `may_share`, one of their rows may serve several of ours, as a failure mode's severity serves its causes.
    With `trusts_codes`, ids such as FM-3 pair rows even if every text was reworded. Bare numbers may count anew.
    """
    common = [name for name in ("id", "expert", *_TEXTS, "effect") if ours[name].count() and theirs[name].count()]
    keys = pl.col(common).str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_chars(" .")
    left, right = (
        rows.select(pl.int_range(pl.len()).alias(side), *([keys] if common else []))
        for side, rows in (("ours", ours), ("theirs", theirs))
    )
    pairs = pl.DataFrame(schema={"ours": pl.Int64, "theirs": pl.Int64})
    trusts_codes = trusts_codes and "id" in common and theirs["id"].str.contains(r"\p{L}").all()
    for names in _keys(common):
        is_by_id = "id" in names and names != common and not {*names} & {*_TEXTS}
        if is_by_id and not (trusts_codes and pairs.is_empty()) and not _ids_agree(pairs, left, right):
            continue
        free = (rows.join(pairs, on=side, how="anti") for side, rows in (("ours", left), ("theirs", right)))
        pairs = pl.concat([pairs, _paired(*free, names=names, may_share=may_share)])
    return pairs


def _keys(common: Sequence[str]) -> Iterator[list[str]]:
    """The strictest first. An effect may be reworded, a sheet numbered anew, or a text shortened beside its id."""
    for left_out in ((), ("effect",), ("id",), ("id", "effect"), (*_TEXTS, "effect")):
        names = [name for name in common if name not in left_out]
        if {*names} & {"id", "key_mode", "key_cause"}:
            yield names


def _ids_agree(pairs: pl.DataFrame, left: pl.DataFrame, right: pl.DataFrame) -> bool:
    """Ids are trusted over texts only if the rows that have the same text have the same id too."""
    if not {*left.columns} & {*_TEXTS}:
        return True
    return pairs.height > 0 and left["id"].gather(pairs["ours"]).equals(right["id"].gather(pairs["theirs"]))


def _paired(left: pl.DataFrame, right: pl.DataFrame, *, names: list[str], may_share: bool) -> pl.DataFrame:
    """Rows with the same key are paired in their order, if both sides have equally many."""
    is_named = pl.any_horizontal(pl.col(name).is_not_null() for name in names if name != "expert")
    ours, theirs = (
        rows.filter(is_named).sort(side).group_by(names).agg(side) for side, rows in (("ours", left), ("theirs", right))
    )
    both = ours.join(theirs, on=names, nulls_equal=True).select("ours", "theirs")
    our_count, their_count = pl.col("ours").list.len(), pl.col("theirs").list.len()
    alike = both.filter(our_count == their_count).explode("ours", "theirs")
    shared = both.filter(may_share, their_count == 1, our_count > 1).explode("theirs").explode("ours")
    return pl.concat([alike, shared])
