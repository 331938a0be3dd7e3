"""Which columns of a long table hold the factor, the rating and its mass, and the doubts that remain about them."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._read.values import parse_share
from fmea_frames._read.worksheets.formats.grid import any_filled
from fmea_frames._read.worksheets.guess.columns import (
    Ambiguous,
    NoTable,
    Pinned,
    SheetColumn,
    column_flag,
    listed,
    unpinned,
)
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.layout import Place
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import canonical_factor, fold, plain_field, words

_CONTENTS = {
    "mass": "holds the masses",
    "rating_high": "holds the high ends of ranges",
    "scale": "holds each item's scale",
    "expert": "names the experts",
}
_MOST_PER_FIELD = 3
_MOST_SCALES = 3
_USUAL_SCALES = (3.0, 4.0, 5.0, 7.0, 10.0, 20.0)


def long_values(columns: Sequence[SheetColumn], pinned: Pinned, wanted: Wanted) -> dict[str, SheetColumn] | None:
    """The columns of the factor, the rating, its high end and its mass. None if the table is not long."""
    free = unpinned(columns, pinned)
    candidates = {
        name: pinned[name] if name in pinned else _candidates(name, free, wanted)
        for name in ("factor", "rating", "rating_high", "mass")
    }
    factors_named = {c.meaning.factor for c in columns if c.meaning.factor and c.is_numeric}
    has_all_factors = len(factors_named) >= max(2, len(wanted.factors))
    if (
        not candidates["factor"]
        or not candidates["rating"]
        or (has_all_factors and not has_our_names(columns) and wanted.stated.shape != "long")
    ):
        if not factors_named and not wanted.gives(*wanted.factors):
            for present, absent in (("factor", "rating"), ("rating", "factor")):
                if candidates[present] and not any(c.meaning.is_factor_name for c in columns):
                    raise lacks(absent, columns, is_close=any(c.meaning.role == "expert" for c in columns))
        return None
    for name, some in candidates.items():
        if len(some) > 1 and not all(column.texts.equals(some[0].texts) for column in some):
            raise Ambiguous(f"{len(some)} columns could hold the {name}.", [{name: c} for c in some], columns)
    values = {name: some[0] for name, some in candidates.items() if some}
    is_guessed = "rating_high" in values and "rating_high" not in pinned and "scale" not in pinned
    if (
        is_guessed
        and fold(values["rating_high"].name) != "rating high"
        and _are_tops(values["rating_high"], values["rating"])
    ):
        del values["rating_high"]
    return values


def _are_tops(column: SheetColumn, ratings: SheetColumn) -> bool:
    """Whether a column such as "max rating" holds the tops of scales: a few usual ones, well above most ratings."""
    high, low = (each.texts.cast(pl.Float64, strict=False) for each in (column, ratings))
    is_usual = not high.has_nulls() and high.n_unique() <= _MOST_SCALES and high.is_in(_USUAL_SCALES).all()
    return is_usual and (high >= low).all() and 2 * (high - low > 1).sum() > len(high)


def has_our_names(columns: Sequence[SheetColumn], but_for: str = "") -> bool:
    return {"item", "factor", "rating"} - {but_for} <= {fold(column.name) for column in columns}


def _shares_of(column: SheetColumn) -> pl.Series:
    return pl.select(parse_share(pl.lit(pl.Series(column.sample, dtype=pl.String)))).to_series()


def lacks(name: str, columns: Sequence[SheetColumn], is_close: bool) -> NoTable:
    in_words = labels_cure(
        t for c in columns if c.meaning.role == name == "rating" for t in c.texts.drop_nulls().unique()
    )
    return NoTable(
        f"there is no column {name!r}.{in_words} The columns are {listed(columns)}. A table in the long format "
        f"needs item, expert, factor and rating. Add it, or name it with --column {name}=HEADER.",
        is_close,
    )


def _candidates(name: str, columns: Sequence[SheetColumn], wanted: Wanted) -> list[SheetColumn]:
    """The columns that may hold a field. A plain name counts whatever it holds, so that a bad value is rejected."""
    synonyms = [column for column in columns if column.meaning.role == name]
    return (
        [column for column in columns if fold(column.name) == fold(name)]
        or [column for column in columns if plain_field(column.name) == name]
        or [column for column in synonyms if _suits(name, column, wanted)]
        or [column for column in synonyms if name in ("rating_high", "mass") and not column.sample]  # not yet filled
    )


def _suits(name: str, column: SheetColumn, wanted: Wanted) -> bool:
    """Whether the cells bear out a header that is only a synonym."""
    if name == "factor":
        return any(canonical_factor(text) or text in wanted.factors or len(text) == 1 for text in set(column.sample))
    if name == "mass":
        return 2 * _shares_of(column).is_between(0, 1).sum() > len(column.sample)
    return holds_ratings(column, wanted)


def holds_ratings(column: SheetColumn, wanted: Wanted) -> bool:
    respelt = replace(column, texts=wanted.notation.without_labels(column.texts))
    return bool(column.sample) and respelt.rating_share >= 0.5


_MOST_WORDS = 12
"""A scale in words has about five steps, and seldom more than ten. A column with more distinct texts is prose."""
_LONGEST_WORD = 40


def labels_cure(texts: Iterable[str]) -> str:
    """A sentence that offers `--labels` for these words. Empty unless they are few, like a scale's steps."""
    unread = (text for text in texts if read_rating(text).rule == "unreadable_rating" and fold(text))
    found = {
        " ".join(text.casefold().strip("*").split()): " ".join(text.split())
        for text in unread
        if not words("not_applicable").names(text)
    }
    if not 0 < len(found) <= _MOST_WORDS or max(map(len, found)) > _LONGEST_WORD:
        return ""
    shown = [found[word] for word in sorted(found)]
    example = ",".join(f"{word}=N" for word in shown)
    return (
        f" The words in the place of ratings are {', '.join(map(repr, shown))}. "
        f'Give each its rating or range, in place of N: --labels "{example}".'
    )


