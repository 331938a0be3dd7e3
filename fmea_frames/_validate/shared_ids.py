"""Two FMEAs that both number their rows from 1 share ids, not items. Such an id is held back, never averaged."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

import polars as pl

from fmea_frames._model.rows import DATA_SET
from fmea_frames._read.values import trimmed
from fmea_frames._validate.rejects import ITEM_CODE, LOCATION, in_source_order, rejects

_FILLERS = frozenset(["the", "an", "of", "is", "are", "der", "die", "das", "le", "la", "el", "de"])
_SHORTEST_STEM = 4
_LONGEST_ENDING = 3
"""As in "leaks" and "leaking". More would take "care" for "careless"."""
_SHORTEST_MISTYPED = 6
"""Shorter words that differ in one letter are often two words, such as "burnt" and "burst"."""
_FIRST_IDEOGRAPH = "\u2e80"
_NEGATIONS = frozenset(["not", "no", "never", "cannot", "fails", "nicht", "kein", "keine", "pas", "non", "não", "nie"])
_CONTEXT = ("cause", "effect")


class _Wording(NamedTuple):
    mode: str
    cause: str | None
    effect: str | None


def sources_of(rows: pl.DataFrame) -> pl.Series:
    """The source of each row. The parts of a data set count as one."""
    if DATA_SET not in rows.columns:
        return rows["read_source"]
    if not rows[DATA_SET].has_nulls():
        return rows[DATA_SET]
    return rows[DATA_SET].fill_null(rows["read_source"].cast(rows[DATA_SET].dtype))


def is_one_source(sources: pl.Series) -> bool:
    codes = sources.to_physical()
    return bool(codes.min() == codes.max())


def shared_id_rejects(rows: pl.DataFrame, factors: tuple[str, ...]) -> Iterator[pl.DataFrame]:
    """One reject for each item of which two sources name different failure modes."""
    names = [name for name in ("failure_mode", "description") if name in rows.columns and rows[name].count()]
    if not names or is_one_source(sources := sources_of(rows)):
        return
    text = pl.coalesce(trimmed(pl.col(name)) for name in names)
    named = rows.with_columns(text=text, origin=sources).drop_nulls([ITEM_CODE, "text"])
    spread = named.group_by(ITEM_CODE).agg((pl.col("text", "origin") != pl.col("text", "origin").first()).any())
    named = named.join(spread.filter("text", "origin"), on=ITEM_CODE, how="semi")
    named = in_source_order(named).unique([ITEM_CODE, "origin", "text"], keep="first", maintain_order=True)
    by_source = named.with_row_index().group_by(ITEM_CODE, "origin", maintain_order=True).agg("index")
    texts = _wordings(named, "text")
    by_item = by_source.group_by(ITEM_CODE).agg("index")["index"].to_list()
    if pairs := [pair for positions in by_item if (pair := _unlike_pair(positions, texts))]:
        first, second = (named[list(positions)] for positions in zip(*pairs, strict=True))
        message = pl.format(
            "This id stands for '{}' here, and for '{}' at {}. If these are two failure modes, give each an id of its "
            "own, add the document to it with --key document,HEADER, or let --column item=- make the ids from the "
            "text. If they are one, word them alike.",
            "text",
            pl.lit(first["text"]),
            pl.lit(first.select(LOCATION).to_series()),
        )
        yield _conflicts(second, message, factors)


def listed_id_rejects(
    rows: pl.DataFrame, listed: pl.DataFrame | None, factors: tuple[str, ...]
) -> Iterator[pl.DataFrame]:
    """One reject for each item to which the items table gives another failure mode than any of its rows does."""
    if listed is None or "failure_mode" not in listed.columns or "failure_mode" not in rows.columns:
        return
    named = rows.with_columns(text=trimmed(pl.col("failure_mode"))).drop_nulls([ITEM_CODE, "text"])
    named = named.unique([ITEM_CODE, "text"], keep="first", maintain_order=True)
    theirs = named.select(pl.col("item").str.strip_chars()).join(listed, on="item", how="left", maintain_order="left")
    differs = (theirs["failure_mode"] != named["text"]).fill_null(False)
    pairs = zip(
        _wordings(named.filter(differs), "text"), _wordings(theirs.filter(differs), "failure_mode"), strict=True
    )
    is_unlike = (
        differs.clone().scatter(differs.arg_true(), [not _is_one_failure(*pair) for pair in pairs])
        if differs.any()
        else differs
    )
    named = named.with_columns(is_unlike=is_unlike, listed=theirs["failure_mode"])
    unlike = in_source_order(named.filter(pl.col("is_unlike").all().over(ITEM_CODE))).unique(ITEM_CODE, keep="first")
    if unlike.height:
        message = pl.format(
            "This id stands for '{}' here, and for '{}' in --items. If rows were renumbered, give --items the ids that "
            "the ratings have. If these are one failure mode, word them alike.",
            "text",
            "listed",
        )
        yield _conflicts(unlike, message, factors)


def _conflicts(rows: pl.DataFrame, message: pl.Expr, factors: tuple[str, ...]) -> pl.DataFrame:
    blank = pl.lit(None, pl.String)
    found = rejects(rows.with_columns(read_cell=blank), "conflicting_id", message, factors)
    return found.with_columns(expert=blank, factor=blank)


def _wordings(rows: pl.DataFrame, mode: str) -> list[_Wording]:
    context = {n: trimmed(pl.col(n)).str.to_lowercase() if n in rows.columns else pl.lit(None) for n in _CONTEXT}
    return [_Wording(*row) for row in rows.select(mode, **context).rows()]


def _is_one_failure(one: _Wording, other: _Wording) -> bool:
    return _is_same_mode(one.mode, other.mode) or _is_reworded(one, other)


def _unlike_pair(by_source: list[list[int]], texts: list[_Wording]) -> tuple[int, int] | None:
    """The positions of two sources' texts, where the sources have no failure mode in common."""
    for ours, theirs in combinations(by_source, 2):
        if not any(_is_one_failure(texts[a], texts[b]) for a, b in product(ours, theirs)):
            return ours[0], theirs[0]
    return None


