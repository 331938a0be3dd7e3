"""Turn the cells about actions into rows for `Source.brought`. A bad cell gives a warning and a null, and no reject."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.rows import REVISED_RATINGS, SOLE_EXPERT, ActionWarning, Source, TableReading
from fmea_frames._read.worksheets.actions.columns import REVISED_OF_ROW, ActionColumns, Fields
from fmea_frames._read.worksheets.actions.dates import order_of, read_date
from fmea_frames._read.worksheets.detect.columns import SheetColumn, is_placeholder
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import ROW
from fmea_frames._read.worksheets.ratings import FORMULA_ERROR, read_rating
from fmea_frames._read.worksheets.rows.entries import NO_TEXT, any_filled
from fmea_frames._read.worksheets.vocabulary import canonical_factor, words

_NO_ACTION = (
    r"^(?:none|n/a)\s*(?:[-–—]\s|[:(,;.]|(?:is )?(?:required|needed|necessary|planned|identified|yet|at (?:this|pres)))"
    r"|^no (?:\w+ )?(?:actions?|controls?|recommendations?)(?: (?:is |are )?"
    r"(?:required|needed|necessary|planned|taken|recommended|in place)\b.*|\s*[-–—:(,;].*| yet| at this time)?$"
)
_LIST_MARK = re.compile(r"^\s*(?:\(?\d{1,2}[.)]\s+|[-•*]\s+)")


class ActionCells:
    """Gathers one table's cells piece by piece, since a date's order is settled by its whole column."""

    def __init__(self, name: str, columns: ActionColumns, wanted: WantedColumns, has_letters: bool = True) -> None:
        self.columns, self._name, self._wanted, self._has_letters = columns, name, wanted, has_letters
        self._texts: list[pl.DataFrame] = []
        self._ratings: list[pl.DataFrame] = []
        self._warnings: list[str] = []

    def add(self, cells: pl.DataFrame) -> None:
        """`cells` has `ROW`, `item` and the columns by letter, and may have `expert` and `factor`."""
        if not self.columns.letters:
            return
        cells = cells.filter(pl.col("item").is_not_null(), any_filled(map(pl.col, self.columns.letters)))
        letters = list(dict.fromkeys(c.letter for some in self.columns.by_field.values() for c in some))
        self._texts.append(cells.select(ROW, "item", *letters).unique(["item", *letters], keep="first"))
        expert = pl.col("expert") if "expert" in cells.columns else pl.lit(SOLE_EXPERT)
        for name, column in self.columns.revised.items():
            if name != REVISED_OF_ROW:
                self.add_ratings(cells, name, expert, pl.col(column.letter), self._place(column))
            elif "factor" in cells.columns:
                for typed in cells["factor"].drop_nulls().unique():
                    if factor := canonical_factor(typed):
                        rows = cells.filter(factor=typed)
                        self.add_ratings(rows, factor, expert, pl.col(column.letter), self._place(column))

    def add_ratings(
        self, cells: pl.DataFrame, factor: str, who: pl.Expr, typed: pl.Expr, place: pl.Expr, initial: pl.Expr = NO_TEXT
    ) -> None:
        if factor in self._wanted.factors:
            rows = cells.select("item", expert=who, factor=pl.lit(factor), typed=typed, initial=initial, place=place)
            self._ratings.append(rows.unique(["item", "expert", "typed"], keep="first", maintain_order=True))

    def bring(self, source: Source, reading: TableReading | None = None) -> None:
        cells = pl.concat(self._texts).sort(ROW) if self._texts else pl.DataFrame()
        if cells.height:
            pieces = [self._actions(cells, fields) for fields in self.columns.sets]
            pieces += [cells.select("item", controls=_said(column, "no_action")) for column in self.columns.controls]
            source.brought += [("actions", rows.filter(any_filled([pl.exclude("item")]))) for rows in pieces]
        if self._ratings:
            source.brought.append((REVISED_RATINGS, self._revised(pl.concat(self._ratings))))
        source.warnings += self._warnings
        if reading and self.columns.letters:
            self._note_columns(reading)

    def _note_columns(self, reading: TableReading) -> None:
        unused = f", {reading.details.pop('columns not used', '')}, "
        revised = {f"revised {name.removeprefix('revised_')}": [c] for name, c in self.columns.revised.items()}
        for name, columns in (self.columns.by_field | revised).items():
            shown = [str(column) if self._has_letters else repr(column.name) for column in columns]
            reading.columns[name] = ", ".join(shown)
            for text in [*shown, *(column.name for column in columns)]:
                unused = unused.replace(f", {text}, ", ", ")
        if unused[2:-2]:
            reading.details["columns not used"] = unused[2:-2]

    def _place(self, column: SheetColumn) -> pl.Expr:
        if self._has_letters:
            return pl.format("cell {}{}", pl.lit(column.letter), ROW)
        return pl.format("row {} of {}", ROW, pl.lit(repr(column.short_name)))

    def _actions(self, cells: pl.DataFrame, fields: Fields) -> pl.DataFrame:
        def text(name: str, *nothing: str) -> pl.Expr:
            parts = [_said(column, *nothing) for column in fields.get(name, [])]
            if len(parts) < 2:
                return parts[0] if parts else NO_TEXT
            return pl.concat_list(parts).list.drop_nulls().list.unique(maintain_order=True).list.join("; ")

        dated = next(iter(fields.get("due_date") or fields.get("owner") or []), None)
        rows = cells.select(
            "item",
            action=text("action", "no_action"),
            taken=text("action_taken", "no_action"),
            owner=text("owner"),
            due=_said(dated, "no_action") if dated else NO_TEXT,
            status=text("status"),
            completed=text("completion_date", "no_action"),
            place=self._place(dated) if dated else NO_TEXT,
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

    def _with_dates(self, rows: pl.DataFrame, column: SheetColumn, fields: Fields) -> pl.DataFrame:
        dates = {text: read_date(text) for text in rows["due"].drop_nulls().unique()}
        order = order_of(column.name, dates.values())
        days = {text: each.day(order) for text, each in dates.items()}
        rows = rows.with_columns(due_date=_looked_up(pl.col("due"), days, pl.Date))
        is_shared = column in fields.get("owner", [])
        if is_shared:
            names = {text: each.rest for text, each in dates.items()}
            rows = rows.with_columns(owner=_looked_up(pl.col("due"), names, pl.String))
        unsettled = [text for text, each in dates.items() if each.is_ambiguous and not days[text]]
        unread = [
            text
            for text, each in dates.items()
            if not each.by_order and (each.count or not is_shared or ("due_date" in fields and re.search(r"\d", text)))
        ]
        cure = "Write dates as 2026-03-25"
        self._warn(
            rows.filter(pl.col("due").is_in(unsettled)).select("place", "due"),
            "which could be day first or month first, and its column does not settle that. The due date is left empty",
            f"{cure}, or add (dd/mm/yyyy) or (mm/dd/yyyy) to the header.",
        )
        self._warn(
            rows.filter(pl.col("due").is_in(unread), any_filled([pl.col("action", "taken")])).select("place", "due"),
            "which names no one day. The due date is left empty",
            f"{cure}.",
        )
        return rows

    def _revised(self, rows: pl.DataFrame) -> pl.DataFrame:
        """`rating` is null for a blank, and NaN where what is typed gives no number."""
        texts = pl.concat([rows["typed"], rows["initial"].alias("typed")]).drop_nulls().unique()
        means = {text: self._mean(text) for text in texts if text != "0" and not is_placeholder(text)}
        numbers = {text: math.nan if mean is None else mean for text, mean in means.items()}
        self._warn(
            rows.filter(pl.col("typed").is_in([text for text in means if means[text] is None]))
            .select("place", "typed")
            .unique(maintain_order=True),
            f"which is not a rating from 1 to {self._wanted.scale}. The revised rating and RPN are left empty",
            "Correct it, or leave it blank to keep the initial rating.",
        )
        rows = rows.select(
            *("item", "expert", "factor"),
            rating=_looked_up(pl.col("typed"), numbers, pl.Float64),
            initial=_looked_up(pl.col("initial"), numbers, pl.Float64).fill_nan(None),
        )
        return rows.filter(pl.col("rating").is_not_null().any().over("item", "expert"))

    def _mean(self, text: str) -> float | None:
        """The committed rating: NaN for "don't know", and None for what is no rating."""
        elements, scale = read_rating(self._wanted.notation.meaning(text) or text).elements, self._wanted.scale
        spans = [(low, high or low, 1 if mass is None else mass) for low, high, mass in elements if low is not None]
        if not elements or any(not 1 <= low <= high <= scale or not 0 <= mass <= 1 for low, high, mass in spans):
            return None
        known = [((low + high) / 2, mass) for low, high, mass in spans if (low, high) != (1, scale) and mass]
        return sum(rating * mass for rating, mass in known) / sum(mass for _, mass in known) if known else math.nan

    def _warn(self, cells: pl.DataFrame, problem: str, cure: str) -> None:
        for place, text in cells.head(1).iter_rows():
            more = f", as for {counted(cells.height - 1, 'more cell')}" if cells.height > 1 else ""
            self._warnings.append(ActionWarning(f"{self._name}, {place} holds {text[:60]!r}, {problem}{more}. {cure}"))


def _said(column: SheetColumn, *nothing: str) -> pl.Expr:
    """Null for a dash, "N/A", a formula error, or a word of these tables of the vocabulary."""
    text = pl.col(column.letter)
    bare = text.str.to_lowercase().str.strip_chars(" \n-–—_./:?*。")
    blanks = [
        "",
        *(entry.lower().strip(".") for table in ("not_applicable", *nothing) for entry in words(table).entries),
    ]
    is_blank = bare.is_in(blanks) | text.str.contains(FORMULA_ERROR)
    return pl.when(~(is_blank | bare.str.contains(_NO_ACTION) if nothing else is_blank)).then(text)


def _looked_up(texts: pl.Expr, values: Mapping[str, object], dtype: type[pl.DataType]) -> pl.Expr:
    old, new = pl.Series(list(values), dtype=pl.String), pl.Series(list(values.values()), dtype=dtype)
    return texts.replace_strict(old, new, default=None, return_dtype=dtype) if values else pl.lit(None, dtype)


def _is_finished(rows: pl.DataFrame, has_completion_dates: bool) -> pl.Expr:
    """The older forms have no status. There an action is done once what was done, or when, has been written down."""
    name = "completed" if has_completion_dates else "taken"
    texts = rows[name].drop_nulls().unique()
    if has_completion_dates:
        return pl.col(name).is_in([text for text in texts if read_date(text).count])
    return pl.col(name).is_in([text for text in texts if not words("unfinished").occur_in(text)])


def _one_per_line(rows: pl.DataFrame) -> pl.DataFrame:
    """A cell that lists several actions is split if the cell beside it lists as many dates."""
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
