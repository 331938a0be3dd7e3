"""Decide which rows of a wide table are items, and complete each from the rows above it."""

from collections.abc import Callable, Iterable, Sequence

import polars as pl

from fmea_frames._read.worksheets.detect.blocks import Block
from fmea_frames._read.worksheets.detect.columns import SheetColumn, is_placeholder
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.formats.grid import ROW, with_merges
from fmea_frames._read.worksheets.ratings import is_meant_as_rating
from fmea_frames._read.worksheets.rows.effects import one_item_per_cause
from fmea_frames._read.worksheets.rows.shifts import shift_problems
from fmea_frames._read.worksheets.rows.side_rows import without_side_rows
from fmea_frames._read.worksheets.vocabulary import words

NO_TEXT = pl.lit(None, pl.String)
UNNAMED_ROWS = "rows without a failure mode or a rating"
_DASHES = ["-", "--", "---", "–", "—", "－"]
_DITTO_MARKS = ['"', "''", "〃", "″", "“", "”", '-"-', "-//-", "↑", "^"]


def own(column: SheetColumn | None) -> pl.Expr:
    """What the row itself holds, without merges."""
    return pl.col(f"own {column.letter}") if column else NO_TEXT


def merged(column: SheetColumn | None) -> pl.Expr:
    return pl.col(column.letter) if column else NO_TEXT


def any_filled(texts: Iterable[pl.Expr]) -> pl.Expr:
    return pl.any_horizontal(pl.lit(False), *(text.is_not_null() for text in texts))


def joined(texts: Iterable[pl.Expr], separator: str) -> pl.Expr:
    parts = list(texts)
    if len(parts) <= 1:
        return parts[0] if parts else NO_TEXT
    return pl.when(any_filled(parts)).then(pl.concat_str(parts, separator=separator, ignore_nulls=True))


def rating_columns_in_use(block: Block, is_revised: bool) -> list[SheetColumn]:
    return [column for stage in [block.initial, *(block.revised if is_revised else [])] for column in stage.values()]


def entries_of(table: SheetTable, is_revised: bool) -> pl.DataFrame:
    """A row per item, rated or not: its completed cells, `is_rated`, `problem`, and its texts under their names."""
    layout, cells = table.layout, table.cells
    if table.header:
        cells = without_ditto_marks(without_side_rows(table, cells), layout.texts.columns)
    cells = cells.with_columns(problem=shift_problems(table, cells))
    for column in {c for block in layout.blocks for stage in block.revised for c in stage.values()}:
        cells = cells.with_columns(cells[column.letter].set(_matches(cells[column.letter], is_placeholder), None))
    cells = _without_struck_rows(cells, [column.letter for column in layout.ratings])
    cells = with_merges(cells, table.grid.merges, [column.letter for column in layout.used])
    cells = _with_kinds(table, cells, is_revised)
    if table.header:
        cells = _completed(table, cells)
    cells = with_texts(table, cells)
    if cells["continues"].any():
        cells = _with_continuations(table, cells)
    if table.header:
        cells = one_item_per_cause(table, cells)
    is_item = pl.col("is_rated") | pl.col("is_listed")
    table.skip(UNNAMED_ROWS, cells.filter(~is_item, ~pl.col("continues"))[ROW])
    return cells.filter(is_item)


def with_texts(table: SheetTable, cells: pl.DataFrame) -> pl.DataFrame:
    texts, fields = table.layout.texts, table.layout.texts.fields
    mode, description = merged(fields.get("failure_mode")), merged(fields.get("description"))
    is_ours = "description" in fields and fields["description"].name.lower() == "description"
    effect = joined(map(merged, texts.effects), "; ")
    return cells.with_columns(
        id=merged(fields.get("item")),
        expert=merged(fields.get("expert")),
        component=merged(fields.get("component")),
        failure_mode=mode,
        description=pl.coalesce(description, mode) if is_ours else pl.coalesce(mode, description),
        effect=effect,
        cause=merged(fields.get("cause")),
        key_mode=pl.coalesce(mode, description),
        key_cause=merged(fields.get("cause")),
        key_rest=joined(map(merged, sorted([*texts.levels, *texts.effects], key=lambda c: c.name.lower())), " / "),
    )


def _matches(texts: pl.Series, test: Callable[[str], bool]) -> pl.Series:
    return texts.is_in([text for text in texts.drop_nulls().unique() if test(text)]).fill_null(False)


def without_ditto_marks(cells: pl.DataFrame, columns: Sequence[SheetColumn]) -> pl.DataFrame:
    spellings = (str.lower, str.upper, str.capitalize, str.title)
    marks = [*_DITTO_MARKS, *(spell(word) for word in words("ditto").entries for spell in spellings)]
    for column in columns:
        if cells[column.letter].is_in(marks).any():
            is_mark = pl.col(column.letter).is_in(marks)
            above = pl.when(~is_mark).then(column.letter).forward_fill()
            cells = cells.with_columns(pl.when(is_mark).then(above).otherwise(column.letter).alias(column.letter))
    return cells


