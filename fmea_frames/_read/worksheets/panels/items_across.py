"""Stack the columns of a table that has its failure modes across into the usual one: a row per item and expert."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from fmea_frames._read.worksheets.detect.blocks import Block
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.layout import TableLayout
from fmea_frames._read.worksheets.detect.tables import UNDER_OTHER_HEADER, SheetTable
from fmea_frames._read.worksheets.detect.text_columns import TextColumns
from fmea_frames._read.worksheets.formats.grid import FIELDS, ROW, Grid, letter
from fmea_frames._read.worksheets.labels import Label
from fmea_frames._read.worksheets.panels.questions import Subject

_LETTERS_SHOWN = 6
_ID_AND_TEXT = re.compile(r"([A-Z]{1,4}[-_ ]?\d+(?:\.\d+)*)(?:$|\s*[:.)–-]\s+(.*))", re.DOTALL)


def stacked(
    grid: Grid, header_row: int, rows: pl.DataFrame, subjects: Sequence[Subject], described: Mapping[str, str]
) -> SheetTable:
    """The new columns are not the sheet's, so each rating's address stands beside it, in `cell <letter>`.

    `rows` may have a column `expert`. In a frame the header's row is 0, and cells have no address.
    """
    factors = list(dict.fromkeys(factor for _, letters in subjects for factor in letters))
    places = {name: letter(index) for index, name in enumerate(["item", "failure_mode", "expert", *factors])}
    no_text = pl.lit(None, pl.String)

    def of_subject(text: str, letters: Mapping[str, str]) -> pl.LazyFrame:
        coded = _ID_AND_TEXT.fullmatch(text)
        texts = {"item": coded and coded[1], "failure_mode": coded[2] if coded else text}
        columns = {places[name]: pl.lit(value, pl.String) for name, value in texts.items()}
        columns[places["expert"]] = pl.col("expert") if "expert" in rows.columns else no_text
        for factor in factors:
            own = letters.get(factor)
            columns[places[factor]] = pl.col(own) if own else no_text
            columns[f"cell {places[factor]}"] = pl.concat_str(pl.lit(own), ROW) if own and header_row else no_text
        return rows.lazy().select(ROW, _ragged(grid, header_row).alias(UNDER_OTHER_HEADER), **columns)

    cells = pl.concat(of_subject(*subject) for subject in subjects).collect()
    columns = {name: SheetColumn(place, name, Label(), texts=cells[place]) for name, place in places.items()}
    fields = {name: columns[name] for name in ("item", "failure_mode", "expert") if columns[name].sample}
    for factor in factors:
        found = [letters[factor] for _, letters in subjects if factor in letters]
        where = f"columns {', '.join(found[:_LETTERS_SHOWN])}{', ...' if found[_LETTERS_SHOWN:] else ''}"
        described = {**described, factor: where if header_row else f"{len(found):,} columns"}
    block = Block({factor: columns[factor] for factor in factors})
    layout = TableLayout([*fields.values(), *block.initial.values()], TextColumns(fields), [block])
    return SheetTable(replace(grid, merges=[]), layout, cells, is_panel=True, described=described)


def _ragged(grid: Grid, header_row: int) -> pl.Expr:
    """An unquoted delimiter in a respondent's text would move every answer to the next question."""
    if FIELDS not in grid.cells.columns:
        return pl.lit(None, pl.String)
    width = grid.cells.filter(pl.col(ROW) <= header_row)[FIELDS].max()
    cure = "so its values may be in the wrong columns. Put quotes around any text that holds the delimiter."
    problem = pl.format(f"The row has {{}} fields where the header has {width!r}, {cure}", FIELDS)
    return pl.when(pl.col(FIELDS) > width).then(problem)
