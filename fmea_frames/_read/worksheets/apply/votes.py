"""A table once its Layout is applied: entries, which are the rows that name items, and votes, the cells that rate them.

Tables are joined and given ids as these. `long_rows` then makes the rows that every reader hands to the job.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import polars as pl

from fmea_frames._model.item_key import EMPTY_KEY
from fmea_frames._model.priority import TypedPriorities
from fmea_frames._model.rows import ATTRIBUTES, BATCH_ROWS, CHARACTERISTIC, DEFAULT_DOCUMENT, DOCUMENT, SCALE
from fmea_frames._read.worksheets.formats.grid import ROW
from fmea_frames._read.worksheets.layout import NOTES, Column, Layout, Slot
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, Terms, rating_table

NO_TEXT = pl.lit(None, pl.String)
_NUMBERS = ("rating", "rating_high", "mass")
_NOTES = ("read_cell", "read_rule", "read_problem")
_SEAT = ["entry", "expert"]
_VOTES = pl.Schema(
    {
        **dict.fromkeys(["entry", "line", "stage", "read_row"], pl.Int64),
        **dict.fromkeys(["expert", "factor", "typed", "header", "read_source", "read_cell"], pl.String),
    }
)
"""`expert` and `factor` are null where they are the entry's. `line` numbers a row that only goes on from it."""
RATED_TWICE = "{} rates this item in more than one row. Keep one of them."
_KEY_TWICE = "Another rated row has the same key. Keep one of them, or add the column that tells them apart to --key."


@dataclass(eq=False)
class Table:
    layout: Layout
    slots: list[tuple[Slot, Layout]]
    """Its own, and those of the tables that were joined to it."""
    expert: str
    """Who rated it, unless a slot or a column says so."""
    has_experts: bool
    """Whether a column names them."""
    name: str = ""
    """Tells it from other tables that have the same rows."""
    entries: pl.DataFrame = field(default_factory=pl.DataFrame)
    """A row per item, rated or not, with its cells, its texts, `is_rated` and `problem`. `entry` is its position."""
    votes: pl.DataFrame = field(default_factory=_VOTES.to_frame)
    """The initial ratings, with blanks."""
    revisions: pl.DataFrame = field(default_factory=_VOTES.to_frame)
    """The revised ratings that are filled in."""
    lines: pl.DataFrame = field(default_factory=pl.DataFrame)
    """The cells about actions, each row with the `entry` that it belongs to."""
    first_cell: pl.Expr = field(default_factory=lambda: NO_TEXT)
    """The address that stands for an entry as a whole."""
    skipped: dict[str, list[int]] = field(default_factory=dict)
    """The rows that proved to be no entries, beside those that the layout skips."""
    problems: list[Problem] = field(default_factory=list)
    typed_priorities: list[TypedPriorities] = field(default_factory=list)
    joined: list[tuple["Table", pl.DataFrame]] = field(default_factory=list)
    """Other tables, each with the pairs of entries, `ours` and `theirs`."""
    repeated_by: list["Table"] = field(default_factory=list)

    @property
    def parts(self) -> list["Table"]:
        """Itself, and the tables that it has taken in."""
        return [self, *(other for other, _ in self.joined), *self.repeated_by]

    @property
    def factors(self) -> set[str | None]:
        return {slot.factor for slot, _ in self.slots if not slot.stage}

    @property
    def experts(self) -> list[str | None]:
        """Those of its slots."""
        return list(dict.fromkeys(slot.expert for slot, _ in self.slots))


def looked_up(keys: pl.Expr, values: Mapping[Any, object], dtype: type[pl.DataType]) -> pl.Expr:
    """The value of each key, or null."""
    if not values:
        return pl.lit(None, dtype)
    return keys.replace_strict(
        list(values), pl.Series(list(values.values()), dtype=dtype), default=None, return_dtype=dtype
    )


def address(layout: Layout, column: Column, cells: pl.DataFrame) -> pl.Expr:
    """Where each row's value in this column was typed, such as "E7". Null in a frame."""
    own = NO_TEXT if layout.place.kind == "frame" else pl.concat_str(pl.lit(column.letter), ROW)
    if (noted := f"cell {column.letter}") not in cells.columns:
        return own
    return pl.coalesce(noted, own) if layout.has_order else pl.col(noted)


