"""Turn wide tables, a row per item, into long-format rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from fmea_frames._model.rows import ATTRIBUTES, BATCH_ROWS, SOLE_EXPERT
from fmea_frames._read.worksheets.detect.blocks import Block
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letters_of
from fmea_frames._read.worksheets.notation import Notation
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, rating_table
from fmea_frames._read.worksheets.rows.entries import NO_TEXT, any_filled, entries_of, joined, merged
from fmea_frames._read.worksheets.rows.identity import with_items
from fmea_frames._read.worksheets.rows.shifts import SHIFTED

_IDENTITY = ("id", "expert", "component", "key_mode", "key_cause", "key_rest", "is_rated", ROW)
_NUMBERS = dict.fromkeys(["rating", "rating_high", "mass"], pl.lit(None, pl.Float64))
_COLUMNS = ("item", "expert", "factor", *_NUMBERS, *ATTRIBUTES, "read_row", "read_cell", "read_rule", "read_problem")


@dataclass(eq=False, kw_only=True)
class MovedColumn(SheetColumn):
    """Another table's ratings, copied into the entries with `cell <letter>` and `row <letter>`."""

    home: SheetColumn
    grid: Grid


class WideTable:
    def __init__(
        self, table: SheetTable, is_revised: bool, notation: Notation, expert: str | None = None, place: str = ""
    ) -> None:
        """`expert` rated the table, unless it names its experts itself. `place` tells it from tables with like rows."""
        self.table, self.is_revised, self.expert, self.place = table, is_revised, expert or SOLE_EXPERT, place
        self.notation, self.entries = notation, entries_of(table, is_revised)
        self.blocks = [Block(dict(b.initial), b.expert, list(b.revised)) for b in table.layout.blocks]
        """The layout's, and what `joins` adds to them from the tables in `joined`."""
        self.joined: list[WideTable] = []
        self.repeated_by: list[str] = []
        self.source, self.path = table.grid.source, table.grid.source.rpartition(", sheet ")[0]

    @property
    def factors(self) -> set[str]:
        return {factor for block in self.blocks for factor in block.initial}

    def identity(self, number: int) -> pl.DataFrame:
        layout = self.table.layout
        panel = ", ".join(block.expert or self.expert for block in self.blocks)
        others = [
            letter for letter in letters_of(self.entries) if letter not in {c.letter for c in layout.texts.columns}
        ]
        return self.entries.select(
            *_IDENTITY,
            who=pl.col("expert") if "expert" in layout.texts.fields else pl.lit(panel),
            other_cells=joined((pl.col(letter).fill_null("") for letter in others), "|"),
            table=pl.lit(number),
            source=self._source(),
            place=pl.lit(self.place),
        )

    def batches(self) -> Iterator[pl.DataFrame]:
        layout = self.table.layout
        for entries in self.entries.iter_slices(max(1, BATCH_ROWS // len(layout.ratings))):
            if "expert" not in layout.texts.fields:
                entries = entries.with_columns(expert=pl.lit(self.expert))
            in_place = entries.filter("is_rated", pl.col("problem").is_null())
            parts = [part for block in self.blocks for part in self._ratings(in_place, block)]
            parts += self._whole_rows(entries)
            rows = pl.concat(part.select(*_COLUMNS, "read_source") for part in parts)
            yield rows.rechunk()

    def cell(self, column: SheetColumn) -> pl.Expr:
        """Where the entry's value in this column was typed."""
        own = pl.concat_str(pl.lit(column.letter), ROW) if self.table.header else NO_TEXT
        if (noted := f"cell {column.letter}") not in self.entries.columns:
            return own
        return pl.col(noted) if isinstance(column, MovedColumn) else pl.coalesce(noted, own)

    def _source(self) -> pl.Expr:
        """An entry that only a joined table has names that one."""
        own = pl.lit(self.source)
        return pl.coalesce("source", own) if "source" in self.entries.columns else own

    def _places(self, column: SheetColumn) -> dict[str, pl.Expr]:
        """The row is null where the column's table does not have the item."""
        source, row = self.source, pl.col(ROW)
        if isinstance(column, MovedColumn):
            source, row = column.grid.source, pl.col(f"row {column.letter}")
        elif "source" in self.entries.columns:
            row = pl.when(pl.col("source").is_null()).then(row)
        return {"read_source": pl.lit(source), "read_row": row, "read_cell": self.cell(column)}

    def _ratings(self, entries: pl.DataFrame, block: Block) -> Iterator[pl.DataFrame]:
        stages = [*reversed(block.revised if self.is_revised else []), block.initial]
        is_panel = len(self.blocks) > 1
        if is_panel:
            entries = entries.filter(any_filled(merged(c) for stage in stages for c in stage.values()))
        expert = pl.lit(block.expert) if block.expert else pl.col("expert")
        for factor, initial in block.initial.items():
            columns = [stage[factor] for stage in stages if factor in stage]
            if is_panel and not any(column.sample for column in columns):
                continue  # this expert leaves the factor to the others
            places = self._places(initial)
            for column in reversed(columns[:-1]):
                is_filled, later = merged(column).is_not_null(), self._places(column)
                places = {name: pl.when(is_filled).then(later[name]).otherwise(places[name]) for name in places}
            rows = entries.select(
                *("item", *ATTRIBUTES),
                expert=expert,
                factor=pl.lit(factor),
                typed=pl.coalesce(map(merged, columns)),
                **places,
            ).drop_nulls("read_row")
            if self.table.described and "expert" in self.table.layout.texts.fields:
                rows = rows.drop_nulls("typed")  # a respondent who skipped a question cannot be asked again
            rows = rows.with_columns(self.notation.without_fractions(rows["typed"]))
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

        def rows(where: pl.Expr, column: SheetColumn, rule: str | None, problem: pl.Expr) -> pl.DataFrame:
            return entries.filter(where).with_columns(
                **_NUMBERS,
                expert=pl.col("expert") if rule and len(self.blocks) == 1 else NO_TEXT,
                factor=NO_TEXT,
                read_source=self._source(),
                read_row=ROW,
                read_cell=pl.when(self._source() == self.source).then(self.cell(column)),
                read_rule=pl.lit(rule, pl.String),
                read_problem=problem,
            )

        yield rows(~pl.col("is_rated"), first_rating, None, NO_TEXT)
        yield rows(pl.col("problem").is_not_null(), first_rating, SHIFTED, pl.col("problem"))
        if column := layout.texts.fields.get("expert"):
            yield rows(pl.col("rated_twice").is_not_null(), column, "duplicate_rating", pl.col("rated_twice"))
            broken = pl.format("The expert's name is the formula error {}. Type the name.", "expert")
            is_broken = pl.col("is_rated") & pl.col("expert").str.contains(FORMULA_ERROR)
            yield rows(is_broken, column, "formula_error", broken)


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
