"""The items of any input, under the ids that scoring it gives them. It need not be rated yet."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._base.stores.address import is_store_address
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.layout_file import Misfit
from fmea_frames._model.rows import CHARACTERISTIC, ITEM_TEXTS, Source
from fmea_frames._model.settings import CLASSIC_FACTORS, ScoringSettings
from fmea_frames._read.characteristic import marks_in
from fmea_frames._read.files import likely_worksheets, place_of
from fmea_frames._read.inputs import open_source

_NO_ITEMS = pl.DataFrame(
    schema={**dict.fromkeys(["item", *ITEM_TEXTS, "read_source"], pl.String), "read_row": pl.Int64}
)


def read_items(
    inputs: Sequence[str] | pl.DataFrame, options: ReadOptions, settings: ScoringSettings
) -> tuple[pl.DataFrame, Source]:
    """A row per item in the input's order, with its texts and its first place; and the account of the reading."""
    from fmea_frames._read.worksheets.listings import unrated_rows

    refusals = []
    items, account = _NO_ITEMS, Source(lambda: iter(()))
    for factors in dict.fromkeys([settings.factors, CLASSIC_FACTORS]):  # the forms may ask for a new factor
        try:
            source = open_source(inputs, options, replace(settings, factors=factors))
            items = _items_of(source.batches())
        except Misfit:
            raise
        except InputError as refusal:
            refusals.append(refusal)
        else:
            refusals.clear()
            account.add_account_of(source)
            break
    files = [_worksheets(given) for given in inputs] if isinstance(inputs, Sequence) else [[]]
    if refusals and not all(files):
        raise refusals[0]
    paths = list(dict.fromkeys(path for some in files for path in some))
    unrated = unrated_rows(paths, options, settings, account, refusals[0] if refusals else None)
    items = _items_of([items, *unrated])
    sources = pl.Enum(items["read_source"].drop_nulls().unique(maintain_order=True))
    items = items.sort(pl.col("read_source").cast(sources), "read_row", nulls_last=True, maintain_order=True)
    account.warnings = list(dict.fromkeys(account.warnings))
    return items, account


def _worksheets(given: str) -> list[Path]:
    from fmea_frames._read.database import is_database

    is_there = is_store_address(given) or (not is_database(given) and Path(given).exists())
    return sorted(likely_worksheets(place_of(given))) if is_there else []


def _items_of(batches: Iterable[pl.DataFrame]) -> pl.DataFrame:
    def trimmed(rows: pl.DataFrame) -> pl.DataFrame:
        rows = pl.concat([_NO_ITEMS, rows], how="diagonal_relaxed").select(_NO_ITEMS.columns).cast(_NO_ITEMS.schema)
        rows = rows.with_columns(marks_in(rows[CHARACTERISTIC]))
        return rows.with_columns(pl.col("item", *ITEM_TEXTS).str.strip_chars().replace("", None)).drop_nulls("item")

    return _by_item(pl.concat([_NO_ITEMS, *(_by_item(trimmed(rows)) for rows in batches)]))


def _by_item(rows: pl.DataFrame) -> pl.DataFrame:
    """Of an item's texts the first in sort order, as in `scores`, and its first row in its first source."""
    in_first = pl.col("read_source") == pl.col("read_source").first()
    return rows.group_by("item", maintain_order=True).agg(
        pl.col(ITEM_TEXTS).min(), pl.col("read_source").first(), pl.col("read_row").filter(in_first).min()
    )
