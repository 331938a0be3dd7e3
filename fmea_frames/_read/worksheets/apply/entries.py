"""Decide which rows of a table are entries, and complete each from merged cells and from the rows above it."""

from collections.abc import Callable, Iterable, Sequence

import polars as pl

from fmea_frames._model.item_key import key_id
from fmea_frames._model.rows import ATTRIBUTES, CHARACTERISTIC, DEFAULT_DOCUMENT, DOCUMENT, SCALE
from fmea_frames._read.characteristic import marks_in
from fmea_frames._read.values import parse_share
from fmea_frames._read.worksheets.apply.votes import NO_TEXT, Table, address, looked_up, noted, plain_numbers
from fmea_frames._read.worksheets.formats.grid import ROW, Merge, any_filled, with_merge_origins, with_merges
from fmea_frames._read.worksheets.layout import Column, Layout, Slot
from fmea_frames._read.worksheets.problems import Problem, counted_rows
from fmea_frames._read.worksheets.ratings import (
    FORMULA_ERROR,
    Terms,
    broken_formula,
    height,
    is_meant_as_rating,
    is_placeholder,
)
from fmea_frames._read.worksheets.vocabulary import words

FURTHER_EFFECTS = "further effects (each cause has its failure mode's highest severity)"
_DASHES = ["-", "--", "---", "–", "—", "－"]
_DITTO_MARKS = ['"', "''", "〃", "″", "“", "”", '-"-', "-//-", "↑", "^"]


def own(column: Column | None) -> pl.Expr:
    """What the row itself holds, without merges."""
    return pl.col(f"own {column.letter}") if column else NO_TEXT


def merged(column: Column | None) -> pl.Expr:
    return pl.col(column.letter) if column else NO_TEXT


def _own_rating(slot: Slot) -> pl.Expr:
    return pl.col(f"own {slot.key}")


def joined(texts: Iterable[pl.Expr], separator: str) -> pl.Expr:
    parts = list(texts)
    if len(parts) <= 1:
        return parts[0] if parts else NO_TEXT
    return pl.when(any_filled(parts)).then(pl.concat_str(parts, separator=separator, ignore_nulls=True))


def entries_of(
    table: Table, layout: Layout, cells: pl.DataFrame, merges: Sequence[Merge], terms: Terms
) -> pl.DataFrame:
    """The entries of a table with a row per item. The other rows are noted in the `table`."""
    if layout.has_order:
        cells = _without_ditto_marks(cells, [column.letter for column in (*layout.texts, *layout.some(CHARACTERISTIC))])
    for key in {slot.key for slot in layout.slots if slot.stage}:
        cells = cells.with_columns(cells[key].set(_matches(cells[key], is_placeholder), None))
    keys = list(dict.fromkeys(slot.key for slot in layout.slots))
    is_struck = pl.all_horizontal(True, *(pl.col(key).is_in(_DASHES).fill_null(True) for key in keys))
    cells = cells.with_columns(pl.when(~is_struck).then(key).alias(key) for key in keys)  # dashes for all: no ratings
    columns = [c for c in (*layout.some(*layout.columns), *layout.further.values()) if c not in layout.some("controls")]
    cells = with_merges(cells, merges, [*(column.letter for column in columns), *keys])
    cells = _with_kinds(layout, cells, terms.is_revised and layout.role != "items")
    cells = with_texts(layout, _completed(layout, cells) if layout.has_order else cells)
    if layout.context_rows:
        cells = _going_on_without_context(layout, cells)
    if cells["continues"].any():
        table.skipped["further texts of the item above"] = cells.filter("continues")[ROW].to_list()
        cells = _with_continuations(layout, cells)
    if layout.has_order:
        cells = _one_item_per_cause(table, layout, cells)
    is_item = pl.col("is_rated") | pl.col("is_listed")
    if unnamed := cells.filter(~is_item, ~pl.col("continues"))[ROW].to_list():
        table.skipped["rows without a failure mode or a rating"] = unnamed
    return cells.filter(is_item)


