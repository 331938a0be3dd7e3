"""A survey's export: a row per respondent, and a column per failure mode and factor."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from fmea_frames._read.worksheets.detect.block_names import own_words
from fmea_frames._read.worksheets.detect.columns import NoTable, SheetColumn
from fmea_frames._read.worksheets.detect.labelled_cells import respelt
from fmea_frames._read.worksheets.detect.raters import is_person, is_surely_raters, names_people
from fmea_frames._read.worksheets.detect.tables import SheetTable
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, letters_of
from fmea_frames._read.worksheets.panels.cells import (
    Row,
    columns_under,
    holds_ratings,
    is_in_degrees,
    is_mode_code,
    pinned_among,
    refusal_of_words,
    sums_up,
    top_rows,
)
from fmea_frames._read.worksheets.panels.items_across import stacked
from fmea_frames._read.worksheets.panels.questions import Subject, may_ask_for_rating, subjects_of
from fmea_frames._read.worksheets.ratings import is_meant_as_rating
from fmea_frames._read.worksheets.vocabulary import fold, words

_SAYS_WHAT_IS_RATED = ("failure_mode", "cause", "effect", "component")


def find_survey(grid: Grid, wanted: WantedColumns) -> list[SheetTable]:
    if any(wanted.pins.get(name, "-") != "-" for name in ("item", "description", *_SAYS_WHAT_IS_RATED)):
        return []
    is_unclear = False
    for number, headers in _possible_headers(grid, wanted):
        # Qualtrics puts a row of its own codes under the questions.
        is_code = pl.any_horizontal(pl.col(list(headers)).str.starts_with('{"')).fill_null(False)
        rows = grid.cells.filter(pl.col(ROW) > number, ~is_code)
        columns = columns_under(headers, rows, wanted)
        has_items = any(map(_names_items, columns))
        if has_items and not _is_exported(columns):
            return []
        asked = [c for c in columns if c.name and not _is_extra(c, headers)]
        rated = [c for c in asked if holds_ratings(c, wanted)]
        is_in_words = len(subjects_of({c.letter: headers[c.letter] for c in rated}, wanted)) < 2
        answered = asked if is_in_words else [c for c in asked if c in rated or not c.sample or is_in_degrees(c)]
        subjects = subjects_of({c.letter: headers[c.letter] for c in answered}, wanted)
        letters = {letter for _, some in subjects for letter in some.values()}
        others = [column for column in columns if column.letter not in letters and column.sample]
        if rows.height and _is_survey(subjects, others, headers, wanted):
            if is_in_words:
                raise refusal_of_words((column for column in columns if column.letter in letters), wanted)
            return [_table(grid, number, respelt(rows, letters, wanted), subjects, others, wanted)]
        if has_items:
            return []
        has_id = any(column.label.role in ("id", "item") for column in others)  # then two sets may be two stages
        is_unclear |= _is_exported(others) and not is_in_words and (len(subjects) > 2 or not has_id)
    if is_unclear:
        raise NoTable(
            "it looks like a survey's export, but its headers do not say which failure mode each rating is "
            "of. Write them as 'Seal leaks [Severity]'. If each row is a failure mode, name its column: "
            "--column failure_mode=HEADER.",
            is_close=True,
        )
    return []


def _possible_headers(grid: Grid, wanted: WantedColumns) -> Iterator[tuple[int, Row]]:
    """Each row that asks for ratings, alone and then under the one above it, whose texts reach to their right."""
    above: Row = {}
    for number, row in top_rows(grid.cells):
        if sum(map(is_meant_as_rating, row.values())) > len(row) / 2:
            return
        if any(words("failure_mode").names(text) and not text[-1].isdigit() for text in list(row.values())[1:]):
            return  # an ordinary header. In the first column, it may be the caption of the failure modes beside it.
        both, carried = {}, ""
        for letter in letters_of(grid.cells):
            carried = above.get(letter, carried)
            if letter in row and wanted.label(carried).role == "expert":
                carried = ""  # "Expert", over "ID", is the caption of the names beside it
            both[letter] = "\n".join(filter(None, [carried, row[letter]])) if letter in row else above.get(letter, "")
        for headers in [row, *([{c: text for c, text in both.items() if text}] if len(above) > 1 else [])]:
            if sum(may_ask_for_rating(t, wanted) for t in headers.values()) > max(3, len(wanted.factors)):
                yield number, headers
        above = row


def _names_items(column: SheetColumn) -> bool:
    is_described = column.label.role in ("item", "description") and not words("own_name").names(column.name)
    return (
        (column.label.role in _SAYS_WHAT_IS_RATED or is_described)
        and column.is_text
        and not column.rating_share
        and not _asks(column)
    )


def _asks(column: SheetColumn) -> bool:
    return not column.label.is_exact and (
        bool(column.label.factor) or bool(re.search(r"[\[?]|(?i:comment)", column.name)) or is_in_degrees(column)
    )


def _is_extra(column: SheetColumn, headers: Row) -> bool:
    """Microsoft Forms adds "Points - " and "Feedback - " for each question of a quiz."""
    return headers[column.letter].partition(" - ")[2] in headers.values() and len(set(column.sample)) < 2


def _is_survey(subjects: Sequence[Subject], others: Sequence[SheetColumn], headers: Row, wanted: WantedColumns) -> bool:
    """A block of columns per expert has the same shape, so something must say that the rows are people."""
    whole = [text for text, letters in subjects if len(letters) >= min(2, len(wanted.factors))]
    if len(whole) < 2 or 2 * len(whole) < len(subjects) or wanted.is_block_an_expert:
        return False
    if all(text.isdigit() for text in whole):  # "S1, O1, D1, S2", with nothing but the respondent to say what a row is
        is_respondent = any(map(is_surely_raters, others)) or pinned_among(others, wanted).get("expert")
        return bool(is_respondent) and not any(map(_names_items, others)) and _are_rows_people(others)
    if any(is_person(text) or not own_words(fold(text)) or _is_period(text) for text in whole):
        return False
    # Names have capitals, and "Quality manager" is a job.
    is_prose = all(re.search(r" [a-z]", text) for text in whole) and not any(map(words("job").occur_in, whole))
    is_asked = all(re.search(r"[\[?]", headers[letter]) for _, some in subjects for letter in some.values())
    are_modes = is_prose or all(map(is_mode_code, whole))
    if any(map(_names_items, others)):  # perhaps "Any failure mode that we missed"
        return _is_exported(others) and are_modes
    if _is_exported(others) or any(map(names_people, others)) or pinned_among(others, wanted).get("expert"):
        return True
    if ids := [column for column in others if column.label.role in ("id", "item")]:
        return are_modes and (is_asked or ids[0].is_numeric)
    return are_modes or any(column.label.role == "expert" for column in others) or (is_asked and not others)


def _are_rows_people(others: Sequence[SheetColumn]) -> bool:
    """No name comes twice, and no id other than a running number says that a row is an item."""
    ids = [column for column in others if column.label.role in ("id", "item")]
    names = [column for column in others if is_surely_raters(column)]
    return all(column.is_numeric for column in ids) and all(column.texts.is_unique().all() for column in names)


def _is_period(text: str) -> bool:
    return words("period").names(re.sub(r"\d| [A-Z]$", "", text)) or fold(text).isdigit()


def _is_exported(columns: Sequence[SheetColumn]) -> bool:
    return any(words("survey").names(column.name) for column in columns)


def _table(
    grid: Grid,
    number: int,
    rows: pl.DataFrame,
    subjects: list[Subject],
    others: list[SheetColumn],
    wanted: WantedColumns,
) -> SheetTable:
    asked = {factor for _, letters in subjects for factor in letters}
    if missing := [factor for factor in wanted.factors if factor not in asked]:
        cure = f" To score without it, add --factors {','.join(f for f in wanted.factors if f in asked)}."
        raise NoTable(f"no question of the survey asks for {' or '.join(missing)}.{cure}", is_close=True)
    subjects = [(text, {f: c for f, c in letters.items() if f in wanted.factors}) for text, letters in subjects]
    whole = [(text, letters) for text, letters in subjects if len(letters) >= min(2, len(asked))]
    # A lone question, such as "How often do you use it?", is no item. One whose wording differs holds its item back.
    lone = [(text, letters) for text, letters in subjects if letters and (text, letters) not in whole]
    if lone and any(len(letters) < len(wanted.factors) for _, letters in whole):
        whole = [subject for subject in subjects if all(subject)]
    elif lone:
        where = ", ".join(f"{letter} ({text!r})" for text, letters in lone for letter in letters.values())
        grid.warnings.append(f"{grid.source}: a question without one for the other factors is left out: {where}.")
    answers, summaries = without_summaries(rows, others)
    names, origin = respondents(grid, answers, others, wanted)
    described = {"failure_mode": f"the headers in row {number}" if number else "the headers", "expert": origin}
    table = stacked(grid, number, answers.with_columns(expert=names), whole, described)
    table.skip("totals", summaries)
    return table


def without_summaries(rows: pl.DataFrame, others: Sequence[SheetColumn]) -> tuple[pl.DataFrame, pl.Series]:
    """Averages under the answers are named so, or lack the time or name that the export gives every respondent."""
    tests = [
        pl.col(c.letter).is_in([t for t in c.texts.drop_nulls().unique() if len(t) < 20 and sums_up(t)])
        for c in others[:2]
    ]
    if _is_exported(others):
        tests.append(pl.all_horizontal(pl.col(column.letter).is_null() for column in others))
    is_summary = pl.any_horizontal(False, *tests).fill_null(False) & (pl.col(ROW) > pl.col(ROW).min())
    return rows.filter(~is_summary), rows.filter(is_summary)[ROW]


def respondents(
    grid: Grid, rows: pl.DataFrame, others: Sequence[SheetColumn], wanted: WantedColumns
) -> tuple[pl.Series, str]:
    """A name for each row, and where it is from. Those who gave none are numbered."""
    found = [c for c in others if c.label.role == "expert" or names_people(c) or words("own_name").names(c.name)]
    found = [c for c in found if not all(map(words("anonymous").names, c.sample))]
    found.sort(key=lambda column: (column.label.role != "expert", "@" in column.sample[0]))
    column = next(iter(pinned_among(others, wanted).get("expert", found)), None)
    numbered = pl.format("respondent {}", pl.int_range(1, pl.len() + 1))
    if column is None:
        return rows.select(numbered).to_series(), "the rows, numbered"
    anonymous = [text for text in column.texts.drop_nulls().unique() if words("anonymous").names(text)]
    name = pl.coalesce(pl.when(~pl.col(column.letter).is_in(anonymous)).then(column.letter), numbered)
    if (again := rows.filter(~name.is_first_distinct())).height:
        grid.warnings.append(
            f"{grid.source}: {again[column.letter][0]!r} answers again in row {again[ROW][0]}, and each row counts as "
            "an expert. If it is one person, delete the answers that no longer hold."
        )
    unique = pl.when(name.is_first_distinct()).then(name).otherwise(pl.format("{} (row {})", name, ROW))
    return rows.select(unique).to_series(), str(column)
