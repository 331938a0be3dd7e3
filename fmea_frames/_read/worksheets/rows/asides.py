"""What stands among or below a table's rows and is no part of it: summary lines, a risk matrix, a to-do list."""

import re
from collections.abc import Iterator

import polars as pl

from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.formats.grid import ROW, letters_of, position
from fmea_frames._read.worksheets.labels import read_label
from fmea_frames._read.worksheets.ratings import is_meant_as_rating
from fmea_frames._read.worksheets.rows.shifts import number as as_number
from fmea_frames._read.worksheets.vocabulary import fold, words

Row = dict[str, str]
_WORDY = r"^[^#=]*[^\W\d_]"
"""Has a letter, and is no formula or formula error."""
_ROWS_SEARCHED = 300
"""From the end of the table, where asides stand."""
_LONGEST_LABEL = 60
_MOST_WORKED_OUT = 4
"""A sum, a mean, the highest and the lowest."""
_LEAST_SUMMED = 4
"""With fewer rows above it, an item may have the highest of each rating by chance."""
_ROUNDING = 0.051
"""A mean is shown with one decimal or more."""


def is_summary_label(text: str) -> bool:
    """ "Average severity" and "Number of failure modes" are, "Total loss of power" is not."""
    folded = re.sub(r"\d+", "", fold(text[:_LONGEST_LABEL]))
    rest = words("summary").removed_from(folded)
    if rest == " ".join(folded.split()):
        return words("total").names(text)
    for table in ("rpn", "action_priority", "criticality", *CLASSIC_FACTORS, "counted", "scoring", "filler"):
        rest = words(table).removed_from(rest)
    return all(len(word) == 1 and word.isascii() for word in rest.split())


def summary_lines(table: SheetTable, cells: pl.DataFrame) -> list[int]:
    """Rows with one text, which says that their numbers sum up others. Subtotals may stand anywhere."""
    layout = table.layout
    if layout.is_long or cells.is_empty():
        return []
    mode, expert = layout.texts.fields.get("failure_mode"), layout.texts.fields.get("expert")
    may_sum = may_be_summary(pl.coalesce(letters_of(cells)))
    lines = []
    for number, row in _rows(cells.filter(may_sum).filter(_text_count(cells) == 1)):
        letter, label = next(iter(row.items()))
        is_code = re.fullmatch(r"\S*[\d_]\S*|\S+-\w", label)  # "MAX-1"
        if len(row) == 1 or is_code or not re.match(_WORDY, label) or (expert and letter == expert.letter):
            continue
        # "Pump total" under Component sums up; under Failure mode, only if it has an RPN and no ratings.
        has_ratings = any(column.letter in row for column in layout.ratings)
        has_rpn = any(re.fullmatch(r"[1-9][\d.,]*", row.get(column.letter, "")) for column in layout.products)
        is_apart = mode is not None and letter != mode.letter and letter not in _naming_letters(table)
        ends = fold(label).split()
        is_named = any(map(words("total").names, ends[:1] + ends[-1:]))
        # "Over limit" and "Part count" may be failure modes, so with whole ratings the label must speak of ratings.
        is_whole = all(row.get(column.letter, "").isdecimal() for column in _first_ratings(table))
        is_bare = words("summary").names(label) and len(layout.texts.columns) > 1  # "Threshold", and no other text
        if is_whole and letter in _naming_letters(table) and not (is_bare or _speaks_of_ratings(label)):
            continue
        if is_summary_label(label) or (is_named and (is_apart or (has_rpn and not has_ratings))):
            lines.append(number)
    return lines


def worked_out_lines(table: SheetTable, cells: pl.DataFrame) -> list[int]:
    """Last rows that name no failure, and hold each rating column's highest, sum or mean: a summary in any language."""
    if table.layout.is_long or len(ratings := _first_ratings(table)) < len(CLASSIC_FACTORS):
        return []
    own = [c.letter for c in (table.layout.texts.fields.get(name) for name in ("item", "expert")) if c]
    last = cells.tail(_MOST_WORKED_OUT).filter(
        _text_count(cells) <= 1, pl.all_horizontal(pl.col(_naming_letters(table)).is_null())
    )
    last = last.filter(~pl.any_horizontal(False, *(pl.col(c).str.contains(r"\d").fill_null(False) for c in own)))
    if last.is_empty() or "expert" in table.layout.texts.fields:
        return []
    numbers = [as_number(column.letter).alias(column.letter) for column in ratings]
    above = cells.filter(pl.col(ROW) < last[ROW][0]).select(numbers).drop_nulls()
    if above.height < _LEAST_SUMMED or any(column.n_unique() == 1 for column in above):
        return []
    figures = [above.max().row(0), above.sum().row(0), above.mean().row(0)]
    return [
        row
        for row, *typed in last.select(ROW, *numbers).drop_nulls().iter_rows()
        if any(all(abs(a - b) < _ROUNDING for a, b in zip(typed, some, strict=True)) for some in figures)
    ]


def _speaks_of_ratings(label: str) -> bool:
    named = any(words(table).occur_in(label) for table in ("rpn", *CLASSIC_FACTORS))
    return named or bool(re.search(r"(?i)\b(?:rating|score|subtotal)s?\b", label))


def may_be_summary(text: pl.Expr) -> pl.Expr:
    """A quick test, to spare most rows the full one."""
    entries = [entry.lstrip("=") for table in ("summary", "total") for entry in words(table).entries]
    return text.str.to_lowercase().str.contains_any(entries)


def _text_count(cells: pl.DataFrame) -> pl.Expr:
    return pl.sum_horizontal(pl.col(letters_of(cells)).str.contains(_WORDY))