def long_entries(layout: Layout, cells: pl.DataFrame, merges: Sequence[Merge]) -> pl.DataFrame:
    """The entries of a long table, which are all its rows, each with its `factor`, `rating_high` and `mass`."""
    cells = with_merges(cells, merges, layout.needed_letters) if merges else cells
    if not layout.one("item") and layout.has_order:
        above = [c for c in layout.some("level", "component", "failure_mode") if c.letter not in layout.never_filled]
        cells = cells.with_columns(merged(column).forward_fill() for column in above)
    rows = with_texts(layout, without_context(layout, cells)).with_columns(
        is_rated=True, read_cell=NO_TEXT, read_rule=NO_TEXT, read_problem=NO_TEXT
    )
    if layout.one("item"):
        rows = rows.with_columns(description=merged(layout.one("description")))
    for column in layout.some("item", "expert", "factor") if layout.has_order else ():
        if rows[column.letter].str.starts_with("#").any():
            message = pl.format(
                "The {} cell holds the formula error {}. Type the value.", pl.lit(column.name), column.letter
            )
            problem = pl.when(merged(column).str.contains(FORMULA_ERROR)).then(message)
            rows = noted(rows, problem, pl.lit("formula_error"), address(layout, column, rows))
    for name in ("mass", "rating_high"):
        for column in layout.some(name):
            rows = _with_number(rows, name, column, address(layout, column, rows))
    return rows


def without_context(layout: Layout, cells: pl.DataFrame) -> pl.DataFrame:
    return cells.filter(~pl.col(ROW).is_in(layout.context_rows)) if layout.context_rows else cells


def _going_on_without_context(layout: Layout, cells: pl.DataFrame) -> pl.DataFrame:
    """The cells without the context rows. The first row under the merged ratings of one is now the item."""
    cells = without_context(layout, cells.with_columns(group=(~pl.col("continues")).cum_sum()))
    takes_over = pl.col("continues") & pl.col("group").is_first_distinct()
    return cells.with_columns(is_rated=pl.col("is_rated") | takes_over, continues=pl.col("continues") & ~takes_over)


def _with_number(rows: pl.DataFrame, name: str, column: Column, cell: pl.Expr) -> pl.DataFrame:
    numbers, odd = plain_numbers(rows[column.letter])
    rows = rows.with_columns(numbers.alias(name))
    if odd.is_empty():
        return rows
    shares = pl.select(parse_share(pl.lit(odd))).to_series()
    rows = rows.with_columns(pl.col(name).fill_null(merged(column).replace_strict(odd, shares, default=None)))
    cure = "Write a share such as 0.4 or 40%." if name == "mass" else "Write a whole number."
    rules, problems = {}, {}
    for text in odd.filter(shares.is_null()):
        broken = broken_formula(text)
        rules[text] = broken.rule if broken else f"unreadable_{name.removesuffix('_high')}"
        problem = broken.problem if broken else f"holds {text[:60]!r}, which is not a number. {cure}"
        problems[text] = f"The {column.short_name} cell {problem}"
    return noted(
        rows, looked_up(merged(column), problems, pl.String), looked_up(merged(column), rules, pl.String), cell
    )


def with_texts(layout: Layout, cells: pl.DataFrame) -> pl.DataFrame:
    """The cells with each text under its field's name, and the `key_` texts from which ids are made."""
    texts = {name: joined(map(merged, layout.some(name)), "; ") for name in ("expert", *ATTRIBUTES)}
    mode, description = texts["failure_mode"], texts["description"]
    is_ours = any(column.name.lower() == "description" for column in layout.some("description"))
    texts["description"] = pl.coalesce(description, mode) if is_ours else pl.coalesce(mode, description)
    rest = sorted(layout.some("level", "effect"), key=lambda column: column.name.lower())
    factor = merged(layout.one("factor"))
    marked = layout.one(CHARACTERISTIC)
    texts[CHARACTERISTIC] = pl.lit(marks_in(cells[marked.letter])) if marked else NO_TEXT
    return cells.with_columns(
        **texts,
        **_handed_on(layout),
        id=id_in(layout),
        factor=factor.replace(layout.factor_letters) if layout.factor_letters else factor,
        key_mode=pl.coalesce(mode, description),
        key_cause=texts["cause"],
        key_rest=joined(map(merged, rest), " / "),
    )


def id_in(layout: Layout) -> pl.Expr:
    """Each row's own id: that of its key, or the text of its id column."""
    if not layout.key:
        return merged(layout.one("item"))
    parts = [merged(column) if column else pl.lit(layout.default_document, pl.String) for column in layout.key]
    return key_id([pl.when(~part.str.contains(FORMULA_ERROR)).then(part) for part in parts])


