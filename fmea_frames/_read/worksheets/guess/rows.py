"""Which rows under a header are no items: guidance, totals, legends, notes and the like. `RULES` lists the tests."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.formats.grid import FIELDS, ROW, Row, any_filled, filled_rows, letters_of, number_in
from fmea_frames._read.worksheets.guess.columns import SheetColumn, is_number
from fmea_frames._read.worksheets.guess.sketch import Sketch
from fmea_frames._read.worksheets.guess.wanted import matching_rows
from fmea_frames._read.worksheets.header_meaning import header_meaning
from fmea_frames._read.worksheets.layout import EXCLUDED, position
from fmea_frames._read.worksheets.problems import counted_rows
from fmea_frames._read.worksheets.ratings import is_meant_as_rating, is_placeholder, read_rating, sure_rating
from fmea_frames._read.worksheets.vocabulary import fold, without_words, words

_ROWS_AT_EACH_END = 30
_WORDY = r"^[^#=]*[^\W\d_]"
"""Has a letter, and is no formula or formula error."""
_ROWS_SEARCHED = 300
"""From the end of the table, where asides stand."""
_LONGEST_OPENING = 60
_MOST_WORKED_OUT = 4
"""A sum, a mean, the highest and the lowest."""
_LEAST_SUMMED = 4
"""With fewer rows above it, an item may have the highest of each rating by chance."""
_SCALE_HINT = re.compile(
    rf"(?i)([^\W\d]+:? )?([(\[])?\s*[01]\s*(?:[-–~/]|\.\.+|{words('to').pattern})\s*([3-9]|10|20)\s*[)\]]?"
)
_BULLET = re.compile(r"```|[#•·▪●►※*†]+ ?\S|[-–—] \S|[-–—=_*]{2,}|\[?\(?\d\)|[A-Z]{1,3} ?[=<>≤≥]")
_LEAST_STEPS = 3
_FAR_BELOW = 100
"""After this many blank rows, a lone cell is a slip."""
OTHER_TABLES = "summaries and other tables"
ABOVE_HEADER = "rows above the header"


def skip_rows(sketch: Sketch, is_start: bool = True) -> None:
    """Leave out the rows that a rule finds and the layout does not keep. Warn of those that look like items."""
    stated, cells = sketch.wanted.stated, sketch.cells
    kept = set(matching_rows(cells, stated.keep_rows))
    for rule in RULES if not (sketch.grid.has_given_header and sketch.reading.is_long) else ():
        if (rule.needs == "order" and sketch.grid.has_given_header) or (rule.needs == "start" and not is_start):
            continue
        if not (rule.guesses_end and stated.ends_before) and cells.height:
            sketch.skip(rule.name, rows := sorted(set(rule.find(sketch, cells)) - kept))
            kept.update(rows)
    for name in (rule.name for rule in RULES if rule.name in sketch.skipped and not rule.is_copy):
        warn_of_items(sketch, name, cells.filter(pl.col(ROW).is_in(sketch.skipped[name])))


def warn_of_items(sketch: Sketch, rule: str, left_out: pl.DataFrame) -> None:
    """Warn of the rows that have a name and ratings or an action, unless their own figures prove them totals."""
    found = {number: name for number, row in filled_rows(left_out) if (name := _lost_name(sketch, rule, number, row))}
    if found:
        sketch.doubtful_rows += found
        facts = {"rows": counted_rows(found), "rule": f"as {rule}", "name": next(iter(found.values()))[:60]}
        sketch.warn("rows_above" if rule == ABOVE_HEADER else "rows_left_out", **facts)


def context_rows(sketch: Sketch) -> list[int]:
    """Those of the rows that the layout skips which are items, so that the rows below them may go on from them."""
    if EXCLUDED not in sketch.skipped or sketch.grid.has_given_header or sketch.cells.is_empty():
        return []
    cells = sketch.skipped_cells(EXCLUDED).filter(pl.col(ROW).is_between(sketch.header.last_row, sketch.cells[ROW][-1]))
    mode, totals = sketch.reading.texts.fields.get("failure_mode"), set(_totals(sketch, cells) if cells.height else ())
    rows = ((number, row) for number, row in filled_rows(cells) if number not in totals)
    return [number for number, row in rows if _rating_count(sketch, row) or (mode and mode.letter in row)]


def _lost_name(sketch: Sketch, rule: str, number: int, row: Row) -> str | None:
    """The name of a skipped row that looks like an item. None for any other."""
    names = (row.get(column.letter, "") for column in sketch.reading.texts.columns)
    name = next((text for text in names if re.match(_WORDY, text) and not _is_axis(text)), None)
    if name is None or sketch.reading.is_long or (rule == "guidance" and any(map(_is_instruction, row.values()))):
        return None
    ratings = [c for c in sketch.reading.ratings if _is_on_scale(row.get(c.letter, ""), sketch.wanted.scale)]
    if rule != "totals":
        return name if len(ratings) >= _enough(sketch) else None
    # "Over limit" with one rating may be an item. "Number of items" with one number is a count.
    is_count = words("counting").occur_in(name) or _speaks_of_ratings(name)
    is_rated = len(ratings) >= (_enough(sketch) if is_count else 1) and not _is_worked_out(sketch, number, row, ratings)
    return name if is_rated or (_has_action(sketch, row) and not is_count) else None


def _is_on_scale(text: str, scale: int) -> bool:
    elements = read_rating(text).elements
    return bool(elements) and all(low is None or 1 <= low <= (high or low) <= scale for low, high, _ in elements)


def _is_worked_out(sketch: Sketch, number: int, row: Row, columns: Sequence[SheetColumn]) -> bool:
    """Whether the row holds the sum, mean, median, count, highest or lowest of all items, or of their last group."""
    items = sketch.cells.filter(any_filled(number_in(column.letter) for column in columns))
    above = items.filter(pl.col(ROW) < number)
    starts = [max((n for rows in sketch.skipped.values() for n in rows if n < max(above[ROW], default=0)), default=0)]
    for column in sketch.reading.texts.columns:
        run = pl.col(column.letter).forward_fill().rle_id()
        starts.extend(above.filter(run == run.max())[ROW][:1])
    typed = [(sure_rating(row[c.letter]), len(re.sub(r"^\d*[.,]?", "", row[c.letter]))) for c in columns]
    for group in [items, above, *(above.filter(pl.col(ROW) >= start) for start in starts)]:
        numbers = group.select(number_in(column.letter) for column in columns)
        for figures in (numbers.sum(), numbers.mean(), numbers.median(), numbers.count(), numbers.max(), numbers.min()):
            pairs = zip(typed, figures.row(0), strict=True)
            if all(ours and figure and abs(ours - figure) <= 0.51 / 10**digits for (ours, digits), figure in pairs):
                return True
    return False


def _enough(sketch: Sketch) -> int:
    """How many ratings make a row a rated one."""
    return 2 if sketch.reading.first_ratings[1:] or sketch.reading.ratings[1:] else 1


def _rating_count(sketch: Sketch, row: Row) -> int:
    return sum(bool(read_rating(row.get(column.letter, "")).elements) for column in sketch.reading.ratings)


def _has_action(sketch: Sketch, row: Row) -> bool:
    return any(re.match(_WORDY, row.get(c.letter, "")) for each in sketch.actions.sets for c in each.get("action", ()))


def _naming_letters(sketch: Sketch) -> list[str]:
    """The columns in which a text makes a row a failure."""
    texts = sketch.reading.texts
    naming = [texts.fields[name] for name in ("failure_mode", "cause", "description") if name in texts.fields]
    return [column.letter for column in naming or texts.columns]


def _follows_gap(sketch: Sketch, number: int) -> bool:
    return number - 1 not in sketch.grid.cells[ROW]


# ---- Copies of the header, and guidance below it.


def _repeated_headers(sketch: Sketch, cells: pl.DataFrame) -> Iterator[int]:
    """The rows that equal the header, as in files that were joined end to end."""
    columns = [column for column in sketch.reading.columns if column.letter in cells.columns]
    names = [column.name.lower() for column in columns if column.name]
    for rating in (column for column in sketch.reading.ratings[:1] if column.name and column.letter in cells.columns):
        typed = pl.col(rating.letter)
        odd = cells.filter(typed.str.len_bytes() > (2 if sketch.reading.is_long else 0)).filter(
            typed.str.to_lowercase().is_in(names)
        )
        for number, row in filled_rows(odd):
            found = [fold(row.get(column.letter, "")) for column in columns]
            if found == [fold(column.name) for column in columns]:
                yield number
            elif fold(rating.name) in found and sketch.reading.is_long:
                raise InputError(
                    f"{sketch.grid.source}, row {number}: another header, with its columns in another order. "
                    "Give each table a file of its own."
                )


def _guidance(sketch: Sketch, cells: pl.DataFrame) -> Iterator[int]:
    """The rows between the header and the first rating, and their copies under a repeated header."""
    for row in _opening_guidance(sketch, cells):
        yield from cells.filter(pl.col(letter).eq_missing(row.get(letter)) for letter in letters_of(cells))[ROW]


def _opening_guidance(sketch: Sketch, cells: pl.DataFrame) -> Iterator[Row]:
    reading, fields, used = sketch.reading, sketch.reading.texts.fields, {c.letter for c in sketch.reading.used}
    for number, row in filled_rows(cells.head(_ROWS_AT_EACH_END)):
        ratings = [row[column.letter] for column in reading.ratings if column.letter in row]
        has_name = any(not is_placeholder(row.get(column.letter, "")) for column in reading.texts.columns)
        has_id = "item" in fields and bool(re.fullmatch(r"[^\s(\[<]*\d\S*|[A-Z]", row.get(fields["item"].letter, "")))
        read = [text for letter, text in row.items() if text.isdecimal() or letter in used]
        if len(ratings) > 1 and fields.keys() - {"item"} and any(map(_only_counts_columns, (row.values(), read))):
            yield row
        elif ratings and (has_id or (reading.is_long and 0 < len(row.get(reading.values["factor"].letter, "")) <= 20)):
            return
        elif ratings and (_are_prompts(sketch, row, ratings) or not (has_name or any(map(_is_plain_rating, ratings)))):
            yield row
        elif any(map(is_meant_as_rating, ratings)):
            return
        elif number == cells[ROW][0] and _translates_header(sketch, row):
            yield row


def _translates_header(sketch: Sketch, row: Row) -> bool:
    """Whether the row is the header once more, in an unknown language: a word over each column of numbers."""
    reading = sketch.reading
    numeric = [
        c for c in [*reading.ratings, *reading.products] if c.letter in row and not is_placeholder(row[c.letter])
    ]
    names = [row[column.letter] for column in numeric]
    is_full = all(column.letter in row for column in reading.used) and len(numeric) >= max(3, len(reading.ratings))
    is_rating = any(map(words("degree").occur_in, names))
    has_proof = any(c.is_numeric for c in [*reading.products, reading.texts.fields.get("item")] if c) or any(
        header_meaning(row[column.letter]).role == column.meaning.role for column in reading.texts.columns if is_full
    )
    has_number = any(re.search(r"\d", text) for text in row.values())
    return is_full and has_proof and not (is_rating or has_number) and len(set(names)) > 2


def _are_prompts(sketch: Sketch, row: Row, ratings: list[str]) -> bool:
    """Whether the ratings only explain the scale. A bare 1-3 is a rating, unless each factor has the whole scale."""
    bare = [hint for hint in map(_SCALE_HINT.fullmatch, ratings) if hint and not (hint[1] or hint[2])]
    is_whole_scale = all(int(hint[3]) == sketch.wanted.scale for hint in bare)
    is_named = any(column.letter in row for column in sketch.reading.texts.columns)
    is_item = is_named and not is_whole_scale and not any(map(_is_instruction, row.values()))
    return all(map(_is_prompt, ratings)) and not is_item


def _is_instruction(text: str) -> bool:
    """Whether a text is such as "Describe the failure", "What can go wrong?" or "(failure mode)"."""
    opening = words("prompt").strong.search(fold(text[:_LONGEST_OPENING]))
    is_asked = text.endswith(("?", "？")) or text[0] in "([<" or bool(opening and not opening.start())
    return (is_asked or (len(text) > 20 and text.endswith("."))) and not is_meant_as_rating(text)


def _is_prompt(text: str) -> bool:
    """Whether a rating's cell is such as "How severe is it?", "(1-10)" or "1 = none, 10 = hazard"."""
    if _SCALE_HINT.fullmatch(text):
        return True
    is_legend = bool(re.search(r"\b1\b.*\b(?:[45]|10)\b|\b(?:[45]|10)\b.*\b1\b", text, re.DOTALL))
    is_asked = text.endswith(("?", "？")) or text[0] in "([<"
    is_prose = len(text) > 20 or (is_asked and bool(re.search(r"[^\W\d] [^\W\d]|[^\x00-\x7f]{3}", text)))
    return (is_prose or (is_legend and len(text) > 10)) and not is_meant_as_rating(text)


