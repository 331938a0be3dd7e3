"""Give every entry an item id: the sheet's own, or one made from the row's text."""

import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, repeat

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.rows import DOCUMENT
from fmea_frames._read.worksheets.apply.entries import joined
from fmea_frames._read.worksheets.apply.votes import Table
from fmea_frames._read.worksheets.formats.grid import ROW, letters_of
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR

_PART_LENGTH = 40
_SOUND_SHARE = 0.8
"""Where fewer of a column's ids are unique, it numbers something other than the rows, and none is used."""
_SHOWN = ("component", "key_mode", "key_cause")
_ID, _WHO = pl.col("id"), pl.col("who")
_IDENTITY = ("id", "expert", "component", "key_mode", "key_cause", "key_rest", DOCUMENT, "is_rated", "source", ROW)


def identify(tables: Sequence[Table]) -> list[Problem]:
    """Add `item` to the entries of all the tables at once, as an id must be unique among them."""
    if not tables:
        return []
    ids, problems = _item_ids(tables, range(len(tables)))
    for table, start in zip(tables, accumulate((table.entries.height for table in tables), initial=0), strict=False):
        table.entries = table.entries.with_columns(ids.slice(start, table.entries.height))
    return problems


def identify_pieces(pieces: Callable[[], Iterator[Table]], problems: list[Problem]) -> Iterator[Table]:
    """The pieces of one table, with the ids that they would get if it were whole. They are made twice."""
    ids, found = _item_ids(pieces(), repeat(0))
    problems += found
    for table in pieces():
        table.entries, ids = table.entries.with_columns(ids.head(table.entries.height)), ids.slice(table.entries.height)
        yield table


def identify_by_row(table: Table) -> Table:
    """A long table, or one whose ids are known to be sound, with each entry's `item` taken from that entry alone."""
    entries = table.entries
    item = (
        _ID
        if table.layout.key or table.layout.one("item")
        else pl.when(pl.col("key_mode").is_not_null()).then(_derived_ids(entries))
    )
    table.entries = entries.with_columns(item=item, is_derived=False, is_rated_twice=False)
    return table


def _item_ids(tables: Iterable[Table], numbers: Iterable[int]) -> tuple[pl.DataFrame, list[Problem]]:
    """`item`, `is_derived` and `is_rated_twice` for all the entries in turn. The pieces of one table share a number."""
    entries = pl.concat(map(_identity, tables, numbers)).with_columns(is_rated_twice=False)
    ids, problems = entries["id"], []
    if entries["is_keyed"].all():
        is_twice = _ID.is_not_null() & pl.col("is_rated") & (pl.sum("is_rated").over("id", "who") > 1)
        entries = entries.with_columns(item=_ID, is_derived=False, is_rated_twice=is_twice)
    elif not ids.has_nulls() and ids.n_unique() == len(ids) and not ids.str.contains(FORMULA_ERROR).any():
        entries = entries.with_columns(item=_ID, is_derived=False)
    else:
        entries = _with_sound_ids(_with_keys(entries))
        entries = _told_apart(
            entries.with_columns(item=pl.when("is_derived").then(_derived_ids(entries)).otherwise(_ID))
        )
        problems = list(_problems(entries))
    return entries.select("item", "is_derived", "is_rated_twice"), problems


def _identity(table: Table, number: int) -> pl.DataFrame:
    """What an id depends on. `who` says whose rating the row is: rows of different experts may be one item."""
    layout, entries = table.layout, table.entries
    others = [each for each in letters_of(entries) if each not in {column.letter for column in layout.texts}]
    if layout.place.kind == "frame":
        others = [each for each in others if each in layout.letters and each not in layout.action_letters]
    return entries.select(
        *_IDENTITY,
        who=pl.col("expert")
        if table.has_experts
        else pl.lit(", ".join(name or table.expert for name in table.experts) or table.expert),
        other_cells=joined((pl.col(each).fill_null("") for each in others), "|"),
        table=pl.lit(number),
        place=pl.col(DOCUMENT).fill_null(table.name),
        is_keyed=pl.lit(bool(layout.key)),
    )