def _is_reworded(one: _Wording, other: _Wording) -> bool:
    """An expert's copy of the row, with the same cause and effect. As many words may be "open" for "closed"."""
    stated = [(a, b) for a, b in zip(one[1:], other[1:], strict=True) if a and b]
    ours, theirs = sorted((set(_words(one.mode)), set(_words(other.mode))), key=len)
    if not stated or any(a != b for a, b in stated) or any(not w.isalpha() or w in _NEGATIONS for w in ours ^ theirs):
        return False
    kept = [any(_is_same_word(word, candidate) for candidate in theirs) for word in ours]
    return any(kept) if len(stated) == len(_CONTEXT) and len(ours) < len(theirs) else bool(kept) and all(kept)


@lru_cache(maxsize=1 << 16)
def _is_same_mode(one: str, other: str) -> bool:
    """Whether they have the same words, apart from their order, endings and typing errors. One more may be a "not"."""
    ours, theirs = _words(one), _words(other)
    return "".join(ours) == "".join(theirs) or all(
        any(_is_same_word(word, candidate) for candidate in others)
        for words, others in ((ours, theirs), (theirs, ours))
        for word in words
    )


def is_same_wording(one: str, other: str) -> bool:
    """Whether they have the same words in the same order, apart from endings and typing errors."""
    ours, theirs = _words(one), _words(other)
    return "".join(ours) == "".join(theirs) or (len(ours) == len(theirs) and all(map(_is_same_word, ours, theirs)))


def _words(text: str) -> list[str]:
    words = re.findall(r"\w+|[<>+]", unicodedata.normalize("NFKC", text).casefold())
    return [word for word in words if word not in _FILLERS]


def _is_same_word(one: str, other: str) -> bool:
    if one == other:
        return True
    if not (one + other).isalpha() or max(one + other) >= _FIRST_IDEOGRAPH:  # one digit or sign changes the meaning
        return False
    stem = _common_start(one, other)
    ours, theirs = sorted((one[stem:], other[stem:]), key=len)
    if stem >= _SHORTEST_STEM and len(ours) <= 1 and len(theirs) <= _LONGEST_ENDING:
        return True
    is_one_slip = theirs[1:] in (ours, ours[1:]) or theirs[1::-1] + theirs[2:] == ours  # added, wrong or swapped
    return is_one_slip and stem > 1 and min(len(one), len(other)) >= _SHORTEST_MISTYPED  # not "ab-" for "adsorbs"


def _common_start(one: str, other: str) -> int:
    return next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