def _is_plain_rating(text: str) -> bool:
    return is_meant_as_rating(text) and "=" not in text[1:]


def _only_counts_columns(texts: Iterable[str]) -> bool:
    """Whether the row reads 1, 2, 3, 4 or (a), (b), (c), (d), or has the dashes of a Markdown header."""
    bare = [text.strip("()[]（）.") for text in texts]
    if len(bare) < 4:
        return False
    if all(text.isdecimal() and len(text) < 3 for text in bare):
        return [int(text) for text in bare] == list(range(int(bare[0]), int(bare[0]) + len(bare)))
    return all(re.fullmatch(r"[A-Za-z]\d?|[①-⑳]|:?-{2,}:?", text) for text in bare)


# ---- What follows the table.


def _legend(sketch: Sketch, cells: pl.DataFrame) -> list[int]:
    """The last rows after a blank one, under a caption such as "Severity scale", or all such as "Low, 1-3, 1-3"."""
    below, found, step_count = [], [], 0
    if sketch.reading.is_long or len(sketch.reading.ratings) < 2:
        return []
    for number, row in filled_rows(cells.tail(2 * _ROWS_AT_EACH_END).reverse()):
        opening = next(iter(row.values()))
        if _rating_count(sketch, row) > 1:
            if not _is_axis(opening) or number == cells[ROW][0]:
                break
            step_count += len({row[c.letter] for c in sketch.reading.ratings if c.letter in row}) == 1
        below.append(number)
        if _follows_gap(sketch, number) and (_opens_legend(opening) or _LEAST_STEPS <= step_count == len(below)):
            found = list(below)
    return found


