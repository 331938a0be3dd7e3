"""Read the actions of a wide table, a long one, or one that only lists items."""

from collections.abc import Iterable, Sequence

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.priority import RATING_COLUMNS
from fmea_frames._model.rows import Source, TableReading
from fmea_frames._read.values import as_text, trimmed
from fmea_frames._read.worksheets.actions.cells import ActionCells
from fmea_frames._read.worksheets.actions.columns import action_columns
from fmea_frames._read.worksheets.detect.columns import Heading, SheetColumn, named_column
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import ROW, letter, with_merges
from fmea_frames._read.worksheets.rows.effects import FURTHER_EFFECTS
from fmea_frames._read.worksheets.rows.entries import NO_TEXT, UNNAMED_ROWS, any_filled, merged, without_ditto_marks
from fmea_frames._read.worksheets.rows.wide import MovedColumn, WideTable
from fmea_frames._read.worksheets.vocabulary import words


def cells_of_table(table: SheetTable, wanted: WantedColumns, not_text: Iterable[int] = ()) -> ActionCells:
    """`not_text` are the indexes of a frame's columns that cannot be read as text."""
    layout, left_out = table.layout, set(not_text)
    initial = [column.index for block in layout.blocks for column in block.initial.values() if column.name]
    if layout.blocks and not initial:  # it is not rated yet
        rated = [c for c in layout.columns[::-1] if c.label.factor and c.name and not words("revised").occur_in(c.name)]
        initial = list({column.label.factor: column.index for column in rated}.values())
    columns = [column for column in layout.columns if column.index not in left_out and not table.described]
    found = action_columns(columns, layout.used, wanted, max(initial) if initial and table.header else -1)
    return ActionCells(table.grid.source, found, wanted, has_letters=table.header is not None)


def bring_wide(wide: WideTable, wanted: WantedColumns, source: Source, reading: TableReading | None = None) -> None:
    """Of a table whose entries have their ids, and of the sheets that were joined to it."""
    own = cells_of_table(wide.table, wanted)
    add_wide(own, wide)
    own.bring(source, reading)
    for number, other in enumerate(wide.joined, 1):
        link = next(name for name in wide.entries.columns if name.startswith(f"row table {number} "))
        items = wide.entries.select(pl.col(link).alias(ROW), "item")
        theirs = cells_of_table(other.table, wanted)
        if theirs.columns.letters:
            entries = other.entries.drop("item", strict=False).join(items, on=ROW, how="left")
            twin = pl.col("item").drop_nulls().first().over("id", "key_mode", "key_cause")  # a row for each action
            entries = entries.with_columns(pl.coalesce("item", twin))
            theirs.add(_rows_of_items(other.table, entries, theirs.columns.letters))
            theirs.bring(source)


def add_wide(cells: ActionCells, wide: WideTable, beside: pl.DataFrame | None = None) -> None:
    """`beside` has the columns of actions, where a frame's piece was read without them."""
    revised = [column for block in wide.blocks for stage in block.revised for column in stage.values()]
    if not revised and not cells.columns.letters:
        return
    below = [column.letter for column in revised if not isinstance(column, MovedColumn)]
    entries = wide.entries
    if beside is not None:
        entries = entries.join(beside.drop(set(entries.columns) - {ROW}, strict=False), on=ROW, how="left")
    rows = _rows_of_items(wide.table, entries, [*cells.columns.letters, *below])
    rows = rows.with_columns(pl.col("expert").fill_null(wide.expert))
    cells.add(rows)
    for block in wide.blocks:
        stages = [stage for stage in reversed(block.revised) if stage]
        filled = rows.filter(pl.col("item").is_not_null(), any_filled(merged(c) for s in stages for c in s.values()))
        for factor in RATING_COLUMNS if filled.height else ():
            columns = [stage[factor] for stage in stages if factor in stage]
            cells.add_ratings(
                filled,
                factor,
                who=pl.lit(block.expert) if block.expert else pl.col("expert"),
                typed=pl.coalesce(*map(merged, columns), NO_TEXT),
                place=pl.coalesce(*(pl.when(merged(c).is_not_null()).then(_place(wide, c)) for c in columns), NO_TEXT),
                initial=merged(block.initial.get(factor)),
            )