def unread_columns(
    columns: Sequence[SheetColumn], read: Mapping[str, SheetColumn], unread: list[SheetColumn], settled: Container[str]
) -> Iterator[Problem]:
    """A problem for each unread column that may hold masses, ranges or experts, unless the user settled that field."""
    tests = {"mass": _may_be_masses, "rating_high": _may_be_high_ends, "expert": _may_be_experts}
    for name, may_be in ((name, test) for name, test in tests.items() if name not in settled):
        suspects = [c for c in unread if plain_field(c.name) == name or (name not in read and may_be(c, read))]
        for column in sorted(suspects, key=lambda column: len(set(column.sample)))[:_MOST_PER_FIELD]:
            unread.remove(column)
            field = "scale" if name == "rating_high" and _may_be_scales(column, read) else name
            if field in settled:
                continue
            yield Problem(
                "unread_column",
                name=column.frozen.short_name,
                outcome=", so all the ratings are taken as one expert's" if name == "expert" else "",
                content=_CONTENTS[field],
                flag=column_flag(field, column, columns),
                denial=column_flag(field, read[field], columns) if field in read else f"--column {field}=-",
            )


def _may_be_masses(column: SheetColumn, read: Mapping[str, SheetColumn]) -> bool:
    shares = _shares_of(column)
    if column.meaning.role == "mass" or any(map(words("mass").names, fold(column.name).split())):
        return True
    return not shares.has_nulls() and shares.is_between(0, 1).all() and shares.is_between(0, 1, "none").any()


def _may_be_high_ends(column: SheetColumn, read: Mapping[str, SheetColumn]) -> bool:
    if column.meaning.role == "rating_high":
        return True
    if not column.is_numeric or column.rating_share < 1:
        return False
    high, low = (each.texts.cast(pl.Float64, strict=False) for each in (column, read["rating"]))
    is_named = any(words(role).names(word) for word in fold(column.name).split() for role in ("rating", "rating_high"))
    return (high > low).any() and (is_named or ((high >= low).all() and len(set(column.sample)) > 1))


def _may_be_scales(column: SheetColumn, read: Mapping[str, SheetColumn]) -> bool:
    """Whether a column that could hold high ends is called a scale, or is the same beside all of an item's ratings."""
    if words("scaling").occur_in(column.name) or _are_tops(column, read["rating"]):
        return True
    rows = pl.DataFrame({"item": _items(read), "top": column.texts, "rating": read["rating"].texts}).drop_nulls()
    items, tops, ratings = (rows.select(pl.struct({"item", name})).n_unique() for name in rows.columns)
    return not plain_field(column.name) and items == tops < ratings


def _items(read: Mapping[str, SheetColumn]) -> pl.Series:
    """What tells each row's item from the others."""
    return (read.get("key") or read.get("item") or read.get("failure_mode") or read["description"]).texts.forward_fill()


def _may_be_experts(column: SheetColumn, read: Mapping[str, SheetColumn]) -> bool:
    """Whether it holds names, or numbers such as a `user_id`, that vary within an item."""
    if not column.is_text and not (column.meaning.is_code and len(set(column.sample)) < len(column.sample)):
        return False
    pairs = pl.DataFrame({"item": _items(read), "name": column.texts}).drop_nulls().unique()
    return pairs["item"].is_duplicated().any()


def are_masses(rows: pl.DataFrame, column: SheetColumn, columns: Sequence[SheetColumn], place: Place) -> bool:
    """Whether long rows prove that a column such as "probability" holds masses, and not the failure's probability.

    They do if it splits the assessments that have several rows. Without proof, any value but 1 raises.
    """
    stated = rows.drop_nulls(["item", "factor", "mass"])
    sums = stated.group_by("item", "expert", "factor").agg(pl.sum("mass"), rows=pl.col("read_row").n_unique())
    splits = sums.filter(pl.col("rows") > 1)["mass"]
    if 2 * splits.is_between(0.95, 1.05).sum() > len(splits):
        return True
    if (
        rows.select(((pl.sum("mass").over("read_row") - 1).abs() > 1e-6) & pl.col("mass").is_not_null())
        .to_series()
        .any()
    ):
        raise InputError(
            f"{place}: the column {column.frozen.short_name!r} may or may not hold the masses. "
            "Add the flag of the right reading:\n"
            f"  it is the share of the expert's belief in the row's rating: {column_flag('mass', column, columns)}\n"
            "  it is something else, such as the probability of the failure: --column mass=-"
        )
    return False


def check_is_one_expert(rows: pl.DataFrame, columns: Sequence[SheetColumn], place: Place) -> None:
    stated = rows.filter(any_filled([pl.col("rating", "rating_high", "mass")])).drop_nulls(["item", "factor"])
    assessments = stated.group_by("item", "factor").agg(pl.col("mass").fill_null(1).sum(), rows=pl.len())
    if 2 * assessments.filter(pl.col("mass") > 1.5, pl.col("rows") > 1).height > assessments.height:
        raise InputError(
            f"{place}: there is no column 'expert', yet the items are rated more than once. "
            f"The columns are {listed(columns)}. Add it, or name it with --column expert=HEADER."
        )