def _opens_legend(text: str) -> bool:
    legend, folded = words("legend"), re.sub(r"\d+", "", fold(text[:100]))
    rest = without_words(legend.weak.sub("", legend.removed_from(folded)), *CLASSIC_FACTORS, "rpn", "scoring", "filler")
    return not rest and bool(legend.strong.search(folded) or (legend.weak.search(folded) and folded.split()[1:]))


def _sums_up_rpns(text: str) -> bool:
    folded = fold(text[:100])
    return words("rpn").occur_in(folded) and not without_words(folded, "rpn", "filler", "summary")


def _signatures(sketch: Sketch, cells: pl.DataFrame) -> Iterator[int]:
    """The last rows, if they hold a signature, a remark or a threshold."""
    factor = sketch.reading.values["factor"].letter if sketch.reading.is_long else None
    for number, row in filled_rows(cells.tail(_ROWS_AT_EACH_END).reverse()):
        readable = _rating_count(sketch, row)
        if readable >= _enough(sketch) or (factor in row and readable):
            return
        opening = next(iter(row.values()))
        lead = re.split("[:：]", opening)[0]
        is_remark = len(row) == 1 and opening.startswith(("```", "# ", "* "))
        is_remark |= not readable and _sums_up_rpns(opening)
        if (
            is_remark
            or (opening.endswith((":", "：")) and not _has_action(sketch, row))
            or (len(lead) < 30 and _is_signature(lead, lead != opening))
        ):
            yield number