def _place(wide: WideTable, column: SheetColumn) -> pl.Expr:
    home = f" of {column.grid.source}" if isinstance(column, MovedColumn) else ""
    in_frame = pl.format("row {} of {}", ROW, pl.lit(repr(column.short_name)))
    return pl.coalesce(pl.format("cell {}{}", wide.cell(column), pl.lit(home)), in_frame)


def _rows_of_items(table: SheetTable, entries: pl.DataFrame, letters: Sequence[str]) -> pl.DataFrame:
    """The entries with these columns filled in, and the rows that go on from them. Shifted cells are not read."""
    entries = entries.with_columns(item=pl.when(pl.col("problem").is_null()).then("item"))
    if "source" in entries.columns:  # an entry that only a joined table has
        entries = entries.filter(pl.col("source").is_null())
    if not table.header:
        return entries
    texts = [name for name in dict.fromkeys(letters) if f"own {name}" not in entries.columns]
    asides = [
        row for kind, rows in table.skipped.items() if kind not in (UNNAMED_ROWS, FURTHER_EFFECTS) for row in rows
    ]
    cells = table.cells.filter(~pl.col(ROW).is_in(asides))
    cells = without_ditto_marks(cells, [column for column in table.layout.columns if column.letter in texts])
    cells = with_merges(cells, table.grid.merges, texts)
    entries = entries.drop(texts).join(cells.select(ROW, *texts), on=ROW, how="left", maintain_order="left")

    # A row that is no item belongs to the item with its id, or else to the one above, unless a blank row parts them.
    known = entries.select(ROW, "item", "expert", "id").sort(ROW)
    cells = cells.with_columns(stretch=(pl.col(ROW).diff() > 1).fill_null(False).cum_sum())
    further = cells.join(known, on=ROW, how="anti").select(
        ROW, "stretch", *dict.fromkeys(letters), typed_id=merged(table.layout.texts.fields.get("item"))
    )
    above = known.join(cells.select(ROW, "stretch"), on=ROW).sort(ROW)
    further = further.join_asof(above, on=ROW, by="stretch", check_sortedness=False)
    by_id = known.filter(pl.col("item").n_unique().over("id") == 1).unique("id").select("id", named="item")
    further = further.join(by_id, left_on="typed_id", right_on="id", how="left")
    further = further.with_columns(item=pl.coalesce("named", "item"))
    return pl.concat([entries, further.select(ROW, "item", "expert", *dict.fromkeys(letters))], how="diagonal")


class PlainTable:
    """A table whose header is its column names, and whose items have their ids in a column."""

    def __init__(self, name: str, first: pl.DataFrame, keys: dict[str, str], wanted: WantedColumns) -> None:
        """`keys` are the columns of the item, and of any expert, factor and `ROW`. `first` holds the first rows."""
        self._name, self._keys, self._row_count = name, keys, 0
        self._headers = {letter(at): header for at, header in enumerate(first.columns) if header not in keys.values()}
        self.columns = []
        for each, header in self._headers.items():
            column = named_column(each, [Heading(header, 0, 0, 0)], wanted)
            if (texts := self._text(first[header])) is not None:
                column.texts = texts
                self.columns.append(column)
        self.cells = ActionCells(name, action_columns(self.columns, (), wanted), wanted, has_letters=False)
        self.headers = [self._headers[each] for each in self.cells.columns.letters]
        """Of the columns about actions."""

    def add(self, frame: pl.DataFrame) -> None:
        texts = {each: self._text(frame[self._headers[each]]) for each in self.cells.columns.letters}
        keys = {key: frame[name] if key == ROW else self._text(frame[name]) for key, name in self._keys.items()}
        rows = pl.int_range(self._row_count + 1, self._row_count + 1 + frame.height, eager=True)
        self._row_count += frame.height
        self.cells.add(pl.DataFrame({ROW: rows, **keys, **texts}))

    def _text(self, column: pl.Series) -> pl.Series | None:
        try:
            return pl.select(trimmed(pl.lit(as_text(column, self._name)))).to_series()
        except InputError:
            return None