def unpivot(layout: Layout, slots: Sequence[Slot], rows: pl.DataFrame) -> pl.DataFrame:
    """A vote for each row and slot. The one slot of a long table may hold numbers, and needs no addresses yet."""
    votes = [
        rows.select(
            "entry",
            line=pl.col("line") if "line" in rows.columns else pl.lit(None, pl.Int64),
            stage=pl.lit(slot.stage, pl.Int64),
            read_row=ROW,
            expert=pl.lit(slot.expert, pl.String),
            factor=pl.lit(slot.factor, pl.String),
            typed=slot.key,
            header=pl.lit(slot.column.short_name or slot.factor, pl.String),
            read_source=pl.lit(str(layout.place)),
            read_cell=address(layout, slot.column, rows) if slot.stage or layout.shape != "long" else NO_TEXT,
        )
        for slot in slots
    ]
    return pl.concat(votes) if votes else _VOTES.to_frame()


def latest(revisions: pl.DataFrame) -> pl.DataFrame:
    """Of several stages of revised ratings, the last one that is filled in."""
    if revisions["stage"].n_unique() < 2:
        return revisions
    return revisions.filter(pl.col("stage") == pl.col("stage").max().over(*_SEAT, "line", "factor"))


def long_rows(table: Table, terms: Terms) -> Iterator[pl.DataFrame]:
    """Batches of long-format rows, from a table whose entries have their `item`."""
    is_long, entries = table.layout.shape == "long", table.entries
    if not table.has_experts:
        entries = entries.with_columns(expert=pl.lit(table.expert))
    handed_on = [name for name in (CHARACTERISTIC, DOCUMENT, DEFAULT_DOCUMENT, SCALE) if entries[name].count()]
    handed_on = list(dict.fromkeys([*handed_on, *table.layout.further]))
    carried = [
        "item",
        *ATTRIBUTES,
        *handed_on,
        *(name for name in ("factor", *_NUMBERS[1:], *_NOTES) if is_long and name in entries.columns),
    ]
    parts = [
        _rated(table, entries, votes, carried, terms) for votes in _scored_votes(table, terms).iter_slices(BATCH_ROWS)
    ]
    for rows in (rows for rows in chain(parts, _whole_entries(table, entries)) if rows.height):
        optional = (name for name in (*ATTRIBUTES, *_NOTES) if not is_long or rows[name].count())
        names = ("item", "expert", "factor", *_NUMBERS, *optional, *handed_on, "read_source", "read_row")
        yield rows[names].rechunk()


def _scored_votes(table: Table, terms: Terms) -> pl.DataFrame:
    votes, in_place = table.votes, table.entries["is_rated"] & table.entries["problem"].is_null()
    if terms.is_revised and table.layout.shape != "long" and table.layout.role != "items":
        revised = latest(table.revisions.filter(pl.col("line").is_null()))
        unrevised = votes.join(revised, on=[*_SEAT, "factor"], how="anti", nulls_equal=True, maintain_order="left")
        votes = pl.concat([unrevised, revised])
    if not in_place.all():
        votes = votes.filter(in_place.gather(votes["entry"]))
    if table.experts[1:] and votes["typed"].has_nulls():  # an expert may leave an item out
        votes = votes.filter(pl.col("typed").is_not_null().any().over(_SEAT))
    return votes


def _rated(table: Table, entries: pl.DataFrame, votes: pl.DataFrame, carried: list[str], terms: Terms) -> pl.DataFrame:
    own = entries.select(*carried, row_expert="expert")[votes["entry"]]
    rows = votes.with_columns(own).with_columns(expert=pl.coalesce("expert", "row_expert"))
    if table.layout.shape == "long":
        return _with_earlier_notes(
            read_ratings(rows.with_columns(pl.col("read_row").alias(ROW)), terms, table.first_cell), table
        )
    blank = "The {} cell is blank, though the row has other ratings. Fill it in, or write ? for don't know."
    rows = read_ratings(rows, terms)
    if rows["typed"].has_nulls():
        rows = noted(
            rows, pl.when(pl.col("typed").is_null()).then(pl.format(blank, "header")), pl.lit("missing_rating")
        )
    return rows