def _handed_on(layout: Layout) -> dict[str, pl.Expr]:
    """The document, the scale and the further columns, by their names in a batch."""
    document, scale = merged(layout.one(DOCUMENT)), pl.lit(layout.scale).cast(pl.String)
    return {
        DOCUMENT: document,
        DEFAULT_DOCUMENT: NO_TEXT if layout.one(DOCUMENT) else pl.lit(layout.default_document, pl.String),
        SCALE: pl.coalesce(merged(layout.one("scale")), scale),
        **{name: pl.col(column.letter).cast(pl.String) for name, column in layout.further.items()},
    }


def _matches(texts: pl.Series, test: Callable[[str], bool]) -> pl.Series:
    return texts.is_in([text for text in texts.drop_nulls().unique() if test(text)]).fill_null(False)


def _without_ditto_marks(cells: pl.DataFrame, letters: Iterable[str]) -> pl.DataFrame:
    spellings = (str.lower, str.upper, str.capitalize, str.title)
    marks = [*_DITTO_MARKS, *(spell(word) for word in words("ditto").keywords for spell in spellings)]
    for each in letters:
        if cells[each].is_in(marks).any():
            is_mark = pl.col(each).is_in(marks)
            above = pl.when(~is_mark).then(each).forward_fill()
            cells = cells.with_columns(pl.when(is_mark).then(above).otherwise(each).alias(each))
    return cells


def _with_kinds(layout: Layout, cells: pl.DataFrame, is_revised: bool) -> pl.DataFrame:
    """Add `is_rated`, `is_listed` for a row that names an item, and `continues` for one under merged ratings."""
    ratings = list({slot.key: slot for slot in layout.slots if is_revised or not slot.stage}.values())
    naming = layout.some("failure_mode", "description")[:1]
    if not naming or not layout.has_order:
        naming += layout.some("item", "component")

    def says(texts: Iterable[pl.Expr]) -> pl.Expr:
        """The formulas of an empty template row give 0."""
        return any_filled(pl.when(text != "0").then(text) for text in texts)

    has_name, has_own = says(map(own, naming)), any_filled(map(_own_rating, ratings))
    has_text = says(map(own, [*naming, *layout.some("cause", "effect")]))
    is_meant = [pl.lit(_matches(cells[f"own {slot.key}"], _is_entered)) for slot in ratings]
    initial = [stages[0].values() for stages in layout.blocks.values() if stages[0]]
    is_complete = pl.any_horizontal(
        False, *(pl.all_horizontal(pl.col(s.key).is_not_null() for s in some) for some in initial)
    )
    is_new = has_name | any_filled(map(own, layout.some("item", "expert")))
    is_rated = pl.any_horizontal(
        *is_meant,
        has_own & has_text,
        says(map(_own_rating, ratings)) & own(layout.one("item")).is_not_null(),
        is_complete & is_new & ~has_own,
        pl.col("problem").is_not_null(),
    )
    continues = ~pl.col("is_rated") & is_complete & ~has_own
    is_listed = (has_name | says(map(own, layout.some("cause")))) & ~continues
    if layout.has_order and (mode := layout.one("failure_mode")):
        # In an indented table a failure mode stands alone, and heads the rated rows below it.
        details = [*map(own, layout.some("item", "cause")), *map(pl.col, layout.action_letters)]
        goes_on = own(mode).is_null() & has_own & ~any_filled(map(own, layout.some("item", "component", "level")))
        is_listed &= any_filled(details) | ~(goes_on & has_text).shift(-1, fill_value=False)
    return cells.with_columns(is_rated=is_rated).with_columns(continues=continues, is_listed=is_listed)


def _is_entered(text: str) -> bool:
    return text != "0" and is_meant_as_rating(text)


