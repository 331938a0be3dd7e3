"""Read a table that is already in the long format, a batch at a time."""

from collections.abc import Callable

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.rows import ATTRIBUTES, SOLE_EXPERT
from fmea_frames._read.values import as_text, parse_share
from fmea_frames._read.worksheets.detect.columns import Ambiguous, SheetColumn, column_flag, listed
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.formats.grid import ROW, with_merges
from fmea_frames._read.worksheets.notation import Notation
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, broken_formula, rating_table
from fmea_frames._read.worksheets.rows.entries import NO_TEXT, any_filled, merged, with_texts
from fmea_frames._read.worksheets.rows.identity import derived_ids
from fmea_frames._read.worksheets.rows.shifts import SHIFTED, shift_problems
from fmea_frames._read.worksheets.rows.side_rows import without_side_rows
from fmea_frames._read.worksheets.vocabulary import fold, letter_sets, plain_field

_NUMBERS = ("rating", "rating_high", "mass")
_NOTES = ("read_cell", "read_rule", "read_problem")


class LongTable:
    def __init__(
        self,
        table: SheetTable,
        factors: tuple[str, ...],
        notation: Notation,
        expert: str | None = None,
        on_cells: Callable[[pl.DataFrame], None] | None = None,
    ) -> None:
        """`expert` gave the ratings, unless the table has a column for that. `on_cells` sees each item's cells."""
        self.table, self.expert, self.row_count = table, expert or SOLE_EXPERT, 0
        self._notation, self._on_cells = notation, on_cells
        self._values, self._fields = table.layout.values, table.layout.texts.fields
        letters = {text.upper() for text in self._values["factor"].sample}
        self._letters = next((s for s in letter_sets()[1:] if set(s) == letters and not letters <= set(factors)), None)
        mass = self._values.get("mass")
        self._doubted = mass if mass and "mass" not in table.layout.pinned and not plain_field(mass.name) else None
        self.first_rows = self.rows(table.cells)
        if "expert" not in self._fields:
            self._check_is_one_expert(self.first_rows)

    def rows(self, cells: pl.DataFrame) -> pl.DataFrame:
        """A column of numbers may be text or Float64."""
        table = self.table
        cells = cells.with_columns(NO_TEXT.alias(c.letter) for c in table.layout.columns if c.letter not in cells)
        if self._notation:
            typed = as_text(cells[self._values["rating"].letter], table.grid.source)
            cells = cells.with_columns(self._notation.without_fractions(self._notation.without_labels(typed)))
        if table.header and not table.layout.notes:
            cells = without_side_rows(table, cells, is_start=not self.row_count)
        if table.header:
            cells = self._without_headers(cells)
        self.row_count += cells.height
        shifted = shift_problems(table, cells)
        if table.grid.merges:
            cells = with_merges(cells, table.grid.merges, [column.letter for column in table.layout.used])
        factor = merged(self._values["factor"])
        rows = self._with_items(cells).with_columns(
            *(NO_TEXT.alias(name) for name in _NOTES),
            expert=merged(self._fields["expert"]) if "expert" in self._fields else pl.lit(self.expert),
            factor=factor.str.to_uppercase().replace(self._letters) if self._letters else factor,
        )
        if shifted.count():
            rows = rows.with_columns(shifted=shifted, factor=pl.when(shifted.is_null()).then("factor"))
            rows = _noted(rows, pl.col("shifted"), pl.lit(SHIFTED), self._cell(self._values["rating"]))
        if self._on_cells:
            self._on_cells(rows.filter(shifted.is_null()) if shifted.count() else rows)
        for name, column in (*self._fields.items(), ("factor", self._values["factor"])):
            if name in ("item", "expert", "factor") and table.header:
                rows = self._with_broken_names(rows, column)
        rows = self._with_ratings(self._with_number(self._with_number(rows, "mass"), "rating_high"))
        rows = self._with_earlier_notes(rows.with_columns(read_source=pl.lit(table.grid.source), read_row=ROW))
        if self._doubted:
            self._check_are_masses(rows, self._doubted)
        return rows.select(
            *("item", "expert", "factor", *_NUMBERS),
            *(name for name in (*ATTRIBUTES, *_NOTES) if name in rows.columns and rows[name].count()),
            *("read_source", "read_row"),
        )

    def _with_earlier_notes(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Rows that came from `fmea_frames.read` keep the places and problems that it found, unless one is new."""
        is_sound = pl.col("read_problem").is_null()
        earlier = {name: merged(column) for name, column in self.table.layout.notes.items()}
        if "read_row" in earlier:
            earlier["read_row"] = earlier["read_row"].cast(pl.Float64, strict=False).cast(pl.Int64, strict=False)
        return rows.with_columns(
            pl.coalesce(pl.when(is_sound).then(note), name).alias(name) for name, note in earlier.items()
        )

    def _check_are_masses(self, rows: pl.DataFrame, column: SheetColumn) -> None:
        """A "probability" may be the failure's. It is the mass if it splits the assessments that have several rows."""
        stated = rows.drop_nulls(["item", "factor", "mass"])
        sums = stated.group_by("item", "expert", "factor").agg(pl.sum("mass"), rows=pl.col(ROW).n_unique())
        splits = sums.filter(pl.col("rows") > 1)["mass"]
        if 2 * splits.is_between(0.95, 1.05).sum() > len(splits):
            self._doubted = None
        elif rows.select((parse_share(merged(column).cast(pl.String)) != 1).any()).item():  # 1 reads alike both ways
            raise Ambiguous(
                f"{self.table.grid.source}: the column {column.short_name!r} may or may not hold the masses. "
                "Add the flag of the right reading:\n"
                "  it is the share of the expert's belief in the row's rating: "
                f"{column_flag('mass', column, self.table.layout.columns)}\n"
                "  it is something else, such as the probability of the failure: --column mass=-"
            )

    def _cell(self, column: SheetColumn) -> pl.Expr:
        return pl.concat_str(pl.lit(column.letter), ROW) if self.table.header else NO_TEXT

    def _with_items(self, cells: pl.DataFrame) -> pl.DataFrame:
        if "item" in self._fields:
            cells = with_texts(self.table, cells)
            return cells.with_columns(item="id", description=merged(self._fields.get("description")))
        if self.table.header:
            above = [*self.table.layout.texts.levels, *map(self._fields.get, ("component", "failure_mode"))]
            cells = cells.with_columns(merged(column).forward_fill() for column in above if column)
        cells = with_texts(self.table, cells)
        return cells.with_columns(item=pl.when(pl.col("key_mode").is_not_null()).then(derived_ids(cells)))

    def _without_headers(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Files that were joined end to end repeat the header, perhaps in a later batch than the first."""
        columns, rating = self.table.layout.columns, self._values["rating"]
        names = [column.name.lower() for column in columns if column.name]
        odd = cells.filter(merged(rating).str.len_bytes() > 2).filter(merged(rating).str.to_lowercase().is_in(names))
        for row in odd.iter_rows(named=True):
            found = [fold(row[column.letter] or "") for column in columns]
            if found == [fold(column.name) for column in columns]:
                self.table.skip("repeated headers", pl.Series([row[ROW]]))
                cells = cells.filter(pl.col(ROW) != row[ROW])
            elif fold(rating.name) in found:
                raise InputError(
                    f"{self.table.grid.source}, row {row[ROW]}: another header, with its columns in another order. "
                    "Give each table a file of its own."
                )
        return cells

    def _with_broken_names(self, rows: pl.DataFrame, column: SheetColumn) -> pl.DataFrame:
        if not rows[column.letter].str.starts_with("#").any():
            return rows
        message = pl.format(
            "The {} cell holds the formula error {}. Type the value.", pl.lit(column.name), column.letter
        )
        problem = pl.when(merged(column).str.contains(FORMULA_ERROR)).then(message)
        return _noted(rows, problem, pl.lit("formula_error"), self._cell(column))

    def _with_number(self, rows: pl.DataFrame, name: str) -> pl.DataFrame:
        column = self._values.get(name)
        if column is None:
            return rows.with_columns(pl.lit(None, pl.Float64).alias(name))
        rows, odd = _cast(rows, column, name)
        if odd.is_empty():
            return rows
        numbers = pl.select(parse_share(pl.lit(odd))).to_series()
        rows = rows.with_columns(pl.col(name).fill_null(merged(column).replace_strict(odd, numbers, default=None)))
        cure = "Write a share such as 0.4 or 40%." if name == "mass" else "Write a whole number."
        rules, problems = {}, {}
        for text in odd.filter(numbers.is_null()):
            broken = broken_formula(text)
            rules[text] = broken.rule if broken else f"unreadable_{name.removesuffix('_high')}"
            problem = broken.problem if broken else f"holds {text[:60]!r}, which is not a number. {cure}"
            problems[text] = f"The {column.short_name} cell {problem}"
        rule, message = (
            merged(column).replace_strict(m, default=None, return_dtype=pl.String) for m in (rules, problems)
        )
        return _noted(rows, message, rule, self._cell(column)) if rules else rows

    def _with_ratings(self, rows: pl.DataFrame) -> pl.DataFrame:
        column = self._values["rating"]
        rows, odd = _cast(rows, column, "rating")
        if odd.is_empty():
            return rows
        typed = rating_table(odd).with_columns(parts=pl.len().over("typed")).rename(lambda name: f"typed {name}")
        rows = rows.join(typed, left_on=column.letter, right_on="typed typed", how="left", maintain_order="left")
        low, high, share = (pl.col(f"typed {name}") for name in _NUMBERS)
        subject, cell = f"The {column.short_name} cell ", self._cell(column)
        rows = _noted(rows, pl.lit(subject) + pl.col("typed read_problem"), pl.col("typed read_rule"), cell)
        clashes = (high != pl.col("rating_high")) | (
            ((pl.col("typed parts") > 1) | (share != 1)) & (pl.col("mass") != 1)
        )
        clash = f"{subject}holds a range or shares of its own, and the row has others beside it. Keep one of the two."
        rows = _noted(rows, pl.when(clashes).then(pl.lit(clash)), pl.lit("unreadable_rating"), cell)
        return rows.with_columns(
            rating=pl.coalesce("rating", low),
            rating_high=pl.coalesce("rating_high", high),
            mass=pl.coalesce(share * pl.col("mass"), share, "mass"),
        )

    def _check_is_one_expert(self, rows: pl.DataFrame) -> None:
        stated = rows.filter(any_filled(map(pl.col, _NUMBERS))).drop_nulls(["item", "factor"])
        assessments = stated.group_by("item", "factor").agg(pl.col("mass").fill_null(1).sum(), rows=pl.len())
        if 2 * assessments.filter(pl.col("mass") > 1.5, pl.col("rows") > 1).height > assessments.height:
            raise InputError(
                f"{self.table.grid.source}: there is no column 'expert', yet the items are rated more than once. "
                f"The columns are {listed(self.table.layout.columns)}. Add it, or name it with --column expert=HEADER."
            )


def _cast(rows: pl.DataFrame, column: SheetColumn, name: str) -> tuple[pl.DataFrame, pl.Series]:
    """Add the plain numbers as `name`. Also returns the distinct texts that are something else."""
    texts = rows[column.letter]
    if texts.dtype != pl.String:
        return rows.with_columns(texts.alias(name)), pl.Series(dtype=pl.String)
    numbers = texts.cast(pl.Float64, strict=False)
    if not numbers.is_finite().all():
        numbers = numbers.set(~numbers.is_finite().fill_null(True), None)
    odd = texts.filter(numbers.is_null()).drop_nulls().unique()
    return rows.with_columns(numbers.alias(name)), odd


def _noted(rows: pl.DataFrame, problem: pl.Expr, rule: pl.Expr, cell: pl.Expr) -> pl.DataFrame:
    """A row keeps the first problem that is found in it."""
    is_new = problem.is_not_null() & pl.col("read_problem").is_null()
    notes = zip(_NOTES, (cell, rule, problem), strict=True)
    return rows.with_columns(pl.when(is_new).then(note).otherwise(name).alias(name) for name, note in notes)
