"""Rows among the data that are not data: guidance under the header, totals, signatures and section bands."""

import re
from collections.abc import Iterator

import polars as pl

from fmea_frames._read.worksheets.detect.columns import is_placeholder
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.formats.grid import ROW, letters_of
from fmea_frames._read.worksheets.labels import read_label
from fmea_frames._read.worksheets.ratings import is_meant_as_rating, read_rating
from fmea_frames._read.worksheets.rows.asides import other_blocks, summary_lines, worked_out_lines
from fmea_frames._read.worksheets.vocabulary import fold, words

_ROWS_AT_EACH_END = 30
_SCALE_HINT = re.compile(r"(?i)(?:[^\W\d]+:? )?[(\[]?\s*[01]\s*(?:[-–~/]|\.\.+|to|bis|à|a)\s*(?:[3-9]|10|20)\s*[)\]]?")


def is_one_of(text: pl.Expr, table: str) -> pl.Expr:
    entries = [entry.lstrip("=").lower() for entry in words(table).entries]
    return text.str.to_lowercase().str.strip_chars(":： ").is_in(entries).fill_null(False)


def without_side_rows(table: SheetTable, cells: pl.DataFrame, is_start: bool = True) -> pl.DataFrame:
    """The rows that are left out are noted in the table."""
    kinds = {
        "guidance": list(_guidance(table, cells)) if is_start else [],
        "legend": _legend(table, cells),
        "signatures and notes": list(_signatures(table, cells)),
        "totals": sorted({*_totals(table, cells), *summary_lines(table, cells), *worked_out_lines(table, cells)}),
        "summaries and other tables": list(other_blocks(table, cells)),
        "section headings": _bands(table, cells),
    }
    for kind, rows in kinds.items():
        if rows:
            table.skip(kind, cells[ROW].filter(cells[ROW].is_in(rows)))
            cells = cells.filter(~pl.col(ROW).is_in(rows))
    return cells


def _rows(cells: pl.DataFrame) -> Iterator[tuple[int, dict[str, str]]]:
    for row in cells.iter_rows(named=True):
        yield row[ROW], {letter: text for letter, text in row.items() if letter.isupper() and text}


def _guidance(table: SheetTable, cells: pl.DataFrame) -> Iterator[int]:
    """The rows between the header and the first rating, and their copies under a repeated header."""
    for row in _opening_guidance(table, cells):
        yield from cells.filter(pl.col(letter).eq_missing(row.get(letter)) for letter in letters_of(cells))[ROW]


def _opening_guidance(table: SheetTable, cells: pl.DataFrame) -> Iterator[dict[str, str]]:
    layout, fields = table.layout, table.layout.texts.fields
    for number, row in _rows(cells.head(_ROWS_AT_EACH_END)):
        ratings = [row[column.letter] for column in layout.ratings if column.letter in row]
        has_name = any(not is_placeholder(row.get(column.letter, "")) for column in layout.texts.columns)
        has_id = "item" in fields and bool(re.fullmatch(r"[^\s(\[<]*\d\S*|[A-Z]", row.get(fields["item"].letter, "")))
        if _only_counts_columns(list(row.values()), bool(fields.keys() - {"item"}) and len(ratings) > 1):
            yield row
        elif ratings and (has_id or (layout.is_long and 0 < len(row.get(layout.values["factor"].letter, "")) <= 20)):
            return
        elif ratings and (all(map(_is_prompt, ratings)) or not (has_name or any(map(_is_plain_rating, ratings)))):
            yield row
        elif any(map(is_meant_as_rating, ratings)):
            return
        elif number == cells[ROW][0] and _translates_header(table, row):
            yield row


def _translates_header(table: SheetTable, row: dict[str, str]) -> bool:
    """The header once more, in a language that we do not know: a different word over each column of numbers."""
    layout = table.layout
    numeric = [c for c in [*layout.ratings, *layout.products] if c.letter in row and not is_placeholder(row[c.letter])]
    names = [row[column.letter] for column in numeric]
    is_full = all(column.letter in row for column in layout.used) and len(numeric) >= max(3, len(layout.ratings))
    is_rating = any(map(words("degree").occur_in, names))
    has_proof = any(c.is_numeric for c in [*layout.products, layout.texts.fields.get("item")] if c) or any(
        read_label(row[column.letter]).role == column.label.role for column in layout.texts.columns if is_full
    )
    has_number = any(re.search(r"\d", text) for text in row.values())
    return is_full and has_proof and not (is_rating or has_number) and len(set(names)) > 2


def _is_prompt(text: str) -> bool:
    """Such as "How severe is it?", "(1-10)" or "1 = none, 10 = hazard"."""
    if _SCALE_HINT.fullmatch(text):
        return True
    is_legend = bool(re.search(r"\b1\b.*\b(?:[45]|10)\b|\b(?:[45]|10)\b.*\b1\b", text, re.DOTALL))
    is_asked = text.endswith(("?", "？")) or text[0] in "([<"
    is_prose = len(text) > 20 or (is_asked and bool(re.search(r"[^\W\d] [^\W\d]|[^\x00-\x7f]{3}", text)))
    return (is_prose or (is_legend and len(text) > 10)) and not is_meant_as_rating(text)