def _is_signature(text: str, has_colon: bool) -> bool:
    return words("signature").names(text) or (has_colon and words("signature").occur_in(text))


def _notes(sketch: Sketch, cells: pl.DataFrame) -> list[int]:
    """The last rows, from one that opens notes, bands or a key, if none of them has ratings, a new id or an action."""
    if sketch.reading.is_long or not (sketch.reading.ratings or sketch.reading.texts.columns[2:]):
        return []
    below, found, bands = [], [], [False]
    for number, row in filled_rows(cells.slice(1).tail(_ROWS_SEARCHED).reverse()):
        opening = next(iter(row.values()))
        is_band = _is_axis(opening) or bool(re.match(r"[<>≤≥]|\d+ ?[-–] ?\d\d", opening))
        heads_bands = bands[-1] and sum(bands) > 1 and not _has_new_id(sketch, row)
        is_cut_off = bool(sketch.width and 2 * cells.filter(pl.col(ROW) == number)[FIELDS][0] < sketch.width)
        is_thin = (is_cut_off or (len(row) <= 2 and not _has_action(sketch, row))) and not _has_new_id(sketch, row)
        if _rating_count(sketch, row) >= _enough(sketch) or not (is_band or heads_bands or is_thin):
            break
        below.append(number)
        bands.append(is_band)
        is_apart = _follows_gap(sketch, number) and (is_band or sum(bands) > 1 or _is_prose(sketch, opening))
        is_lone = len(row) == 1 and (_is_far_below(sketch, number) or _is_odd_sentence(sketch, opening))
        if is_apart or is_lone or _is_remark(opening) or (is_cut_off and len(opening.split()) > 5):
            found = list(below)
    return found