def _naming_letters(table: SheetTable) -> list[str]:
    """The columns in which a text makes a row a failure."""
    fields = table.layout.texts.fields
    naming = [fields[name] for name in ("failure_mode", "cause", "description") if name in fields]
    return [column.letter for column in naming or table.layout.texts.columns]


def other_blocks(table: SheetTable, cells: pl.DataFrame) -> Iterator[int]:
    """Runs of rows after a blank one that show a sign of being something else. Without a sign, rows stay items."""
    if table.layout.is_long or cells.is_empty():
        return
    tail = cells.tail(_ROWS_SEARCHED)
    follows_gap = ~(tail[ROW] - 1).is_in(table.grid.cells[ROW].implode()) & (tail[ROW] > cells[ROW][0])
    if not follows_gap.any():
        return
    blocks: list[dict[int, Row]] = [{}]
    for starts, (number, row) in zip(follows_gap, _rows(tail), strict=True):
        blocks += [{}] if starts else []
        blocks[-1][number] = row
    is_announced = False
    for block in blocks[1:]:
        rows = list(block.values())
        has_items = any(_is_like_item(table, row) for row in rows)
        has_caption = _is_caption(rows[0]) or is_announced
        is_announced = len(rows) == 1 and _is_caption(rows[0])
        header = next((row for row in rows[:2] if _is_other_header(table, row)), None)
        if header and (not has_items or all(column.letter in header for column in _first_ratings(table))):
            if has_items:
                table.layout.warnings.append(f"rows {min(block)}-{max(block)} have another header, and are left out.")
            yield from block
        elif not has_items and (has_caption or _is_matrix(rows)):
            yield from block
        elif not has_items and (block is blocks[-1] or any(map(_opens_with_summary, rows))):
            figures = [number for number, row in block.items() if _is_figure(table, number, row)]
            is_list = all(len(row) == 2 and not re.match(_WORDY, [*row.values()][1]) for row in rows)
            yield from block if figures and is_list else figures


def _rows(cells: pl.DataFrame) -> Iterator[tuple[int, Row]]:
    for row in cells.select(ROW, *letters_of(cells)).iter_rows(named=True):
        yield row.pop(ROW), {letter: text for letter, text in row.items() if text}


def _first_ratings(table: SheetTable) -> list[SheetColumn]:
    return list(table.layout.blocks[0].initial.values())


def _is_like_item(table: SheetTable, row: Row) -> bool:
    rated = sum(is_meant_as_rating(row.get(column.letter, "")) for column in table.layout.ratings)
    names = [row[letter] for letter in _naming_letters(table) if letter in row]
    if item := table.layout.texts.fields.get("item"):
        names += [row[item.letter]] if re.search(r"\d", row.get(item.letter, "")) and not item.is_numeric else []
    is_numbered = not any(column.is_text for column in table.layout.texts.columns)
    is_named = any(is_numbered or (re.match(_WORDY, name) and not _is_axis(name)) for name in names)
    return rated >= min(2, len(_first_ratings(table))) and is_named


def _is_axis(text: str) -> bool:
    """Such as "Likelihood" or "Very high" beside a matrix."""
    label = read_label(text)
    return (label.is_exact and bool(label.factor)) or all(map(words("degree").names, fold(text).split()))


def _is_caption(row: Row) -> bool:
    text = next(iter(row.values()))
    rest = words("aside").removed_from(re.sub(r"\d+", "", fold(text[:_LONGEST_LABEL])))
    for table in ("rpn", "entry", "counted", "scoring", "filler"):
        rest = words(table).removed_from(rest)
    return len(row) == 1 and words("aside").occur_in(text) and not rest


def _is_other_header(table: SheetTable, row: Row) -> bool:
    """No rating, and mostly known names, of which some are not those of the columns that they stand in."""
    if len(row) < 3 or any(re.search(r"\d", text) or words("degree").names(text) for text in row.values()):
        return False
    ours = {column.letter: (column.label.role, column.label.factor) for column in table.layout.columns}
    labels = {letter: label for letter, text in row.items() if (label := read_label(text)).is_exact}
    others = [letter for letter, label in labels.items() if (label.role, label.factor) != ours.get(letter)]
    tasks = sum(words("to_do").names(text) for letter, text in row.items() if letter not in labels)
    return len(others) + tasks >= 2 and 2 * (len(labels) + tasks) >= len(row)


def _is_matrix(rows: list[Row]) -> bool:
    """It has a factor's name for an axis, and rows of little but numbers."""
    has_axis = any(read_label(text).factor and read_label(text).is_exact for row in rows for text in row.values())
    return has_axis and sum(sum(map(str.isdecimal, row.values())) >= 3 for row in rows) >= 3


def _opens_with_summary(row: Row) -> bool:
    return is_summary_label(next(iter(row.values())))


def _is_figure(table: SheetTable, number: int, row: Row) -> bool:
    """A label and a number. A failure mode with one rating looks alike, and is kept to be reported."""
    (letter, label), *values = row.items()
    if not values or not re.match(_WORDY, label):
        return False
    if is_summary_label(label):
        return True
    if any(re.match(_WORDY, text) for _, text in values):
        return False
    is_spread = any(m[:3] == (number, number, position(letter)) and m.last_column > m[2] for m in table.grid.merges)
    item = table.layout.texts.fields.get("item")
    is_id = item is not None and item.letter == letter and " " not in label
    is_off_scale = len(values) == 1 and bool(re.fullmatch(r"[2-9]\d|[1-9]\d{2,}|[\d.,]+ ?%", values[0][1]))
    return is_spread or is_off_scale or not (letter in _naming_letters(table) or is_id or len(values) > 1)