def read_ratings(votes: pl.DataFrame, terms: Terms, cell: pl.Expr | None = None) -> pl.DataFrame:
    """The votes with a row for each focal element of what is `typed`, or with its problem. `cell` gives the address."""
    defaults = {**dict.fromkeys(_NUMBERS[1:], pl.lit(None, pl.Float64)), **dict.fromkeys(_NOTES, NO_TEXT)}
    rows = votes.with_columns(value.alias(name) for name, value in defaults.items() if name not in votes.columns)
    numbers, odd = plain_numbers(typed := terms.notation.without_fractions(rows["typed"]))
    rows = rows.with_columns(typed, rating=numbers)
    if odd.is_empty():
        return rows
    read = rating_table(odd).with_columns(parts=pl.len().over("typed")).rename(lambda name: f"typed {name}")
    rows = rows.join(read, left_on="typed", right_on="typed typed", how="left", maintain_order="left")
    low, high, share = (pl.col(f"typed {name}") for name in _NUMBERS)
    rows = noted(rows, pl.format("The {} cell {}", "header", "typed read_problem"), pl.col("typed read_rule"), cell)
    has_shares = (pl.col("typed parts") > 1) | (share != 1)
    clashes = (high != pl.col("rating_high")) | (has_shares & (pl.col("mass") != 1))
    clash = "The {} cell holds a range or shares of its own, and the row has others beside it. Keep one of the two."
    rows = noted(rows, pl.when(clashes).then(pl.format(clash, "header")), pl.lit("unreadable_rating"), cell)
    return rows.with_columns(
        rating=pl.coalesce("rating", low),
        rating_high=pl.coalesce("rating_high", high),
        mass=pl.coalesce(share * pl.col("mass"), share, "mass"),
    )


def plain_numbers(texts: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The cells that are plain numbers, with null for the others; and the distinct texts of those others."""
    if texts.dtype != pl.String:
        return texts, pl.Series(dtype=pl.String)
    numbers = texts.cast(pl.Float64, strict=False)
    if not numbers.is_finite().all():
        numbers = numbers.set(~numbers.is_finite().fill_null(True), None)
    return numbers, texts.filter(numbers.is_null()).drop_nulls().unique()


def noted(rows: pl.DataFrame, problem: pl.Expr, rule: pl.Expr, cell: pl.Expr | None = None) -> pl.DataFrame:
    """The rows with this problem where it is not null. A row keeps the first problem that is found in it."""
    is_new = problem.is_not_null() & pl.col("read_problem").is_null()
    notes = zip(_NOTES, (pl.col("read_cell") if cell is None else cell, rule, problem), strict=True)
    return rows.with_columns(pl.when(is_new).then(note).otherwise(name).alias(name) for name, note in notes)


def _with_earlier_notes(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    """The rows with the places and problems that `fmea_frames.read` gave them, unless they have a new problem."""
    earlier = {name: table.entries[c.letter].gather(rows["entry"]) for name in NOTES if (c := table.layout.one(name))}
    if "read_row" in earlier:
        earlier["read_row"] = earlier["read_row"].cast(pl.Float64, strict=False).cast(pl.Int64, strict=False)
    is_sound = pl.col("read_problem").is_null()
    return rows.with_columns(
        pl.coalesce(pl.when(is_sound).then(note), name).alias(name) for name, note in earlier.items()
    )


def _whole_entries(table: Table, entries: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The unrated entries, and the problems that are no single rating's."""
    is_own, problem = pl.col("source") == str(table.layout.place), pl.col("problem")
    cases = [
        (~pl.col("is_rated"), None, NO_TEXT, table.first_cell),
        (problem.is_not_null(), "shifted_row", problem, table.first_cell),
    ]
    if table.has_experts and table.layout.shape != "long":
        column = table.layout.one("expert")
        cell = address(table.layout, column, entries) if column and table.layout.shape != "survey" else NO_TEXT
        broken = pl.format("The expert's name is the formula error {}. Type the name.", "expert")
        cases += [
            (pl.col("is_rated_twice"), "duplicate_rating", pl.format(RATED_TWICE, "expert"), cell),
            (pl.col("is_rated") & pl.col("expert").str.contains(FORMULA_ERROR), "formula_error", broken, cell),
        ]
    if table.layout.key and table.layout.shape != "long":
        is_twice = pl.col("is_rated_twice") & (not table.has_experts)
        cases += [
            (is_twice, "duplicate_key", pl.lit(_KEY_TWICE), table.first_cell),
            (pl.col("item").is_null() & ~pl.col("is_rated"), "missing_item", pl.lit(EMPTY_KEY), table.first_cell),
        ]
    for where, rule, message, cell in cases:
        if (found := entries.filter(where)).height:
            yield found.with_columns(
                *(pl.lit(None, pl.Float64).alias(name) for name in _NUMBERS),
                expert=pl.col("expert") if rule and not table.experts[1:] else NO_TEXT,
                factor=NO_TEXT,
                read_source="source",
                read_row=ROW,
                read_cell=pl.when(is_own).then(cell),
                read_rule=pl.lit(rule, pl.String),
                read_problem=message,
            )
