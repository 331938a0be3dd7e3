"""Turn the cells about actions into rows for `Source.brought`. A bad cell gives a warning and a null, and no reject."""

import math
import re
from collections.abc import Sequence
from itertools import islice

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.rows import REVISED_RATINGS, Source
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._read.worksheets.action_words import state_of_record, texts_meaning
from fmea_frames._read.worksheets.apply.progress import as_percentages
from fmea_frames._read.worksheets.apply.several_actions import one_per_action
from fmea_frames._read.worksheets.apply.votes import NO_TEXT, Table, address, latest, looked_up
from fmea_frames._read.worksheets.dates import read_date, read_dates
from fmea_frames._read.worksheets.formats.grid import ROW, any_filled
from fmea_frames._read.worksheets.layout import Column, Columns, Layout
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, Terms, committed_rating, is_placeholder
from fmea_frames._read.worksheets.vocabulary import canonical_factor, words

_FIELDS = {
    "owner": "owner",
    "due": "due_date",
    "status": "status",
    "completed": "completion_date",
    "taken": "action_taken",
}
"""The field that each detail of an action is read from."""


class ActionRows:
    """Gathers one table's cells piece by piece, since a date's order is settled by its whole column."""

    def __init__(self, layout: Layout, terms: Terms) -> None:
        self._layout, self._terms = layout, terms
        self._texts: list[pl.DataFrame] = []
        self._ratings: list[pl.DataFrame] = []
        self._problems: list[Problem] = []

    def add_table(self, table: Table) -> None:
        """Add a table, or a piece of one, whose entries have their ids."""
        if self._layout.action_letters:
            self.add(table.lines.with_columns(table.entries["item"].gather(table.lines["entry"])))
        if table.revisions.height:
            self._ratings.append(_revised_cells(table, self._terms.factors))

    def add(self, cells: pl.DataFrame) -> None:
        """Add rows that have `ROW`, `item` and the columns by letter."""
        letters = self._layout.action_letters
        cells = cells.filter(pl.col("item").is_not_null(), any_filled(map(pl.col, letters)))
        places = [
            self._place(column, cells).alias(f"place {column.letter}")
            for column in filter(None, map(_dated, self._layout.actions))
        ]
        addresses = [name for name in cells.columns if name.removeprefix("cell ") in letters and name not in letters]
        self._texts.append(
            cells.unique(["item", *letters], keep="first").select(
                ROW, "item", *letters, *addresses, *{str(p): p for p in places}.values()
            )
        )

    def bring(self, source: Source) -> list[Problem]:
        """Give the source all that was added."""
        cells = pl.concat(self._texts).sort(ROW) if self._texts else pl.DataFrame()
        if cells.height:
            pieces = [self._actions(cells, fields) for fields in self._layout.actions]
            pieces += [
                cells.select("item", controls=_said(cells, c, "controls")) for c in self._layout.some("controls")
            ]
            source.brought += [("actions", rows.filter(any_filled([pl.exclude("item", "row_key")]))) for rows in pieces]
        if self._ratings:
            source.brought.append((REVISED_RATINGS, self._revised(pl.concat(self._ratings))))
        return self._problems

    def _place(self, column: Column, cells: pl.DataFrame) -> pl.Expr:
        return _where(
            pl.lit(str(self._layout.place)),
            address(self._layout, column, cells),
            pl.col(ROW),
            pl.lit(column.short_name),
        )

    def _actions(self, cells: pl.DataFrame, fields: Columns) -> pl.DataFrame:
        def text(field: str) -> pl.Expr:
            return _joined(cells, fields.get(field, ()), field)

        dated = _dated(fields)
        rows = cells.select(
            ROW,
            "item",
            row_key=_row_key(self._layout),
            action=text("action"),
            taken=text("action_taken"),
            owner=text("owner"),
            due=_said(cells, dated, "due_date") if dated else NO_TEXT,
            status=text("status"),
            completed=text("completion_date"),
            place=pl.col(f"place {dated.letter}") if dated else NO_TEXT,
        ).with_columns(pl.col("action", "taken").replace("", None))
        rows = self._one_per_action(rows, cells, fields)
        for column in fields.get("status", [])[:1]:
            meanings = _statuses_by_header(column.name, rows["status"].drop_nulls().unique())
            rows = rows.with_columns(pl.col("status").replace(meanings)) if meanings else rows
        if dated:
            rows = self._with_dates(rows, dated, fields)
        return _with_finished(rows, fields).select(
            "item",
            pl.coalesce("action", "taken"),
            "owner",
            "due_date" if dated else pl.lit(None, pl.Date).alias("due_date"),
            *("status", "done_on", "is_unproven", "row_key"),
        )

    def _one_per_action(self, rows: pl.DataFrame, cells: pl.DataFrame, fields: Columns) -> pl.DataFrame:
        """The rows with one for each action that a cell lists. Each keeps its `ROW`."""
        dated = _dated(fields)
        closing = "completed" if "completion_date" in fields else "taken"
        rows, unplaced = one_per_action(rows, closing, is_shared=dated in fields.get("owner", []))
        # An owner's cell that holds the dates too is one cell.
        left_out = {(each.row, fields.get(_FIELDS[each.name], [dated])[0]): each.text for each in unplaced}
        for (row, column), text in islice(left_out.items(), 1):
            assert column is not None
            place = cells.filter(pl.col(ROW) == row).select(self._place(column, cells)).item(0, 0)
            self._problems.append(Problem("which_action", place, text=text[:60], more=_more(len(left_out))))
        return rows

    def _with_dates(self, rows: pl.DataFrame, column: Column, fields: Columns) -> pl.DataFrame:
        dates = read_dates(column.name, rows["due"].drop_nulls().unique())
        rows = rows.with_columns(due_date=looked_up(pl.col("due"), dates.days, pl.Date))
        unread = dates.unread
        if column in fields.get("owner", []):
            names = {text: each.rest for text, each in dates.typed.items()}
            rows = rows.with_columns(owner=looked_up(pl.col("due"), names, pl.String))
            unread = [t for t in unread if dates.typed[t].count or ("due_date" in fields and re.search(r"\d", t))]

        def holding(texts: list[str], *conditions: pl.Expr) -> pl.DataFrame:
            cells = rows.filter(pl.col("due").is_in(texts), *conditions)
            return cells.select("place", "due").unique("place", keep="first", maintain_order=True)

        if (unsettled := holding(dates.unsettled)).height:
            is_month = dates.typed[unsettled["due"][0]].is_ambiguous
            self._warn("date_order", unsettled, other="month" if is_month else "year")
        if (against := holding(dates.contradicting)).height:
            self._warn("against_header", against, order=dates.stated, day=dates.days[against["due"][0]])
        self._warn("no_day", holding(unread, any_filled([pl.col("action", "taken")])))
        return rows

    def _revised(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The revised ratings as numbers: null for a blank, and NaN where what is typed gives none."""
        texts = pl.concat([rows["typed"], rows["initial"].alias("typed")]).drop_nulls().unique()
        means = {
            text: committed_rating(text, self._terms.scale)
            for text in texts
            if text != "0" and not is_placeholder(text)
        }
        numbers = {text: math.nan if mean is None else mean for text, mean in means.items()}
        unread = rows.filter(pl.col("typed").is_in([text for text in means if means[text] is None]))
        self._warn("revised_rating", unread.select("place", "typed").unique(maintain_order=True))
        rows = rows.select(
            *("item", "expert", "factor"),
            rating=looked_up(pl.col("typed"), numbers, pl.Float64),
            initial=looked_up(pl.col("initial"), numbers, pl.Float64).fill_nan(None),
            typed="typed",
            typed_initial="initial",
            place="place",
            row_key="row_key",
        )
        return rows.filter(pl.col("rating").is_not_null().any().over("item", "expert"))

    def _warn(self, rule: str, cells: pl.DataFrame, **facts: object) -> None:
        for place, text in cells.head(1).iter_rows():
            more = _more(cells.height)
            self._problems.append(Problem(rule, place, text=text[:60], more=more, scale=self._terms.scale, **facts))


def bring_actions(table: Table, terms: Terms, source: Source) -> list[Problem]:
    """Give the source the actions of a whole table whose entries have their ids, and of the tables joined to it."""
    own = ActionRows(table.layout, terms)
    own.add_table(table)
    problems = own.bring(source)
    for other, pairs in (each for each in table.joined if each[0].layout.action_letters):
        items = pairs.select(entry="theirs", item=table.entries["item"].gather(pairs["ours"]))
        entries = other.entries.select("entry", "id", "key_mode", "key_cause").join(items, on="entry", how="left")
        twin = pl.col("item").drop_nulls().first().over("id", "key_mode", "key_cause")  # a row for each action
        theirs = ActionRows(other.layout, terms)
        theirs.add(
            other.lines.drop("item", strict=False).join(entries.select("entry", pl.coalesce("item", twin)), on="entry")
        )
        problems += theirs.bring(source)
    return problems


def _statuses_by_header(header: str, texts: pl.Series) -> dict[str, str]:
    """The statuses that mean what they do only under their header: numbers as percentages, and ticks."""
    ticks = {}
    if words("completion").names(header):  # under "Done?"
        ticks = {text: "done" for text in texts if text in "xXyY1" and len(text) == 1}
    elif words("still_open").names(header):  # a "Yes" under "In progress" closes nothing
        ticks = {text: f"{header}: {text}" for text in texts if words("tick").names(text)}
    return {**ticks, **as_percentages(header, texts)}


def _more(cell_count: int) -> str:
    return f", as for {counted(cell_count - 1, 'more cell')}" if cell_count > 1 else ""


def _dated(fields: Columns) -> Column | None:
    """The column that may hold an action's due date, perhaps beside its owner."""
    return next(iter(fields.get("due_date") or fields.get("owner") or ()), None)


def _where(source: pl.Expr, cell: pl.Expr, row: pl.Expr, header: pl.Expr) -> pl.Expr:
    return pl.coalesce(pl.format("{}, cell {}", source, cell), pl.format("{}, row {} of '{}'", source, row, header))


def _revised_cells(table: Table, factors: Sequence[str]) -> pl.DataFrame:
    """What is `typed` as a revised rating, and the `initial` one, which a blank beside a filled cell keeps."""
    keys, rows = ["entry", "line", "expert", "factor"], latest(table.revisions)
    if table.votes.height and table.layout.shape != "long":
        seats = rows.select(keys[:3]).unique(maintain_order=True)
        blanks = seats.join(pl.DataFrame({"factor": list(RATING_COLUMNS)}), how="cross")
        rows = blanks.join(rows, on=keys, how="left", nulls_equal=True, maintain_order="left")
        rows = rows.join(
            table.votes.select(*keys, initial="typed"), on=keys, how="left", nulls_equal=True, maintain_order="left"
        )
    else:
        rows = rows.with_columns(initial=NO_TEXT)
    own = table.entries.select("item", "problem", row_expert="expert", row_factor="factor")[rows["entry"]]
    named = {text: canonical_factor(text) for text in own["row_factor"].drop_nulls().unique()}
    rows = (
        rows.hstack(own)
        .filter(pl.col("problem").is_null(), pl.col("item").is_not_null())
        .with_columns(
            expert=pl.coalesce("expert", "row_expert", pl.lit(table.expert)),
            factor=pl.coalesce("factor", looked_up(pl.col("row_factor"), named, pl.String)),
            place=_where(pl.col("read_source"), pl.col("read_cell"), pl.col("read_row"), pl.col("header")),
        )
    )
    rows = rows.filter(pl.col("factor").is_in([factor for factor in factors if factor in RATING_COLUMNS]))
    rows = rows.join(_row_keys(table), on=["read_source", "read_row"], how="left", maintain_order="left")
    is_merged = pl.col("read_cell").is_in(_merged_cells(table)) & (pl.col("read_source") == str(table.layout.place))
    rows = rows.with_columns(pl.when(~is_merged.fill_null(False)).then("row_key"))
    return rows.select("item", "expert", "factor", "typed", "initial", "place", "row_key").unique(
        ["item", "expert", "factor", "typed", "row_key"], keep="first", maintain_order=True
    )


def _row_key(layout: Layout) -> pl.Expr:
    """Equal for two rows that say the same about actions."""
    return pl.struct(layout.action_letters).hash()


def _row_keys(table: Table) -> pl.DataFrame:
    """The `row_key` of each row that a revised cell may stand in, by its `read_source` and `read_row`."""
    keys = (
        part.lines.select(read_source=pl.lit(str(part.layout.place)), read_row=ROW, row_key=_row_key(part.layout))
        for part in (table, *(other for other, _ in table.joined))
        if part.layout.action_letters
    )
    schema = {"read_source": pl.String(), "read_row": pl.Int64(), "row_key": pl.UInt64()}
    return pl.concat([pl.DataFrame(schema=schema), *keys], how="vertical_relaxed").unique(["read_source", "read_row"])


def _merged_cells(table: Table) -> list[str]:
    """The revised cells that are merged over several rows of one item, each as "C7"."""
    return [
        f"{slot.column.letter}{row}"
        for slot, layout in table.slots
        if layout is table.layout and (name := f"origin {slot.key}") in table.lines.columns
        for row in table.lines.drop_nulls("line")[name].drop_nulls().unique()
    ]


def _said(cells: pl.DataFrame, column: Column, field: str) -> pl.Expr:
    """The cell's text; null for a dash, "N/A" or a formula error, and where its words say that there is none."""
    text, may_decline = pl.col(column.letter), field not in ("owner", "status")
    tables = ("not_applicable", "no_action") if may_decline else ("not_applicable",)
    blanks = ["", *(keyword.lower().strip(".") for table in tables for keyword in words(table).keywords)]
    is_blank = text.str.to_lowercase().str.strip_chars(" \n-–—_./:?*。").is_in(blanks)
    if field in ("action", "action_taken"):
        is_blank |= text.is_in(texts_meaning(cells[column.letter], "nothing"))
    elif may_decline:
        declining = texts_meaning(cells[column.letter], "nothing", "reason")
        is_blank |= text.is_in([each for each in declining if not read_date(each).count])  # "TBD, 25/03/2026"
    return pl.when(~(is_blank | text.str.contains(FORMULA_ERROR))).then(text)


def _joined(cells: pl.DataFrame, columns: Sequence[Column], field: str) -> pl.Expr:
    """The texts of a field's columns as one. A reason for not acting comes last, so that it hides no action."""
    parts = [_said(cells, column, field) for column in columns]
    if len(parts) < 2:
        return parts[0] if parts else NO_TEXT
    reasons = [text for column in columns for text in texts_meaning(cells[column.letter], "reason")]
    parts = [*(pl.when(~part.is_in(reasons)).then(part) for part in parts), *parts]
    return pl.concat_list(parts).list.drop_nulls().list.unique(maintain_order=True).list.join("; ")


def _with_finished(rows: pl.DataFrame, fields: Columns) -> pl.DataFrame:
    """The action rows, with `done` as the status of each that has none but says what was done, or when.

    `done_on` is that day, at the latest. `is_unproven` marks a row that names none. Words such as "Cancelled" in that
    place become the status themselves.
    """
    name, field = ("completed", "completion_date") if "completion_date" in fields else ("taken", "action_taken")
    cell = pl.when(pl.col("status").is_null()).then(name)
    texts = rows.select(cell).to_series().drop_nulls().unique()
    # The whole column tells the order of day and month, but only rows without a status need it.
    whole_column = rows[name].drop_nulls().unique() if len(texts) else ()
    dates = read_dates(" ".join(column.name for column in fields.get(field, ())), whole_column)
    states = {text: state_of_record(text) for text in texts}
    finished = [text for text in texts if states[text] == "done" and (name == "taken" or dates.typed[text].count)]
    days = {text: dates.days[text] or dates.typed[text].latest for text in finished}
    is_dropped = cell.is_in([text for text in texts if states[text] == "dropped"]) & pl.col("action").is_not_null()
    return rows.with_columns(
        status=pl.coalesce("status", pl.when(cell.is_in(finished)).then(pl.lit("done")).when(is_dropped).then(cell)),
        done_on=looked_up(cell, days, pl.Date),
        is_unproven=pl.when(cell.is_in([text for text in finished if not days[text]])).then(True),
    )