def _completed(layout: Layout, cells: pl.DataFrame) -> pl.DataFrame:
    """The cells with their blanks filled from above: always in the hierarchy, elsewhere on a row that goes on."""
    mode, effects = layout.one("failure_mode"), layout.some("effect")
    has_mode_or_effect = starts_anew = any_filled(map(own, [mode, *effects]))

    def from_above(key: str, starts_anew: pl.Expr, is_usable: pl.Expr | bool = True) -> pl.Expr:
        origin = pl.when(starts_anew | pl.col(key).is_not_null()).then(pl.int_range(pl.len())).forward_fill()
        return pl.coalesce(key, pl.when(is_usable).then(key).gather(origin))

    filled = {c.letter: merged(c).forward_fill() for c in layout.some(DOCUMENT, "level", "component", "failure_mode")}
    filled |= {column.letter: from_above(column.letter, has_mode_or_effect) for column in effects if mode}
    if (document := layout.one(DOCUMENT)) and (scale := layout.one("scale")):
        is_next = filled[document.letter].ne_missing(filled[document.letter].shift())
        filled[scale.letter] = from_above(scale.letter, is_next)
    if expert := layout.one("expert"):
        # The rows of the second and third expert often hold nothing but the name and the ratings.
        others = layout.some("item", "cause", "description")
        others += [column for column in layout.some("key") if column.letter not in filled]
        is_new = has_mode_or_effect | any_filled(map(own, others)) | merged(expert).eq_missing(merged(expert).shift())
        filled |= {column.letter: from_above(column.letter, is_new) for column in others if mode}
        starts_anew |= merged(expert).ne_missing(merged(expert).shift())
    for stages in layout.blocks.values() if mode else ():
        if severity := stages[0].get("S"):
            rates = any_filled(pl.col(slot.key) for stage in stages for slot in stage.values())
            filled[severity.key] = pl.when(rates).then(
                from_above(severity.key, starts_anew, pl.col("problem").is_null())
            )
    return cells.with_columns(
        text.alias(key) for key, text in filled.items() if cells[key].has_nulls() and key not in layout.never_filled
    )


def _with_continuations(layout: Layout, cells: pl.DataFrame) -> pl.DataFrame:
    """The cells with the effect and cause of each row under merged ratings added to the item above it."""
    item = (~pl.col("continues")).cum_sum()

    def gathered(name: str, more: pl.Expr) -> pl.Expr:
        parts = pl.when("continues").then(more).otherwise(name)
        return parts.drop_nulls().unique(maintain_order=True).str.join("; ").over(item).replace("", None)

    return cells.with_columns(
        pl.col(CHARACTERISTIC).min().over(item),
        effect=gathered("effect", joined(map(own, layout.some("effect")), "; ")),
        cause=gathered("cause", own(layout.one("cause"))),
    )


def _one_item_per_cause(table: Table, layout: Layout, cells: pl.DataFrame) -> pl.DataFrame:
    """The rows of a table that lists effects and causes side by side, each down as many rows as it needs.

    It is known by a row that rates another effect but no other cause. Then every cause gets all the effects of its
    failure mode, and the highest of their severities.
    """
    mode, cause, stages = layout.one("failure_mode"), layout.one("cause"), layout.blocks.get(None, [{}])
    if (
        not (mode and cause and layout.some("effect") and "S" in stages[0])
        or layout.one("expert")
        or stages[0]["S"].part
    ):
        return cells
    first, *revised = (stage["S"] for stage in stages if "S" in stage)
    rates_cause = any_filled(_own_rating(slot) for slot in layout.slots if slot.factor != "S")
    has_mode, has_cause, is_sound = own(mode).is_not_null(), own(cause).is_not_null(), pl.col("problem").is_null()
    changes = (merged(c).ne_missing(merged(c).shift()) for c in layout.some("level", "component", "failure_mode"))
    is_effect = _own_rating(first).is_not_null() & any_filled(map(own, layout.some("effect"))) & is_sound
    is_effect &= ~rates_cause & ~has_cause
    if not cells.select((is_effect & ~has_mode).any()).item():
        return cells
    rows = cells.with_columns(mode_number=pl.any_horizontal(has_mode, *changes).cum_sum())
    rows = rows.with_columns(is_effect=is_effect & (rates_cause & has_cause).any().over("mode_number"))
    if not rows.select((pl.col("is_effect") & ~has_mode).any()).item():
        return cells
    rows = _with_reach(table, rows, first.key, cause.letter)
    for slot in (first, *(slot for slot in revised if rows.filter("is_effect")[f"own {slot.key}"].count())):
        typed, is_own = (
            pl.when(is_sound).then(pl.coalesce(_own_rating(slot), _own_rating(first))),
            _own_rating(slot).is_not_null(),
        )
        heights = {text: height(text) for text in rows.select(typed).to_series().drop_nulls().unique()}
        highest = looked_up(typed, heights, pl.Float64).fill_null(-1).arg_max()
        cell = pl.concat_str(pl.when(is_own).then(pl.lit(slot.column.letter)).otherwise(pl.lit(first.key)), ROW)
        is_given = pl.col("is_rated") & pl.col("is_in_steps") & is_own.any().over("mode_number")
        rows = rows.with_columns(
            pl.when(is_given).then(typed.get(highest).over("mode_number")).otherwise(slot.key).alias(slot.key),
            pl.when(is_given).then(cell.get(highest).over("mode_number")).alias(f"cell {slot.column.letter}"),
        )
    effects = pl.col("effect").drop_nulls().unique(maintain_order=True).str.join("; ").over("mode_number")
    table.skipped[FURTHER_EFFECTS] = rows.filter("is_effect")[ROW].to_list()
    rows = rows.with_columns(effect=pl.when("is_in_steps").then(effects.replace("", None)).otherwise("effect"))
    of_effects = pl.col(CHARACTERISTIC).filter("is_effect").min().over("mode_number")
    rows = rows.with_columns(pl.col(CHARACTERISTIC).fill_null(of_effects))
    return rows.filter(~pl.col("is_effect")).drop("mode_number", "is_effect", "is_in_steps")