def _is_far_below(sketch: Sketch, number: int) -> bool:
    return not sketch.grid.cells[ROW].is_between(number - _FAR_BELOW, number - 1).any()


def _is_odd_sentence(sketch: Sketch, text: str) -> bool:
    """Whether it is a long sentence with a full stop, in a table whose rated rows have none."""
    if len(text.split()) < 6 or not text.endswith(".") or not sketch.reading.ratings:
        return False
    rated = sketch.cells.filter(any_filled(pl.col(column.letter) for column in sketch.reading.ratings))
    return bool(rated.height) and not any(rated[each].str.ends_with(".").any() for each in _naming_letters(sketch))


def _is_prose(sketch: Sketch, text: str) -> bool:
    """Whether it is a sentence, or a heading such as "Summary". In a table with ids, it needs no full stop."""
    is_closed = text.endswith((".", "!")) or "item" in sketch.reading.texts.fields
    return (len(text.split()) > 3 and is_closed) or words("aside").names(text)


def _has_new_id(sketch: Sketch, row: Row) -> bool:
    """Whether the row has an id of the same pattern as the table's first, which no other row has."""
    item = sketch.reading.texts.fields.get("item")
    if item is None or not re.fullmatch(r"\S*\d\S*", text := row.get(item.letter, "")):
        return False
    return all(text[0].isdigit() == first[0].isdigit() for first in item.sample[:1]) and (item.texts == text).sum() == 1


def _is_remark(text: str) -> bool:
    """Whether a text is such as "Sources:", "Note: draft", "• a bullet" or "S = severity"."""
    lead = re.split("[:：]", text)[0]
    return text.endswith((":", "：")) or bool(_BULLET.match(text)) or words("note").names(lead) or _opens_legend(lead)


def _other_tables(sketch: Sketch, cells: pl.DataFrame) -> Iterator[int]:
    """Runs of rows after a blank one that show a sign of being something else. Without a sign, rows stay items."""
    if sketch.reading.is_long:
        return
    tail = cells.tail(_ROWS_SEARCHED)
    follows_gap = ~(tail[ROW] - 1).is_in(sketch.grid.cells[ROW].implode()) & (tail[ROW] > cells[ROW][0])
    if not follows_gap.any():
        return
    blocks: list[dict[int, Row]] = [{}]
    for starts, (number, row) in zip(follows_gap, filled_rows(tail), strict=True):
        blocks += [{}] if starts else []
        blocks[-1][number] = row
    is_announced = False
    for block in blocks[1:]:
        rows = list(block.values())
        has_items = any(_is_like_item(sketch, row) for row in rows)
        has_caption = _is_caption(rows[0]) or is_announced
        is_announced = len(rows) == 1 and _is_caption(rows[0])
        header = next((row for row in rows[:2] if _is_other_header(sketch, row)), None)
        has_header = header and (not has_items or all(c.letter in header for c in sketch.reading.first_ratings))
        if has_header or (not has_items and (has_caption or _is_matrix(rows))):
            yield from block
        elif not has_items and (block is blocks[-1] or any(map(_opens_with_summary, rows))):
            figures = [number for number, row in block.items() if _is_figure(sketch, number, row)]
            is_list = all(len(row) == 2 and not re.match(_WORDY, [*row.values()][1]) for row in rows)
            yield from block if figures and is_list else figures