def _is_plain_rating(text: str) -> bool:
    return is_meant_as_rating(text) and "=" not in text[1:]


def _only_counts_columns(texts: list[str], has_text_column: bool) -> bool:
    """Such as 1, 2, 3, 4, 5 or (a), (b), (c), (d), or the dashes under a Markdown header."""
    bare = [text.strip("()[]（）.") for text in texts]
    if len(bare) < 4 or not has_text_column:
        return False
    if all(text.isdecimal() and len(text) < 3 for text in bare):
        return [int(text) for text in bare] == list(range(int(bare[0]), int(bare[0]) + len(bare)))
    return all(re.fullmatch(r"[A-Za-z]\d?|[①-⑳]|:?-{2,}:?", text) for text in bare)


def _legend(table: SheetTable, cells: pl.DataFrame) -> list[int]:
    """From a caption such as "Severity scale", after a blank row, to the end, if no row there is rated."""
    layout, below, found = table.layout, [], []
    if layout.is_long or len(layout.ratings) < 2:
        return []
    filled = table.grid.cells[ROW]
    for number, row in _rows(cells.tail(2 * _ROWS_AT_EACH_END).reverse()):
        if sum(bool(read_rating(row.get(column.letter, "")).elements) for column in layout.ratings) > 1:
            break
        below.append(number)
        if _opens_legend(next(iter(row.values()))) and number - 1 not in filled:
            found = list(below)
    return found


def _opens_legend(text: str) -> bool:
    legend, folded = words("legend"), re.sub(r"\d+", "", fold(text[:100]))
    rest = legend.weak.sub("", legend.removed_from(folded))
    for table in ("S", "O", "D", "rpn", "scoring", "filler"):
        rest = words(table).removed_from(rest)
    return not rest and bool(legend.strong.search(folded) or (legend.weak.search(folded) and folded.split()[1:]))


def _sums_up_rpns(text: str) -> bool:
    folded = fold(text[:100])
    rest = words("filler").removed_from(words("rpn").removed_from(folded))
    return words("rpn").occur_in(folded) and not words("summary").removed_from(rest)


def _signatures(table: SheetTable, cells: pl.DataFrame) -> Iterator[int]:
    layout = table.layout
    for number, row in _rows(cells.tail(_ROWS_AT_EACH_END).reverse()):
        readable = sum(bool(read_rating(row.get(column.letter, "")).elements) for column in layout.ratings)
        if readable >= min(2, len(layout.ratings)) or (
            layout.is_long and layout.values["factor"].letter in row and readable
        ):
            return
        opening = next(iter(row.values()))
        lead = re.split("[:：]", opening)[0]
        is_remark = len(row) == 1 and opening.startswith(("```", "# ", "* "))
        is_remark |= not readable and _sums_up_rpns(opening)
        if is_remark or opening.endswith((":", "：")) or (len(lead) < 30 and _is_signature(lead, lead != opening)):
            yield number


def _is_signature(text: str, has_colon: bool) -> bool:
    return words("signature").names(text) or (has_colon and words("signature").occur_in(text))


def _totals(table: SheetTable, cells: pl.DataFrame) -> list[int]:
    layout = table.layout
    naming = [c for name, c in layout.texts.fields.items() if name != "expert"] + layout.texts.effects
    if layout.is_long:
        cells = cells.filter(pl.col(layout.values["factor"].letter).is_null())
    else:
        cells = cells.filter(pl.sum_horizontal(0, *(pl.col(column.letter).is_not_null() for column in naming)) <= 1)
    if cells.is_empty():
        return []
    letters = [c.letter for c in layout.columns if c is not layout.texts.fields.get("expert") and c.letter in cells]
    name = pl.coalesce(*(column.letter for column in naming), pl.lit("total"))
    return cells.filter(is_one_of(pl.coalesce(letters), "total"), is_one_of(name, "total"))[ROW].to_list()


def _bands(table: SheetTable, cells: pl.DataFrame) -> list[int]:
    """One text, merged across the ratings. In a column of the hierarchy it stays, to be the component below it."""
    texts, first_rating = table.layout.texts, min(column.index for column in table.layout.ratings)
    hierarchy = {column.index for column in [*texts.levels, texts.fields.get("component")] if column}
    rows = [
        merge.first_row
        for merge in table.grid.merges
        if merge.first_column < first_rating <= merge.last_column and merge.first_column not in hierarchy
    ]
    is_alone = pl.sum_horizontal(pl.col(letters_of(cells)).is_not_null()) == 1
    return cells.filter(pl.col(ROW).is_in(rows), is_alone)[ROW].to_list() if rows else []
