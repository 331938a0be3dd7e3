"""Turn wide tables, a row per item, into long-format rows."""

from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from fmea_frames._read.rows import ATTRIBUTES, BATCH_ROWS, SOLE_EXPERT
from fmea_frames._read.worksheets.blocks import Block
from fmea_frames._read.worksheets.entries import NO_TEXT, any_filled, entries_of, joined, merged
from fmea_frames._read.worksheets.grid import ROW, letters_of
from fmea_frames._read.worksheets.identity import with_items
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, rating_table
from fmea_frames._read.worksheets.shifts import SHIFTED
from fmea_frames._read.worksheets.tables import Table

_IDENTITY = ("id", "expert", "component", "key_mode", "key_cause", "key_rest", "is_rated", ROW)
_NUMBERS = dict.fromkeys(["rating", "rating_high", "mass"], pl.lit(None, pl.Float64))
_COLUMNS = ("item", "expert", "factor", *_NUMBERS, *ATTRIBUTES, "read_row", "read_cell", "read_rule", "read_problem")


class WideTable:
    def __init__(self, table: Table, is_revised: bool, expert: str | None = None, place: str = "") -> None:
        """`expert` rated the table, unless it names its experts itself. `place` tells it from tables with like rows."""
        self.table, self.is_revised, self.expert, self.place = table, is_revised, expert or SOLE_EXPERT, place
        self.entries = entries_of(table, is_revised)

    def identity(self, number: int) -> pl.DataFrame:
        layout = self.table.layout
        panel = ", ".join(block.expert or self.expert for block in layout.blocks)
        others = [
            letter for letter in letters_of(self.entries) if letter not in {c.letter for c in layout.texts.columns}
        ]
        return self.entries.select(
            *_IDENTITY,
            who=pl.col("expert") if "expert" in layout.texts.fields else pl.lit(panel),
            other_cells=joined((pl.col(letter).fill_null("") for letter in others), "|"),
            table=pl.lit(number),
            source=pl.lit(self.table.grid.source),
            place=pl.lit(self.place),
        )

    def batches(self) -> Iterator[pl.DataFrame]:
        layout = self.table.layout
        for entries in self.entries.iter_slices(max(1, BATCH_ROWS // len(layout.ratings))):
            if "expert" not in layout.texts.fields:
                entries = entries.with_columns(expert=pl.lit(self.expert))
            in_place = entries.filter("is_rated", pl.col("problem").is_null())
            parts = [part for block in layout.blocks for part in self._ratings(in_place, block)]
            parts += self._whole_rows(entries)
            rows = pl.concat(part.with_columns(read_row=ROW).select(_COLUMNS) for part in parts)
            yield rows.with_columns(read_source=pl.lit(self.table.grid.source)).rechunk()

    def _cell(self, letter: str | pl.Expr) -> pl.Expr:
        letters = pl.lit(letter) if isinstance(letter, str) else letter
        return pl.concat_str(letters, ROW) if self.table.header else NO_TEXT

    def _ratings(self, entries: pl.DataFrame, block: Block) -> Iterator[pl.DataFrame]:
        stages = [*reversed(block.revised if self.is_revised else []), block.initial]
        is_panel = len(self.table.layout.blocks) > 1
        if is_panel:
            entries = entries.filter(any_filled(merged(c) for stage in stages for c in stage.values()))
        expert = pl.lit(block.expert) if block.expert else pl.col("expert")
        for factor, initial in block.initial.items():
            columns = [stage[factor] for stage in stages if factor in stage]
            if is_panel and not any(column.sample for column in columns):
                continue  # this expert leaves the factor to the others
            letter = pl.coalesce(
                *(pl.when(merged(c).is_not_null()).then(pl.lit(c.letter)) for c in columns[:-1]), pl.lit(initial.letter)
            )
            rows = entries.select(
                *("item", ROW, *ATTRIBUTES),
                expert=expert,
                factor=pl.lit(factor),
                typed=pl.coalesce(map(merged, columns)),
                read_cell=self._cell(letter),
            )
            subject = f"The {initial.short_name or factor} cell "
            blank = f"{subject}is blank, though the row has other ratings. Fill it in, or write ? for don't know."
            is_blank = pl.col("typed").is_null()
            yield rows.join(rating_table(rows["typed"]), on="typed", how="left", maintain_order="left").with_columns(
                read_rule=pl.when(is_blank).then(pl.lit("missing_rating")).otherwise("read_rule"),
                read_problem=pl.when(is_blank).then(pl.lit(blank)).otherwise(pl.lit(subject) + pl.col("read_problem")),
            )

    def _whole_rows(self, entries: pl.DataFrame) -> Iterator[pl.DataFrame]:
        """The unrated rows, and the problems that are no single rating's."""
        layout = self.table.layout
        first_rating = min(layout.ratings, key=lambda column: column.index)

        def rows(where: pl.Expr, letter: str, rule: str | None, problem: pl.Expr) -> pl.DataFrame:
            return entries.filter(where).with_columns(
                **_NUMBERS,
                expert=pl.col("expert") if rule and len(layout.blocks) == 1 else NO_TEXT,
                factor=NO_TEXT,
                read_cell=self._cell(letter),
                read_rule=pl.lit(rule, pl.String),
                read_problem=problem,
            )

        yield rows(~pl.col("is_rated"), first_rating.letter, None, NO_TEXT)
        yield rows(pl.col("problem").is_not_null(), first_rating.letter, SHIFTED, pl.col("problem"))
        if column := layout.texts.fields.get("expert"):
            yield rows(pl.col("rated_twice").is_not_null(), column.letter, "duplicate_rating", pl.col("rated_twice"))
            broken = pl.format("The expert's name is the formula error {}. Type the name.", "expert")
            is_broken = pl.col("is_rated") & pl.col("expert").str.contains(FORMULA_ERROR)
            yield rows(is_broken, column.letter, "formula_error", broken)


def identify(tables: Sequence[WideTable]) -> list[str]:
    """Add `item` to the entries of all the tables at once, as an id must be unique among them. Returns warnings."""
    if not tables:
        return []
    ids, warnings = item_ids(table.identity(number) for number, table in enumerate(tables))
    start = 0
    for table in tables:
        table.entries = table.entries.with_columns(ids.slice(start, table.entries.height))
        start += table.entries.height
    return warnings


def item_ids(identities: Iterable[pl.DataFrame]) -> tuple[pl.DataFrame, list[str]]:
    """The columns that the entries need before they can be turned into batches, and warnings."""
    entries, warnings = with_items(pl.concat(identities))
    if "rated_twice" not in entries.columns:
        entries = entries.with_columns(rated_twice=NO_TEXT)
    return entries.select("item", "is_derived", "rated_twice"), warnings
