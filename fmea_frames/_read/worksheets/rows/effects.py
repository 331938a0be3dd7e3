"""Effects and causes that are listed side by side under their failure mode, each down as many rows as it needs."""

import polars as pl

from fmea_frames._read.worksheets.detect.columns import is_placeholder
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.formats.grid import ROW
from fmea_frames._read.worksheets.ratings import read_rating

FURTHER_EFFECTS = "further effects (each cause has its failure mode's highest severity)"


def one_item_per_cause(table: SheetTable, cells: pl.DataFrame) -> pl.DataFrame:
    """Where a row rates another effect but no other cause, a row does not pair its effect with its cause.

    Then every cause gets all the effects of its failure mode, and the highest of their severities.
    """
    layout, fields = table.layout, table.layout.texts.fields
    block, mode, cause = layout.blocks[0], fields.get("failure_mode"), fields.get("cause")
    if (
        not (mode and cause and layout.texts.effects and "S" in block.initial)
        or layout.blocks[1:]
        or "expert" in fields
    ):
        return cells
    severities = [stage["S"] for stage in (block.initial, *block.revised) if "S" in stage]
    others = [column for column in layout.ratings if column not in severities]

    def has(*letters: str) -> pl.Expr:
        return pl.any_horizontal(False, *(pl.col(f"own {letter}").is_not_null() for letter in letters))

    rates_cause, is_sound = has(*(column.letter for column in others)), pl.col("problem").is_null()
    above = [c.letter for c in (*layout.texts.levels, fields.get("component")) if c]
    is_first = has(mode.letter) | pl.any_horizontal(False, *(pl.col(c).ne_missing(pl.col(c).shift()) for c in above))
    rows = cells.with_columns(mode_number=is_first.cum_sum())
    is_effect = has(severities[0].letter) & has(*(c.letter for c in layout.texts.effects)) & is_sound
    is_effect &= ~rates_cause & ~has(cause.letter) & (rates_cause & has(cause.letter)).any().over("mode_number")
    rows = rows.with_columns(is_effect=is_effect)
    if not rows.select((pl.col("is_effect") & ~has(mode.letter)).any()).item():
        return cells

    rows = _with_reach(table, rows, severities[0].letter, cause.letter)
    for column in severities:
        if column is severities[0] or rows.filter("is_effect")[f"own {column.letter}"].count():
            typed = pl.when(is_sound).then(pl.coalesce(f"own {column.letter}", f"own {severities[0].letter}"))
            heights = {text: _height(text) for text in rows.select(typed).to_series().drop_nulls().unique()}
            highest = typed.replace_strict(heights, default=None, return_dtype=pl.Float64).fill_null(-1).arg_max()
            letter = pl.when(has(column.letter)).then(pl.lit(column.letter)).otherwise(pl.lit(severities[0].letter))
            is_given = pl.col("is_rated") & pl.col("is_in_steps") & has(column.letter).any().over("mode_number")
            rows = rows.with_columns(
                pl.when(is_given)
                .then(typed.get(highest).over("mode_number"))
                .otherwise(column.letter)
                .alias(column.letter),
                pl.when(is_given)
                .then(pl.concat_str(letter, ROW).get(highest).over("mode_number"))
                .alias(f"cell {column.letter}"),
            )
    effects = pl.col("effect").drop_nulls().unique(maintain_order=True).str.join("; ").over("mode_number")
    table.skip(FURTHER_EFFECTS, rows.filter("is_effect")[ROW])
    return (
        rows.with_columns(effect=pl.when("is_in_steps").then(effects.replace("", None)).otherwise("effect"))
        .filter(~pl.col("is_effect"))
        .drop("mode_number", "is_effect", "is_in_steps")
    )


def _with_reach(table: SheetTable, rows: pl.DataFrame, severity: str, cause: str) -> pl.DataFrame:
    """Add `is_in_steps`. A cause that is merged down past an effect shows a tool's export, which is so throughout.

    A blank may be one stray row of a table that pairs each effect with its cause. Then the more common kind decides.
    """
    shows_steps = pl.col("is_effect").any().over("mode_number")
    is_paired = ~shows_steps & (pl.col(f"own {severity}").drop_nulls().n_unique().over("mode_number") > 1)
    stepped, paired = rows.filter("is_effect"), rows.filter(is_paired)
    if stepped[cause].count() or paired.is_empty():
        return rows.with_columns(is_in_steps=True)
    is_throughout = stepped["mode_number"].n_unique() >= paired["mode_number"].n_unique()
    others = "So do those of the others" if is_throughout else "Those of the others keep their own"
    table.layout.warnings.append(
        f"row {stepped[ROW][0]} rates an effect but no cause, so the causes of its failure mode get the highest "
        f"severity. {others}, as from row {paired[ROW][0]}. If each effect has its own cause, fill that in. "
        "If effects and causes are separate lists, merge the cause above and its ratings down over the row."
    )
    return rows.with_columns(is_in_steps=shows_steps | is_throughout)


def _height(text: str) -> float:
    """What cannot be read, or is not known, may be the highest of all."""
    elements = read_rating(text).elements
    if not elements or all(low is None for low, _, _ in elements):
        return 0 if is_placeholder(text) and text != "?" else float("inf") if not elements else 1e9
    known = [
        ((low + (high or low)) / 2, 1 if mass is None else mass) for low, high, mass in elements if low is not None
    ]
    return sum(middle * mass for middle, mass in known) / (sum(mass for _, mass in known) or 1)
