"""A survey's export: a row per respondent, and a column per failure mode and factor."""

import re
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from fmea_frames._model.layout_file import Misfit, StatedTable, is_match
from fmea_frames._model.priority import RATING_COLUMNS
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, Row, filled_rows, letters_of
from fmea_frames._read.worksheets.guess.blocks import Block, own_words
from fmea_frames._read.worksheets.guess.columns import NoTable, SheetColumn, unpinned
from fmea_frames._read.worksheets.guess.draft import Draft
from fmea_frames._read.worksheets.guess.headers import Header, columns_under
from fmea_frames._read.worksheets.guess.long import holds_ratings, labels_cure
from fmea_frames._read.worksheets.guess.questions import Subject, may_ask_for_rating, subjects_by_pattern, subjects_of
from fmea_frames._read.worksheets.guess.table import Reading
from fmea_frames._read.worksheets.guess.texts import TextColumns, is_person, is_surely_raters, names_people
from fmea_frames._read.worksheets.guess.wanted import Wanted, matching_rows
from fmea_frames._read.worksheets.ratings import is_meant_as_rating
from fmea_frames._read.worksheets.vocabulary import fold, words

_SAYS_WHAT_IS_RATED = ("failure_mode", "cause", "effect", "component")
_LONGEST_DEGREE = 20
_ROWS_SEARCHED = 30
"""A panel is exported or typed for the purpose, and has a few lines of title at most."""


def find_survey(grid: Grid, wanted: Wanted) -> list[Draft]:
    if wanted.gives("item", "description", *_SAYS_WHAT_IS_RATED) or wanted.stated.shape == "matrix":
        return []
    is_unclear, is_stated = False, wanted.stated.shape == "survey"
    for number, headers in _possible_headers(grid, wanted):
        # Qualtrics puts a row of its own codes under the questions.
        is_code = pl.any_horizontal(pl.col(list(headers)).str.starts_with('{"')).fill_null(False)
        rows = grid.cells.filter(pl.col(ROW) > number, ~is_code)
        columns = columns_under(headers, rows, wanted)
        has_items = any(map(_names_items, columns)) and not is_stated
        if has_items and not _is_exported(columns):
            return []
        subjects, is_in_words = _subjects(columns, headers, wanted)
        letters = {letter for _, some in subjects for letter in some.values()}
        others = [column for column in columns if column.letter not in letters and column.sample]
        is_whole = any(text and len(some) >= min(2, len(wanted.factors)) for text, some in subjects)
        if rows.height and (is_whole if is_stated else _is_survey(subjects, others, headers, wanted)):
            if is_in_words:
                raise refusal_of_words((column for column in columns if column.letter in letters), wanted)
            draft = survey_draft(grid, Header(number, number, columns), rows, others, wanted)
            draft.skip("codes", grid.cells.filter(pl.col(ROW) > number, is_code)[ROW])
            return [_with_questions(draft, subjects)]
        if has_items:
            return []
        has_id = any(column.label.role in ("id", "item") for column in others)  # then two sets may be two stages
        is_unclear |= _is_exported(others) and not is_in_words and len(subjects) > 1 + has_id and len(letters) > 3
    if is_unclear:
        raise NoTable(
            "it looks like a survey's export, but its headers do not say which failure mode each rating is "
            "of. Write them as 'Seal leaks [Severity]'. If each row is a failure mode, name its column: "
            "--column failure_mode=HEADER.",
            is_close=True,
        )
    return []


def _subjects(columns: list[SheetColumn], headers: Row, wanted: Wanted) -> tuple[list[Subject], bool]:
    """The failure modes that the headers ask about, and whether the answers are words that `--labels` lacks."""
    skipped = [text for text in wanted.stated.skip_columns if text]
    asked = [
        c for c in columns if c.name and not _is_extra(c, headers) and not any(is_match(t, c.name) for t in skipped)
    ]
    rated = [column for column in asked if holds_ratings(column, wanted)]
    if wanted.stated.shape == "survey" and wanted.gives(*wanted.factors):
        patterns = {factor: wanted.headers[factor][0] for factor in wanted.factors if wanted.gives(factor)}
        subjects = subjects_by_pattern(asked, patterns)
        for text, factor in ((text, f) for text, letters in subjects for f in patterns if f not in letters):
            header = patterns[factor].replace("*", text)
            raise Misfit(
                f"{wanted.stated.name} reads {RATING_COLUMNS.get(factor, factor)} from {header!r}, but no column has that header."
            )
        return subjects, False
    of_all, of_rated = (subjects_of({c.letter: headers[c.letter] for c in some}, wanted) for some in (asked, rated))
    is_in_words = len(of_rated) < min(2, len(of_all))
    answered = asked if is_in_words else [c for c in asked if c in rated or not c.sample or is_in_degrees(c)]
    return subjects_of({c.letter: headers[c.letter] for c in answered}, wanted), is_in_words


def top_rows(cells: pl.DataFrame) -> list[tuple[int, Row]]:
    return list(filled_rows(cells.head(_ROWS_SEARCHED)))


def refusal_of_words(columns: Iterable[SheetColumn], wanted: Wanted) -> NoTable:
    texts = (text for column in columns for text in wanted.notation.without_labels(column.texts).drop_nulls().unique())
    cure = labels_cure(texts) or " Write each as a whole number, or give the words their ratings with --labels."
    return NoTable(f"the experts' answers are not ratings.{cure}", is_close=True)


def is_in_degrees(column: SheetColumn) -> bool:
    """Such as "Low" and "Very high"."""
    return all(len(text) <= _LONGEST_DEGREE and words("degree").occur_in(text) for text in column.sample)