def _derived_ids(entries: pl.DataFrame) -> pl.Series:
    """ "component / failure mode / cause", and a digest if the row has more text than that shows.

    It depends on the row alone, so it stays the same when rows are inserted or sorted.
    """

    def is_unclear(part: pl.Expr) -> pl.Expr:  # clipped, or like the endings that tell twins apart
        return (part.str.len_chars() > _PART_LENGTH) | part.str.contains(r" #\d+$|\]$")

    entries = entries if "key" in entries.columns else _with_keys(entries)
    parts = [pl.col(f"spaced {name}") for name in _SHOWN]
    clipped = [
        pl.when(part.str.len_chars() > _PART_LENGTH).then(part.str.head(_PART_LENGTH - 1) + "…").otherwise(part)
        for part in parts
    ]
    rest = pl.col("spaced key_rest")
    texts = entries.select(
        "key",
        shown=pl.coalesce(joined(clipped, " / "), rest.str.head(_PART_LENGTH), _ID, pl.lit("item")),
        hides=pl.any_horizontal(rest.is_not_null(), *map(is_unclear, parts)),
    )
    if texts["key"].n_unique() < texts.height:  # experts may differ in letter case
        texts = texts.with_columns(pl.col("shown").min().over("key"))
    needs_digest = pl.col("hides").fill_null(False)
    if not texts["hides"].fill_null(False).all():
        needs_digest |= pl.col("key").n_unique().over("shown") > 1
    keys = texts.select(pl.when(needs_digest).then("key")).to_series()
    digests = [key and f"{zlib.crc32(key) >> 8:06x}" for key in keys.cast(pl.Binary).to_list()]
    return texts.select(joined([pl.col("shown"), pl.lit(pl.Series(digests, dtype=pl.String))], " ~")).to_series()


def _with_keys(entries: pl.DataFrame) -> pl.DataFrame:
    """The entries with a `key`: all of a row's text, without regard to letter case and spacing."""
    spaced = {f"spaced {name}": pl.col(name).str.replace_all(r"\s{2,}|[^\S ]", " ") for name in (*_SHOWN, "key_rest")}
    only_id = pl.when(pl.all_horizontal(pl.col(spaced).is_null())).then(_ID)
    key = pl.concat_str([text.fill_null("") for text in [*map(pl.col, spaced), only_id]], separator="|")
    return entries.with_columns(**spaced).with_columns(key=key.str.to_lowercase())


def _with_sound_ids(entries: pl.DataFrame) -> pl.DataFrame:
    """The entries with `is_derived` set where the sheet's own id is missing, repeated or not to be trusted."""
    if not entries["id"].count():
        return entries.with_columns(is_derived=True)
    is_panel = entries["who"].n_unique() > 1
    # An id under two declared documents stays, so that validation holds it back.
    is_repeat = _ID.is_not_null() & (pl.len().over("id", "who", DOCUMENT) > 1)
    is_same_text = pl.col("key").n_unique().over("id", DOCUMENT) == 1
    # An expert who rates one item twice has not described two items.
    is_rated_twice = is_repeat & is_same_text & pl.col("expert").is_not_null() & pl.col("is_rated")
    entries = entries.with_columns(is_repeat=is_repeat & ~is_rated_twice, is_rated_twice=is_rated_twice)
    is_unsound = _ID.is_null() | _ID.str.contains(FORMULA_ERROR) | pl.col("is_repeat").any().over("id")
    if is_panel:
        # Each expert may have numbered the rows in an order of their own.
        entries = entries.with_columns(moves=_ID.n_unique().over("key") > 1)
        is_unsound |= ~is_same_text & pl.col("moves").any().over("id")
    entries = entries.with_columns(is_derived=is_unsound, is_at_fault=is_unsound)
    has_ids = _ID.is_not_null().any().over("table")
    entries = entries.with_columns(scope=has_ids if is_panel else pl.col("table"))
    is_mostly_unsound = (~pl.col("is_derived")).mean().over("scope") < _SOUND_SHARE
    entries = entries.with_columns(pl.col("is_derived") | is_mostly_unsound)
    if is_panel:  # one expert may have left an id out
        known = pl.when(~pl.col("is_derived")).then(_ID)
        is_adopted = (
            _ID.is_null() & (known.drop_nulls().n_unique().over("key") == 1) & (pl.len().over("key", "who") == 1)
        )
        entries = entries.with_columns(
            id=pl.when(is_adopted).then(known.min().over("key")).otherwise(_ID),
            is_derived=pl.col("is_derived") & ~is_adopted,
        )
    return entries