def _is_like_item(sketch: Sketch, row: Row) -> bool:
    rated = sum(is_meant_as_rating(row.get(column.letter, "")) for column in sketch.reading.ratings)
    names = [row[letter] for letter in _naming_letters(sketch) if letter in row]
    if item := sketch.reading.texts.fields.get("item"):
        names += [row[item.letter]] if re.search(r"\d", row.get(item.letter, "")) and not item.is_numeric else []
    is_numbered = not any(column.is_text for column in sketch.reading.texts.columns)
    is_named = any(is_numbered or (re.match(_WORDY, name) and not _is_axis(name)) for name in names)
    return rated >= _enough(sketch) and is_named


def _is_axis(text: str) -> bool:
    """Whether a text is such as "Likelihood" or "Very high", as beside a matrix."""
    meaning = header_meaning(text)
    parts = without_words(fold(text), "scoring", "action_priority").split() or fold(text).split()
    return meaning.is_factor_name or all(map(words("degree").names, parts))


def _is_caption(row: Row) -> bool:
    text = next(iter(row.values()))
    rest = without_words(
        re.sub(r"\d+", "", fold(text[:_LONGEST_OPENING])), "aside", "rpn", "entry", "counted", "scoring", "filler"
    )
    return len(row) == 1 and words("aside").occur_in(text) and not rest


def _is_other_header(sketch: Sketch, row: Row) -> bool:
    """Whether the row has no rating, and mostly known names that differ from those of their columns."""
    if len(row) < 3 or any(re.search(r"\d", text) or words("degree").names(text) for text in row.values()):
        return False
    ours = {column.letter: (column.meaning.role, column.meaning.factor) for column in sketch.reading.columns}
    meanings = {letter: meaning for letter, text in row.items() if (meaning := header_meaning(text)).is_exact}
    others = [letter for letter, meaning in meanings.items() if (meaning.role, meaning.factor) != ours.get(letter)]
    tasks = sum(words("to_do").names(text) for letter, text in row.items() if letter not in meanings)
    return len(others) + tasks >= 2 and 2 * (len(meanings) + tasks) >= len(row)


def _is_matrix(rows: list[Row]) -> bool:
    """Whether the rows have a factor's name for an axis, and little but numbers."""
    has_axis = any(header_meaning(text).is_factor_name for row in rows for text in row.values())
    return has_axis and sum(sum(map(str.isdecimal, row.values())) >= 3 for row in rows) >= 3


def _opens_with_summary(row: Row) -> bool:
    return names_summary(next(iter(row.values())))


def _is_figure(sketch: Sketch, number: int, row: Row) -> bool:
    """Whether the row is a name and a number. A failure mode with one rating is not, and will be reported."""
    (letter, opening), *values = row.items()
    if not values or not re.match(_WORDY, opening):
        return False
    if names_summary(opening):
        return True
    if any(re.match(_WORDY, text) for _, text in values):
        return False
    is_spread = any(m[:3] == (number, number, position(letter)) and m.last_column > m[2] for m in sketch.grid.merges)
    item = sketch.reading.texts.fields.get("item")
    is_id = item is not None and item.letter == letter and " " not in opening
    is_off_scale = len(values) == 1 and bool(re.fullmatch(r"[2-9]\d|[1-9]\d{2,}|[\d.,]+ ?%", values[0][1]))
    return is_spread or is_off_scale or not (letter in _naming_letters(sketch) or is_id or len(values) > 1)


# ---- Totals, which may stand anywhere.


def _totals(sketch: Sketch, cells: pl.DataFrame) -> list[int]:
    rows = [*_named_totals(sketch, cells), *_summary_lines(sketch, cells), *_worked_out_lines(sketch, cells)]
    if not rows or not sketch.grid.has_given_header:
        return rows
    # A database may have an item of any name, so there only the figures can tell.
    items, named = replace(sketch, cells=cells.filter(~pl.col(ROW).is_in(rows))), cells.filter(pl.col(ROW).is_in(rows))
    return [
        n for n, row in filled_rows(named) if _rating_count(sketch, row) and not _lost_name(items, "totals", n, row)
    ]


def is_one_of(text: pl.Expr, table: str) -> pl.Expr:
    keywords = [keyword.lstrip("=").lower() for keyword in words(table).keywords]
    return text.str.to_lowercase().str.strip_chars(":： ").is_in(keywords).fill_null(False)