def is_mode_code(text: str) -> bool:
    """Such as "FM3"."""
    return bool(re.match(r"(?i)(?:fm|f|failure(?: mode)?)[-_ ]?\d", text))


def sums_up(text: str) -> bool:
    """Such as "Mean" or "Std. dev.", beside or below the experts."""
    return words("statistic").names(text) or words("aggregate").occur_in(text)


def _possible_headers(grid: Grid, wanted: Wanted) -> Iterator[tuple[int, Row]]:
    """Each row that asks for ratings, alone and then under the one above it, whose texts reach to their right."""
    above: Row = {}
    is_stated = wanted.stated.shape == "survey" and wanted.gives(*wanted.factors)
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
            least = (
                len(wanted.factors)
                if any(map(words("survey").names, row.values()))
                else 1 + max(3, len(wanted.factors))
            )
            asks = is_stated or sum(may_ask_for_rating(text, wanted) for text in headers.values()) >= least
            if asks and is_stated_header(number, row, wanted.stated):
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


def _is_survey(subjects: Sequence[Subject], others: Sequence[SheetColumn], headers: Row, wanted: Wanted) -> bool:
    """A block of columns per expert has the same shape, so something must say that the rows are people."""
    whole = [text for text, letters in subjects if len(letters) >= min(2, len(wanted.factors))]
    if (
        len(whole) < (1 if _is_exported(others) and not any(map(_names_items, others)) else 2)
        or 2 * len(whole) < len(subjects)
        or wanted.is_block_an_expert
    ):
        return False
    if all(text.isdigit() for text in whole):  # "S1, O1, D1, S2", with nothing but the respondent to say what a row is
        is_respondent = any(map(is_surely_raters, others)) or wanted.gives("expert")
        return bool(is_respondent) and not any(map(_names_items, others)) and _are_rows_people(others)
    if any(is_person(text) or not own_words(fold(text)) or _is_period(text) for text in whole):
        return False
    # Names have capitals, and "Quality manager" is a job.
    is_prose = all(re.search(r" [a-z]", text) for text in whole) and not any(map(words("job").occur_in, whole))
    is_asked = all(re.search(r"[\[?]", headers[letter]) for _, some in subjects for letter in some.values())
    are_modes = is_prose or all(map(is_mode_code, whole))
    if any(map(_names_items, others)):  # perhaps "Any failure mode that we missed"
        return _is_exported(others) and are_modes
    if _is_exported(others) or any(map(names_people, others)) or wanted.gives("expert"):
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


def is_stated_header(number: int, row: Row, stated: StatedTable) -> bool:
    """Whether the layout allows this row as the header."""
    if isinstance(stated.header, str):
        return any(is_match(stated.header, text) for text in row.values())
    return stated.header in (None, number)


def survey_draft(
    grid: Grid, header: Header, rows: pl.DataFrame, others: Sequence[SheetColumn], wanted: Wanted
) -> Draft:
    """A table with a row per respondent, as yet without its ratings. `others` are the columns that hold none."""
    pinned = wanted.pinned(header.columns)
    names = [c for c in others if c.label.role == "expert" or names_people(c) or words("own_name").names(c.name)]
    names = [c for c in unpinned(names, pinned) if not all(map(words("anonymous").names, c.sample))]
    names.sort(key=lambda column: (column.label.role != "expert", "@" in column.sample[0]))
    texts = TextColumns({"expert": column for column in pinned.get("expert", names)[:1]})
    draft = Draft(grid, header, rows, Reading(header.columns, texts, pinned), wanted, "survey")
    # Averages under the answers are named so, or lack the time or name that the export gives every respondent.
    tests = [
        pl.col(c.letter).is_in([t for t in c.texts.drop_nulls().unique() if len(t) < 20 and sums_up(t)])
        for c in others[:2]
    ]
    if _is_exported(others):
        tests.append(pl.all_horizontal(pl.col(column.letter).is_null() for column in others))
    summaries = rows.filter(pl.any_horizontal(False, *tests), pl.col(ROW) > pl.col(ROW).min())[ROW]
    draft.skip("totals", sorted(set(summaries) - set(matching_rows(rows, wanted.stated.keep_rows))))
    return draft


def _with_questions(draft: Draft, subjects: list[Subject]) -> Draft:
    factors, asked = draft.wanted.factors, {factor for _, letters in subjects for factor in letters}
    if missing := [factor for factor in factors if factor not in asked]:
        cure = f" To score without it, add --factors {','.join(f for f in factors if f in asked)}."
        raise NoTable(f"no question of the survey asks for {' or '.join(missing)}.{cure}", is_close=True)
    subjects = [(text, {f: c for f, c in letters.items() if f in factors}) for text, letters in subjects]
    whole = [(text, letters) for text, letters in subjects if len(letters) >= min(2, len(asked))]
    # A lone question, such as "How often do you use it?", is no item. One whose wording differs holds its item back.
    lone = [(text, letters) for text, letters in subjects if letters and (text, letters) not in whole]
    if lone and any(len(letters) < len(factors) for _, letters in whole):
        whole = [subject for subject in subjects if all(subject)]
    elif lone:
        draft.warn("lone_question", columns=", ".join(f"{c} ({text!r})" for text, some in lone for c in some.values()))
    columns = {column.letter: column for column in draft.reading.columns}
    draft.reading.blocks = [Block({f: columns[c] for f, c in some.items()}, subject=text) for text, some in whole]
    return draft