def _with_reach(table: Table, rows: pl.DataFrame, severity: str, cause: str) -> pl.DataFrame:
    """The rows with `is_in_steps`: whether a failure mode lists its effects and its causes side by side.

    A cause that is merged down past an effect shows a tool's export, which is so throughout. A blank may be one
    stray row of a table that pairs each effect with its cause. Then the more common kind decides.
    """
    shows_steps = pl.col("is_effect").any().over("mode_number")
    is_paired = ~shows_steps & (pl.col(f"own {severity}").drop_nulls().n_unique().over("mode_number") > 1)
    stepped, paired = rows.filter("is_effect"), rows.filter(is_paired)
    if stepped[cause].count() or paired.is_empty():
        return rows.with_columns(is_in_steps=True)
    is_throughout = stepped["mode_number"].n_unique() >= paired["mode_number"].n_unique()
    others = "So do those of the others" if is_throughout else "Those of the others keep their own"
    table.problems.append(
        Problem(
            "effect_without_cause", table.layout.place, row=stepped[ROW][0], others=others, other_row=paired[ROW][0]
        )
    )
    return rows.with_columns(is_in_steps=shows_steps | is_throughout)


def lines_of(
    table: Table, layout: Layout, cells: pl.DataFrame, entries: pl.DataFrame, merges: Sequence[Merge]
) -> pl.DataFrame:
    """The cells about actions, with each row's `entry`. `line` is the number of a row that only goes on from one.

    Such a row belongs to the entry with its id, or else to the one above, unless a blank row parts them.
    """
    letters = layout.action_letters
    if not layout.has_order or layout.shape == "long":
        return entries.with_columns(line=pl.lit(None, pl.Int64)).filter(pl.col("problem").is_null())
    cells = with_merges(_without_ditto_marks(cells, letters), merges, letters)
    cells = with_merge_origins(cells, merges, {slot.key: slot.column.letter for slot in layout.slots if slot.stage})
    lines = cells.join(entries.select(ROW, "entry"), on=ROW, how="left", maintain_order="left")
    lines = lines.with_columns(line=pl.when(pl.col("entry").is_null()).then(ROW))
    if lines["line"].count():
        is_one_item = pl.struct("key_mode", "key_cause").n_unique().over("id") == 1
        by_id = dict(entries.drop_nulls("id").filter(is_one_item).select("id", "entry").reverse().iter_rows())
        above = pl.col("entry").forward_fill().over((pl.col(ROW).diff() > 1).fill_null(False).cum_sum())
        lines = lines.with_columns(entry=pl.coalesce("entry", looked_up(id_in(layout), by_id, pl.Int64), above))
        table.problems += _actions_without_item(layout, lines.filter(pl.col("entry").is_null()))
    return lines.filter(entries["problem"].is_null().gather(lines["entry"]))


def _actions_without_item(layout: Layout, lines: pl.DataFrame) -> list[Problem]:
    said = [pl.lit(_matches(lines[c.letter], _is_said)) for each in layout.actions for c in each.get("action", ())]
    if not said:
        return []
    rows = lines.filter(pl.any_horizontal(said), any_filled(map(merged, layout.texts)))[ROW].to_list()
    return [Problem("actions_left_out", layout.place, rows=counted_rows(rows))] if rows else []


def _is_said(text: str) -> bool:
    return any(map(str.isalpha, text)) and not is_placeholder(text) and not words("no_action").names(text)