def _named_totals(sketch: Sketch, cells: pl.DataFrame) -> list[int]:
    """Rows whose only text is a word such as "Total"."""
    reading = sketch.reading
    naming = [c for name, c in reading.texts.fields.items() if name != "expert"] + reading.texts.effects
    if reading.is_long:
        cells = cells.filter(pl.col(reading.values["factor"].letter).is_null())
    else:
        cells = cells.filter(pl.sum_horizontal(0, *(pl.col(column.letter).is_not_null() for column in naming)) <= 1)
    if cells.is_empty():
        return []
    letters = [c.letter for c in reading.columns if c is not reading.texts.fields.get("expert") and c.letter in cells]
    name = pl.coalesce(*(column.letter for column in naming), pl.lit("total"))
    named = cells.filter(is_one_of(pl.coalesce(letters), "total"), is_one_of(name, "total"))
    return [number for number, row in filled_rows(named) if not _has_doubt(sketch, row)]


def _has_doubt(sketch: Sketch, row: Row) -> bool:
    """Whether a rating is a range, a split or "don't know", which no formula gives."""
    typed = (row.get(column.letter, "") for column in sketch.reading.ratings)
    return any(read_rating(text).elements and sure_rating(text) is None for text in typed)


def names_summary(text: str) -> bool:
    """Whether a text is such as "Average severity" or "Number of failure modes", unlike "Total loss of power"."""
    folded = re.sub(r"\d+", "", fold(text[:_LONGEST_OPENING]))
    rest = words("summary").removed_from(folded)
    if rest == " ".join(folded.split()):
        return words("total").names(text)
    rest = without_words(
        rest, "rpn", "action_priority", "criticality", *CLASSIC_FACTORS, "counted", "scoring", "filler"
    )
    return all(len(word) == 1 and word.isascii() for word in rest.split())


def _summary_lines(sketch: Sketch, cells: pl.DataFrame) -> list[int]:
    """Rows with one text, which says that their numbers sum up others. Subtotals may stand anywhere."""
    reading = sketch.reading
    if reading.is_long:
        return []
    mode, expert = reading.texts.fields.get("failure_mode"), reading.texts.fields.get("expert")
    may_sum = may_be_summary(pl.coalesce(letters_of(cells)))
    lines = []
    for number, row in filled_rows(cells.filter(may_sum).filter(_text_count(cells) == 1)):
        letter, opening = next(iter(row.items()))
        is_code = re.fullmatch(r"\S*[\d_]\S*|\S+-\w", opening)  # "MAX-1"
        if len(row) == 1 or is_code or not re.match(_WORDY, opening) or (expert and letter == expert.letter):
            continue
        # "Pump total" under Component sums up; under Failure mode, only if it has an RPN and no ratings.
        has_ratings = any(column.letter in row for column in reading.ratings)
        has_rpn = any(re.fullmatch(r"[1-9][\d.,]*", row.get(column.letter, "")) for column in reading.products)
        is_apart = mode is not None and letter != mode.letter and letter not in _naming_letters(sketch)
        ends = fold(opening).split()
        is_named = any(map(words("total").names, ends[:1] + ends[-1:]))
        # "Over limit" and "Part count" may be failure modes.
        # So beside ratings as people type them, the opening text must speak of ratings.
        is_whole = all(_is_typed_rating(row.get(column.letter, "")) for column in reading.first_ratings)
        is_bare = (
            words("summary").names(opening) and len(reading.texts.columns) > 1 and not _has_doubt(sketch, row)
        )  # "Threshold", and no other text
        if (
            is_whole
            and reading.first_ratings
            and letter in _naming_letters(sketch)
            and not (is_bare or _speaks_of_ratings(opening))
        ):
            continue
        if names_summary(opening) or (is_named and (is_apart or (has_rpn and not has_ratings))):
            lines.append(number)
    return lines