def _told_apart(entries: pl.DataFrame) -> pl.DataFrame:
    """The entries, with a sheet's name and then a number after the ids of one expert's rows of equal text."""
    item, is_derived = pl.col("item"), pl.col("is_derived")
    own_ids = entries.filter(~is_derived)["item"].implode()
    entries = entries.with_columns(item=pl.when(is_derived & item.is_in(own_ids)).then(item + " ~").otherwise(item))
    is_twin = is_derived & (pl.len().over("item", "who") > 1) if entries["item"].n_unique() < entries.height else False
    entries = entries.with_columns(is_twin=is_twin)
    if not entries["is_twin"].any():
        return entries
    is_spread = pl.col("is_twin") & (pl.col("place").n_unique().over("item", "who") > 1)
    entries = entries.with_columns(item=pl.when(is_spread).then(pl.format("{} [{}]", item, "place")).otherwise(item))
    is_in_own_document = pl.col(DOCUMENT).is_not_null() & (pl.len().over("item", "who") == 1)
    entries = entries.with_columns(is_twin=pl.col("is_twin") & ~is_in_own_document)
    # With one expert, ordering by the other cells makes the numbers independent of the order of the rows.
    order = ["table", ROW] if entries["who"].n_unique() > 1 else ["other_cells", "table", ROW]
    entries = entries.with_columns(count=pl.int_range(1, pl.len() + 1).over("item", "who", order_by=order))
    is_later = is_derived & (pl.col("count") > 1)
    return entries.with_columns(item=pl.when(is_later).then(pl.format("{} #{}", item, "count")).otherwise(item))


def _problems(entries: pl.DataFrame) -> Iterator[Problem]:
    with_id = entries.filter(_ID.is_not_null(), pl.col("is_derived"))
    if with_id.height:
        suspects = entries.filter("is_at_fault", pl.col("table").is_in(with_id["table"].implode()))
        first = pl.concat([suspects.drop_nulls("id"), suspects, with_id]).row(0, named=True)
        items, seen = (
            counted(entries.filter("is_derived")["item"].n_unique(), "item"),
            repr(first["id"]) if first["id"] else "the blank",
        )
        yield Problem("ids_from_text", first["source"], seen=seen, row=first[ROW], items=items)
    texts = pl.col("spaced key_mode", "spaced key_cause").str.to_lowercase()
    shared = entries.filter(~pl.col("is_derived"), pl.col("item").is_duplicated())
    unlike = shared.filter(pl.any_horizontal(texts.drop_nulls().n_unique().over("item", DOCUMENT) > 1))
    for source, row, typed in unlike.head(1).select("source", ROW, "id").iter_rows():
        yield Problem(
            "worded_differently", source, row=row, id=typed, items=counted(unlike["item"].n_unique(), "such item")
        )
    if (twins := entries.filter("is_twin")).height:
        pair = twins.filter(pl.col("key") == twins["key"][0]).head(2)
        places = " and ".join(f"{source}, row {row}" for source, row in pair.select("source", ROW).iter_rows())
        is_spread = twins.select((pl.col("source").n_unique().over("key", _WHO) > 1).any()).item()
        cure = (
            " If each sheet or file is one expert's, add --expert-from sheet or --expert-from file."
            if is_spread
            else ""
        )
        yield Problem("same_text", places, count=twins.height, cure=cure)
