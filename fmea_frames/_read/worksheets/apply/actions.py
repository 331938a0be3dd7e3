"""Turn the cells about actions into rows for `Source.brought`. A bad cell gives a warning and a null, and no reject."""

import math
import re
from collections.abc import Iterator, Sequence

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.priority import RATING_COLUMNS
from fmea_frames._model.rows import REVISED_RATINGS, Source
from fmea_frames._read.worksheets.apply.votes import NO_TEXT, Table, address, latest, looked_up
from fmea_frames._read.worksheets.dates import order_of, read_date
from fmea_frames._read.worksheets.formats.grid import ROW, any_filled
from fmea_frames._read.worksheets.layout import Column, Columns, Layout
from fmea_frames._read.worksheets.problems import Problem
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, Terms, committed_rating, is_placeholder
from fmea_frames._read.worksheets.vocabulary import canonical_factor, words

_BREAK = r"[-–—:(,;]"
_IS = rf"(?:{words('is').pattern} )?"
_NO_ACTION = (
    rf"^{words('none').pattern}\s*(?:[-–—]\s|[:(,;.]|{_IS}{words('none_because').pattern})"
    rf"|^{words('no').pattern} (?:\w+ )?{words('no_what').pattern}"
    rf"(?: {_IS}{words('no_because').pattern}\b.*|\s*{_BREAK}.*| {words('no_time').pattern})?$"
)
_LIST_MARK = re.compile(r"^\s*(?:\(?\d{1,2}[.)]\s+|[-•*]\s+)")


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
        self._texts.append(
            cells.unique(["item", *letters], keep="first").select(
                ROW, "item", *letters, *{str(p): p for p in places}.values()
            )
        )

    def bring(self, source: Source) -> list[Problem]:
        """Give the source all that was added."""
        cells = pl.concat(self._texts).sort(ROW) if self._texts else pl.DataFrame()
        if cells.height:
            pieces = [self._actions(cells, fields) for fields in self._layout.actions]
            pieces += [cells.select("item", controls=_said(c, "no_action")) for c in self._layout.some("controls")]
            source.brought += [("actions", rows.filter(any_filled([pl.exclude("item")]))) for rows in pieces]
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
        def text(name: str, *nothing: str) -> pl.Expr:
            parts = [_said(column, *nothing) for column in fields.get(name, [])]
            if len(parts) < 2:
                return parts[0] if parts else NO_TEXT
            return pl.concat_list(parts).list.drop_nulls().list.unique(maintain_order=True).list.join("; ")

        dated = _dated(fields)
        rows = cells.select(
            "item",
            action=text("action", "no_action"),
            taken=text("action_taken", "no_action"),
            owner=text("owner"),
            due=_said(dated, "no_action") if dated else NO_TEXT,
            status=text("status"),
            completed=text("completion_date", "no_action"),
            place=pl.col(f"place {dated.letter}") if dated else NO_TEXT,
        ).with_columns(pl.col("action", "taken").replace("", None))
        if any(words("completion").names(column.name) for column in fields.get("status", [])):  # ticks under "Done?"
            rows = rows.with_columns(pl.col("status").str.replace(r"^[xXyY1]$", "done"))
        if dated:
            rows = self._with_dates(_one_per_line(rows), dated, fields)
        return rows.select(
            "item",
            pl.coalesce("action", "taken"),
            "owner",
            "due_date" if dated else pl.lit(None, pl.Date).alias("due_date"),
            status=pl.coalesce("status", pl.when(_is_finished(rows, "completion_date" in fields)).then(pl.lit("done"))),
        )

    def _with_dates(self, rows: pl.DataFrame, column: Column, fields: Columns) -> pl.DataFrame:
        dates = {text: read_date(text) for text in rows["due"].drop_nulls().unique()}
        order = order_of(column.name, dates.values())
        days = {text: each.day(order) for text, each in dates.items()}
        rows = rows.with_columns(due_date=looked_up(pl.col("due"), days, pl.Date))
        is_shared = column in fields.get("owner", [])
        if is_shared:
            names = {text: each.rest for text, each in dates.items()}
            rows = rows.with_columns(owner=looked_up(pl.col("due"), names, pl.String))
        unsettled = [text for text, each in dates.items() if each.is_ambiguous and not days[text]]
        unread = [
            text
            for text, each in dates.items()
            if not each.by_order and (each.count or not is_shared or ("due_date" in fields and re.search(r"\d", text)))
        ]
        self._warn("date_order", rows.filter(pl.col("due").is_in(unsettled)).select("place", "due"))
        has_action = any_filled([pl.col("action", "taken")])
        self._warn("no_day", rows.filter(pl.col("due").is_in(unread), has_action).select("place", "due"))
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
        )
        return rows.filter(pl.col("rating").is_not_null().any().over("item", "expert"))

    def _warn(self, rule: str, cells: pl.DataFrame) -> None:
        for place, text in cells.head(1).iter_rows():
            more = f", as for {counted(cells.height - 1, 'more cell')}" if cells.height > 1 else ""
            self._problems.append(Problem(rule, place, text=text[:60], more=more, scale=self._terms.scale))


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
    return rows.select("item", "expert", "factor", "typed", "initial", "place").unique(
        ["item", "expert", "factor", "typed"], keep="first", maintain_order=True
    )


def _said(column: Column, *nothing: str) -> pl.Expr:
    """The cell's text; null for a dash, "N/A", a formula error, or a word of these tables of the vocabulary."""
    text = pl.col(column.letter)
    bare = text.str.to_lowercase().str.strip_chars(" \n-–—_./:?*。")
    blanks = [
        "",
        *(entry.lower().strip(".") for table in ("not_applicable", *nothing) for entry in words(table).entries),
    ]
    is_blank = bare.is_in(blanks) | text.str.contains(FORMULA_ERROR)
    return pl.when(~(is_blank | bare.str.contains(_NO_ACTION) if nothing else is_blank)).then(text)


def _is_finished(rows: pl.DataFrame, has_completion_dates: bool) -> pl.Expr:
    """Whether each action is done, in a form without a status: once what was done, or when, is written down."""
    name = "completed" if has_completion_dates else "taken"
    texts = rows[name].drop_nulls().unique()
    if has_completion_dates:
        return pl.col(name).is_in([text for text in texts if read_date(text).count])
    return pl.col(name).is_in([text for text in texts if not words("unfinished").occur_in(text)])


def _one_per_line(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows, with a cell that lists several actions split up if the cell beside it lists as many dates."""
    rows = rows.with_row_index("at")
    is_list = pl.all_horizontal(pl.col("action", "due").str.contains("\n", literal=True)).fill_null(False)
    lines = [line for row in rows.filter(is_list).iter_rows(named=True) for line in _lines(row)]
    return pl.concat([rows.filter(~is_list), pl.DataFrame(lines, schema=rows.schema)]).sort("at", maintain_order=True)


def _lines(row: dict[str, str]) -> Iterator[dict[str, str]]:
    def split(text: str | None) -> Sequence[str]:
        return [_LIST_MARK.sub("", line).strip() for line in (text or "").splitlines() if line.strip()]

    lists = {name: split(row[name]) for name in ("action", "due", "owner", "status", "taken", "completed")}
    count = len(lists["action"])
    if len(lists["due"]) != count or not all(read_date(line).count for line in lists["due"]):
        yield row
        return
    for at in range(count):
        yield row | {name: lines[at] for name, lines in lists.items() if len(lines) == count}