def _worked_out_lines(sketch: Sketch, cells: pl.DataFrame) -> list[int]:
    """Last rows that name no failure, and hold each rating column's highest, sum or mean: a summary in any language."""
    if (
        sketch.reading.is_long
        or len(ratings := sketch.reading.first_ratings) < len(CLASSIC_FACTORS)
        or sketch.grid.has_given_header
    ):
        return []
    own = [c.letter for c in (sketch.reading.texts.fields.get(name) for name in ("item", "expert")) if c]
    last = cells.tail(_MOST_WORKED_OUT).filter(
        _text_count(cells) <= 1, pl.all_horizontal(pl.col(_naming_letters(sketch)).is_null())
    )
    last = last.filter(~pl.any_horizontal(False, *(pl.col(c).str.contains(r"\d").fill_null(False) for c in own)))
    if last.is_empty() or "expert" in sketch.reading.texts.fields:
        return []
    above = cells.filter(pl.col(ROW) < last[ROW][0]).select(number_in(column.letter) for column in ratings).drop_nulls()
    if above.height < _LEAST_SUMMED or any(column.n_unique() == 1 for column in above):
        return []
    figures = [above.max().row(0), above.sum().row(0), above.mean().row(0)]
    return [
        row
        for row, *typed in last.select(ROW, *(number_in(column.letter) for column in ratings)).drop_nulls().iter_rows()
        if any(all(abs(a - b) < _ROUNDING for a, b in zip(typed, some, strict=True)) for some in figures)
    ]


def _speaks_of_ratings(opening: str) -> bool:
    return any(words(table).occur_in(opening) for table in ("rpn", "rated", *CLASSIC_FACTORS))


def may_be_summary(text: pl.Expr) -> pl.Expr:
    """Whether a text has any word of a summary. This quick test spares most rows the full one."""
    keywords = [keyword.lstrip("=") for table in ("summary", "total") for keyword in words(table).keywords]
    return text.str.to_lowercase().str.contains_any(keywords)


def _text_count(cells: pl.DataFrame) -> pl.Expr:
    return pl.sum_horizontal(pl.col(letters_of(cells)).str.contains(_WORDY))


_ROUNDING = 0.051
"""A mean is shown with one decimal or more."""


def _is_typed_rating(text: str) -> bool:
    """Whether it is a whole number, a range or another doubt, and not the fraction that a formula gives."""
    return text.isdecimal() or (bool(read_rating(text).elements) and not is_number(text))


# ---- Headings between the rows.


def _headings(sketch: Sketch, cells: pl.DataFrame) -> Iterator[int]:
    """Rows with one text that is merged across the ratings, or is set off as a heading or a remark.

    In a column of the hierarchy such a text stays, to be the component of the rows below it.
    """
    texts, first_rating = sketch.reading.texts, min((column.index for column in sketch.reading.ratings), default=-1)
    hierarchy = [column for column in [*texts.levels, texts.fields.get("component")] if column]
    spread = {m.first_row for m in sketch.grid.merges if m.first_column < first_rating <= m.last_column}
    if sketch.reading.is_long and not spread:
        return
    name = pl.col((_naming_letters(sketch) or letters_of(cells))[0])
    is_alone = pl.sum_horizontal(pl.col(letters_of(cells)).is_not_null()) == 1
    alone = cells.with_columns(is_continued=name.shift(-1).is_null()).filter(
        is_alone, ~any_filled(pl.col(c.letter) for c in hierarchy)
    )
    has_lower_case = alone.height and cells.select((name != name.str.to_uppercase()).mean() > 0.5).item()
    for number, text, is_continued in alone.select(ROW, pl.coalesce(letters_of(cells)), "is_continued").iter_rows():
        is_set_off = _is_remark(text) or (
            has_lower_case and text.isupper() and text.replace(" ", "").isalpha() and len(text) > 4
        )
        if number in spread or (is_set_off and not is_continued and not sketch.reading.is_long):
            yield number


class Rule(NamedTuple):
    name: str
    """How `fmea check` lists its rows, after the word "skipped"."""
    find: Callable[[Sketch, pl.DataFrame], Iterable[int]]
    needs: Literal["start", "order", None] = "order"
    """Whether it needs the table's first rows, or rows in a meaningful order. A frame has neither."""
    guesses_end: bool = False
    """It gives way to a layout's `ends_before`."""
    is_copy: bool = False


RULES = (
    Rule("repeated headers", _repeated_headers, is_copy=True),
    Rule("guidance", _guidance, "start"),
    Rule("legend", _legend, guesses_end=True),
    Rule("signatures and notes", _signatures, guesses_end=True),
    Rule("totals", _totals, None),
    Rule(OTHER_TABLES, _other_tables, guesses_end=True),
    Rule("notes", _notes, guesses_end=True),
    Rule("section headings", _headings),
)
