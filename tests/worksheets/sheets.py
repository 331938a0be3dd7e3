"""Write small worksheets in every format, and read them back."""

import csv
import datetime
import re
from dataclasses import dataclass, field

import polars as pl

from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import OPTIONAL
from fmea_frames._model.settings import make_settings
from fmea_frames._read.worksheets import read_frame_table, read_worksheets
from tests.support.frozen import note_reading

WORKBOOKS = ("xlsx", "xls", "ods")
FORMATS = (*WORKBOOKS, "csv")
ERROR = "#DIV/0!"


@dataclass
class Sheet:
    rows: list
    merges: list = field(default_factory=list)
    """First row, last row, first column, last column, counted from 0."""
    hidden_rows: tuple = ()
    is_hidden: bool = False


def sheet(text, **more):
    """A sheet from lines of cells between bars. `<` is merged with the cell to its left, and `^` with the one above."""
    lines = [line.strip() for line in text.strip("\n").rstrip(" ").splitlines()]
    marks = [[cell.strip() for cell in line.split("|")] for line in lines]
    width = max(map(len, marks))
    marks = [row + [""] * (width - len(row)) for row in marks]
    merges = []
    for top, row in enumerate(marks):
        for left in (index for index, cell in enumerate(row) if cell not in ("<", "^")):
            bottom, right = top, left
            while right + 1 < width and row[right + 1] == "<":
                right += 1
            while bottom + 1 < len(marks) and marks[bottom + 1][left] == "^":
                bottom += 1
            if (bottom, right) != (top, left):
                merges.append((top, bottom, left, right))
    return Sheet([[_value(cell) for cell in row] for row in marks], merges, **more)


def _value(cell):
    if cell in ("", "<", "^"):
        return None
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return datetime.date.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"(0|[1-9]\d*)(\.\d*[1-9])?", cell) else cell.replace("\\n", "\n")


def write(path, sheets, **dialect):
    """`sheets` is one sheet or a dict of them, each a Sheet or the text for one."""
    named = sheets if isinstance(sheets, dict) else {"FMEA": sheets}
    named = {name: sheet(each) if isinstance(each, str) else each for name, each in named.items()}
    writers = {".xlsx": _xlsx, ".xlsm": _xlsx, ".xls": _xls, ".ods": _ods}
    writers.get(path.suffix, _text)(path, named, **dialect)
    return path


def _filled(each):
    return ((r, c, value) for r, row in enumerate(each.rows) for c, value in enumerate(row) if value is not None)


def _text(path, sheets, encoding="utf-8", **dialect):
    (only,) = sheets.values()
    with path.open("w", newline="", encoding=encoding) as file:
        rows = ([f"{value:g}" if isinstance(value, float) else value for value in row] for row in only.rows)
        csv.writer(file, **dialect).writerows(rows)


def _xlsx(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, each in sheets.items():
        target = book.create_sheet(name)
        target.sheet_state = "hidden" if each.is_hidden else "visible"
        for row, column, value in _filled(each):
            target.cell(row + 1, column + 1, value)
        for top, bottom, left, right in each.merges:
            target.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        for row in each.hidden_rows:
            target.row_dimensions[row].hidden = True
    book.save(path)


def _xls(path, sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, each in sheets.items():
        target = book.add_sheet(name)
        target.visibility = int(each.is_hidden)
        for row, column, value in _filled(each):
            if value == ERROR:
                target.row(row).set_cell_error(column, ERROR)
            elif isinstance(value, datetime.date):
                target.write(row, column, value, xlwt.easyxf(num_format_str="D-MMM"))
            else:
                target.write(row, column, xlwt.Formula(value[1:]) if str(value).startswith("=") else value)
        target.merged_ranges.extend(each.merges)
        for row in each.hidden_rows:
            target.row(row - 1).hidden = True
    book.save(path)


def _ods(path, sheets):
    from odf import opendocument, style, table

    book = opendocument.OpenDocumentSpreadsheet()
    hidden = style.Style(name="hidden", family="table")
    hidden.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(hidden)
    for name, each in sheets.items():
        target = table.Table(name=name, **({"stylename": "hidden"} if each.is_hidden else {}))
        for r, values in enumerate(each.rows):
            row = table.TableRow(visibility="collapse" if r + 1 in each.hidden_rows else "visible")
            for c, value in enumerate(values):
                row.addElement(_ods_cell(value, r, c, each.merges))
            target.addElement(row)
        book.spreadsheet.addElement(target)
    book.save(str(path))


def _ods_cell(value, r, c, merges):
    from odf import table, text

    spans = {}
    for top, bottom, left, right in merges:
        if (top, left) == (r, c):
            spans = {"numberrowsspanned": bottom - top + 1, "numbercolumnsspanned": right - left + 1}
        elif top <= r <= bottom and left <= c <= right:
            return table.CoveredTableCell()
    if value is None:
        return table.TableCell(**spans)
    if isinstance(value, float | int):
        return table.TableCell(valuetype="float", value=value, **spans)
    if isinstance(value, datetime.date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat(), **spans)
    if value.startswith("="):
        return table.TableCell(formula=f"of:{value}", **spans)
    cell = table.TableCell(valuetype="string", **spans)
    for line in value.split("\n"):
        cell.addElement(text.P(text=line))
    return cell


class Read:
    """What a reader gave."""

    def __init__(self, source):
        blank = pl.DataFrame(schema=dict.fromkeys(OPTIONAL, pl.String))
        self.batches = list(source.batches())
        self.rows = pl.concat([*self.batches, blank], how="diagonal").sort(
            "read_source", "read_row", maintain_order=True
        )
        self.tables, self.warnings = source.tables, source.warnings
        note_reading(self.batches, source)

    @property
    def items(self):
        return self.rows["item"].unique(maintain_order=True).to_list()

    def texts(self, name):
        """One per item, in the order of the rows."""
        return self.rows.unique("item", keep="first", maintain_order=True)[name].to_list()

    def ratings(self, expert=None):
        """Per item "S O D"; `!` for a rating with a problem, "shifted" for such a row, and "" for an unrated item."""
        rows = self.rows.filter(pl.col("expert") == expert) if expert else self.rows
        shown = pl.when(pl.col("read_problem").is_null()).then(pl.col("rating").cast(pl.Int64).cast(pl.String))
        shown = pl.when(pl.col("read_rule") == "shifted_row").then(pl.lit("shifted")).otherwise(shown)
        shown = pl.coalesce(shown, pl.when(pl.col("read_problem").is_not_null()).then(pl.lit("!")))
        order = pl.col("factor").replace_strict({"S": 0, "O": 1, "D": 2}, default=3)
        return rows.group_by("item", maintain_order=True).agg(text=shown.sort_by(order).str.join(" "))["text"].to_list()

    @property
    def experts(self):
        return sorted(self.rows["expert"].drop_nulls().unique())

    @property
    def problems(self):
        found = self.rows.filter(pl.col("read_problem").is_not_null())
        return dict(found.select("read_cell", "read_rule").iter_rows())


def read(*paths, factors="S,O,D", **options):
    return Read(read_worksheets(paths, ReadOptions(**options), make_settings(factors=factors)))


def read_frames(*frames, factors="S,O,D", **options):
    return Read(read_frame_table("table t", iter(frames), ReadOptions(**options), make_settings(factors=factors)))