def _without_struck_rows(cells: pl.DataFrame, ratings: Sequence[str]) -> pl.DataFrame:
    """Dashes in the place of all its ratings say that a row has none."""
    is_struck = pl.all_horizontal(pl.col(ratings).is_in(_DASHES).fill_null(True))
    return cells.with_columns(pl.when(~is_struck).then(letter).alias(letter) for letter in ratings)


def _with_kinds(table: SheetTable, cells: pl.DataFrame, is_revised: bool) -> pl.DataFrame:
    layout, fields = table.layout, table.layout.texts.fields
    ratings = list(dict.fromkeys(c for block in layout.blocks for c in rating_columns_in_use(block, is_revised)))
    naming = [fields[name] for name in ("failure_mode", "description") if name in fields][:1]
    if not naming or not table.header:
        naming += [fields[name] for name in ("item", "component") if name in fields]
    has_name = any_filled(map(_unless_zero, naming))
    has_cause = _unless_zero(fields.get("cause")).is_not_null()
    texts = [*naming, fields.get("cause"), *layout.texts.effects]
    has_text = any_filled(map(_unless_zero, texts))
    has_own = any_filled(map(own, ratings))
    is_meant = pl.any_horizontal(pl.lit(_matches(cells[f"own {c.letter}"], _is_entered)) for c in ratings)
    is_complete = pl.any_horizontal(
        pl.all_horizontal(merged(column).is_not_null() for column in block.initial.values()) for block in layout.blocks
    )
    is_new = has_name | any_filled(own(fields.get(name)) for name in ("item", "expert"))
    has_words = any_filled(map(_unless_zero, ratings))
    is_rated = (
        is_meant
        | (has_own & has_text)
        | (has_words & own(fields.get("item")).is_not_null())
        | (is_complete & is_new & ~has_own)
        | pl.col("problem").is_not_null()
    )
    cells = cells.with_columns(is_rated=is_rated)
    continues = ~pl.col("is_rated") & is_complete & ~has_own
    return cells.with_columns(continues=continues, is_listed=(has_name | has_cause) & ~continues)


def _unless_zero(column: SheetColumn | None) -> pl.Expr:
    """The formulas of an empty template row give 0."""
    return pl.when(own(column) != "0").then(own(column))


def _is_entered(text: str) -> bool:
    return text != "0" and is_meant_as_rating(text)


def _completed(table: SheetTable, cells: pl.DataFrame) -> pl.DataFrame:
    """A blank means "same as above" in the hierarchy and the failure mode; elsewhere only on a row that goes on."""
    texts, fields = table.layout.texts, table.layout.texts.fields
    mode = fields.get("failure_mode")
    has_mode_or_effect = any_filled(map(own, [mode, *texts.effects]))

    def from_above(column: SheetColumn, starts_anew: pl.Expr, is_usable: pl.Expr | None = None) -> pl.Expr:
        origin = pl.when(starts_anew | merged(column).is_not_null()).then(pl.int_range(pl.len())).forward_fill()
        source = merged(column) if is_usable is None else pl.when(is_usable).then(merged(column))
        return pl.coalesce(merged(column), source.gather(origin))

    filled = {
        column: merged(column).forward_fill() for column in [*texts.levels, fields.get("component"), mode] if column
    }
    if mode:
        filled |= {effect: from_above(effect, has_mode_or_effect) for effect in texts.effects}
    starts_anew = has_mode_or_effect
    if expert := fields.get("expert"):
        # The rows of the second and third expert often hold nothing but the name and the ratings.
        is_new = has_mode_or_effect | any_filled(own(fields.get(name)) for name in ("item", "cause", "description"))
        is_new |= merged(expert).eq_missing(merged(expert).shift())
        filled |= {
            fields[n]: from_above(fields[n], is_new) for n in ("item", "cause", "description") if mode and n in fields
        }
        starts_anew |= merged(expert).ne_missing(merged(expert).shift())
    for block in table.layout.blocks if mode else ():
        if severity := block.initial.get("S"):
            above = from_above(severity, starts_anew, pl.col("problem").is_null())
            rates = any_filled(map(merged, rating_columns_in_use(block, True)))
            filled[severity] = pl.when(rates).then(above)
    return cells.with_columns(text.alias(c.letter) for c, text in filled.items() if cells[c.letter].has_nulls())


def _with_continuations(table: SheetTable, cells: pl.DataFrame) -> pl.DataFrame:
    """A row under merged ratings is no item of its own, so its effect and cause go to the item above."""
    texts = table.layout.texts
    item = (~pl.col("continues")).cum_sum()

    def gathered(name: str, more: pl.Expr) -> pl.Expr:
        parts = pl.when("continues").then(more).otherwise(name)
        return parts.drop_nulls().unique(maintain_order=True).str.join("; ").over(item).replace("", None)

    return cells.with_columns(
        effect=gathered("effect", joined(map(own, texts.effects), "; ")),
        cause=gathered("cause", own(texts.fields.get("cause"))),
    )
