"""A survey's export: a row per respondent, and a column per failure mode and factor."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product, takewhile

import polars as pl

from fmea_frames._model.layout_file import Misfit, StatedTable, is_match, spelt, star_pattern
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, Row, filled_rows, letters_of
from fmea_frames._read.worksheets.guess.blocks import Block, own_words
from fmea_frames._read.worksheets.guess.columns import NoTable, SheetColumn, unpinned
from fmea_frames._read.worksheets.guess.headers import Header, columns_under
from fmea_frames._read.worksheets.guess.long import holds_ratings, labels_cure
from fmea_frames._read.worksheets.guess.sketch import Sketch
from fmea_frames._read.worksheets.guess.table import Reading
from fmea_frames._read.worksheets.guess.texts import TextColumns, is_person, is_surely_raters, names_people
from fmea_frames._read.worksheets.guess.wanted import Wanted, matching_rows
from fmea_frames._read.worksheets.ratings import is_meant_as_rating
from fmea_frames._read.worksheets.vocabulary import fold, words

_SAYS_WHAT_IS_RATED = ("failure_mode", "cause", "effect", "component")
_LONGEST_DEGREE = 20
_ROWS_SEARCHED = 30
"""A panel's table is exported or typed for the purpose, and has a few lines of title at most."""


Subject = tuple[str, dict[str, str]]
"""A failure mode, and the letter of its column for each factor."""
_Mention = tuple[str, str]
"""A factor, and the words that mention it, with one more beside them."""
_LONGEST_QUESTION = 500
_NUMBERING = re.compile(r"^(?:Q\d+(?:[._]\d+)*[a-z]?\b[.):]?|\d+(?:\.\d+)*[a-z]?[.):]|\d+(?:\.\d+)+)\s*(?:- )?(?=\D)")
_SCALE = re.compile(r"\(\s*[01]\s*(?:[-–=]|to)[^()]*\d[^()]*\)")
_BREAK = re.compile(
    r"(\s*(?:[\[\]\n?|_]|:(?!\d)|\s[-–—/>]+\s|\.(?=[^\W\d]{3}|[SOD]$|\s+[A-Z])|\((?=[^()]*\)$)|\)$)\s*)"
)
_LINKS = re.compile(rf"^(?:{words('link').pattern}\s+)+")
_MARKS = " \n[]:?|_-–—/>.,\"'“”"


def find_survey(grid: Grid, wanted: Wanted) -> list[Sketch]:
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
        is_survey = (
            is_whole if is_stated else not wanted.is_block_an_expert and _is_survey(subjects, others, headers, wanted)
        )
        if rows.height and is_survey:
            if is_in_words:
                raise refusal_of_words((column for column in columns if column.letter in letters), wanted)
            sketch = survey_sketch(grid, Header(number, number, columns), rows, others, wanted)
            sketch.skip("codes", grid.cells.filter(pl.col(ROW) > number, is_code)[ROW])
            return [_with_questions(sketch, subjects)]
        if has_items:
            return []
        has_id = any(column.meaning.role in ("id", "item") for column in others)  # then two sets may be two stages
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
    asked = [c for c in unpinned(columns, wanted.skipped(columns)) if c.name and not _is_extra(c, headers)]
    if wanted.stated.shape == "survey" and wanted.gives(*wanted.factors):
        return _stated_subjects(asked, wanted), False

    def subjects(some: Iterable[SheetColumn]) -> list[Subject]:
        return subjects_of({column.letter: headers[column.letter] for column in some}, wanted)

    rated = [column for column in asked if holds_ratings(column, wanted)]
    if len(subjects(rated)) < min(2, len(of_all := subjects(asked))):
        return of_all, True
    return subjects(column for column in asked if column in rated or not column.sample or is_in_degrees(column)), False


def _stated_subjects(columns: Sequence[SheetColumn], wanted: Wanted) -> list[Subject]:
    """The failure modes in the headers that match the layout's patterns. Raises `Misfit` if one lacks a question."""
    patterns = {factor: wanted.headers[factor][0] for factor in wanted.factors if wanted.gives(factor)}
    subjects = subjects_by_pattern(columns, patterns)
    for (text, letters), factor in product(subjects, patterns):
        if factor not in letters:
            header = patterns[factor].replace("*", text)
            raise Misfit(f"{wanted.stated.name} needs the question {header!r}, but no column has that header.")
    matched = {letter for _, letters in subjects for letter in letters.values()}
    others = {c.letter: c.name for c in columns if c.letter not in matched and c.sample and holds_ratings(c, wanted)}
    for text, letters in subjects_of(others, wanted) if subjects else ():
        if len(letters.keys() & patterns.keys()) >= min(2, len(patterns)):
            problem = (
                f"{others[min(letters.values())]!r} asks about {text!r}, but fits no question of {wanted.stated.name}."
            )
            raise Misfit(f"{problem} Word it as the others, or list it in skip_columns.")
    return subjects


def top_rows(cells: pl.DataFrame) -> list[tuple[int, Row]]:
    return list(filled_rows(cells.head(_ROWS_SEARCHED)))


def refusal_of_words(columns: Iterable[SheetColumn], wanted: Wanted) -> NoTable:
    texts = (text for column in columns for text in wanted.notation.without_labels(column.texts).drop_nulls().unique())
    cure = labels_cure(texts) or " Write each as a whole number, or give the words their ratings with --labels."
    return NoTable(f"the experts' answers are not ratings.{cure}", is_close=True)


def is_in_degrees(column: SheetColumn) -> bool:
    """Whether all its cells are such as "Low" and "Very high"."""
    return all(len(text) <= _LONGEST_DEGREE and words("degree").occur_in(text) for text in column.sample)


def is_mode_code(text: str) -> bool:
    """Whether the text begins as "FM3" does."""
    return bool(re.match(r"(?i)(?:fm|f|failure(?: mode)?)[-_ ]?\d", text))


def sums_up(text: str) -> bool:
    """Whether the text is such as "Mean" or "Std. dev."."""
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
            if letter in row and wanted.meaning_of(carried).role == "expert":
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
    is_described = column.meaning.role in ("item", "description") and not words("own_name").names(column.name)
    return (
        (column.meaning.role in _SAYS_WHAT_IS_RATED or is_described)
        and column.is_text
        and not column.rating_share
        and not _asks(column)
    )


def _asks(column: SheetColumn) -> bool:
    return not column.meaning.is_exact and (
        bool(column.meaning.factor) or bool(re.search(r"[\[?]|(?i:comment)", column.name)) or is_in_degrees(column)
    )


def _is_extra(column: SheetColumn, headers: Row) -> bool:
    """Whether it is one of the columns "Points - " and "Feedback - " that Microsoft Forms adds to a quiz."""
    return headers[column.letter].partition(" - ")[2] in headers.values() and len(set(column.sample)) < 2


def _is_survey(subjects: Sequence[Subject], others: Sequence[SheetColumn], headers: Row, wanted: Wanted) -> bool:
    """Whether the sets of ratings are failure modes', and the rows people. Blocks per expert have the same shape."""
    whole = [text for text, letters in subjects if len(letters) >= min(2, len(wanted.factors))]
    has_items, is_exported = any(map(_names_items, others)), _is_exported(others)
    if len(whole) < (1 if is_exported and not has_items else 2) or 2 * len(whole) < len(subjects):
        return False
    if all(text.isdigit() for text in whole):  # "S1, O1, D1, S2", with nothing but the respondent to say what a row is
        is_respondent = any(map(is_surely_raters, others)) or wanted.gives("expert")
        return is_respondent and not has_items and _are_rows_people(others)
    if any(map(_names_a_block, whole)):
        return False
    if has_items:  # perhaps "Any failure mode that we missed"
        return is_exported and _are_failure_modes(whole)
    is_asked = all(re.search(r"[\[?]", headers[letter]) for _, some in subjects for letter in some.values())
    has_people = is_exported or any(map(names_people, others)) or wanted.gives("expert")
    return has_people or _may_be_respondents(others, _are_failure_modes(whole), is_asked)


def _names_a_block(text: str) -> bool:
    return is_person(text) or not own_words(fold(text)) or _is_period(text)


def _are_failure_modes(texts: Sequence[str]) -> bool:
    """Whether they are codes such as FM3, or phrases. Names have capitals, and "Quality manager" is a job."""
    is_prose = all(re.search(r" [a-z]", text) for text in texts) and not any(map(words("job").occur_in, texts))
    return is_prose or all(map(is_mode_code, texts))


def _may_be_respondents(others: Sequence[SheetColumn], are_modes: bool, is_asked: bool) -> bool:
    """Whether rows that name nobody are people all the same, to judge by the headers and by any ids."""
    if ids := [column for column in others if column.meaning.role in ("id", "item")]:
        return are_modes and (is_asked or ids[0].is_numeric)
    return are_modes or any(column.meaning.role == "expert" for column in others) or (is_asked and not others)


def _are_rows_people(others: Sequence[SheetColumn]) -> bool:
    """Whether no name comes twice, and no id other than a running number says that a row is an item."""
    ids = [column for column in others if column.meaning.role in ("id", "item")]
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


def survey_sketch(
    grid: Grid, header: Header, rows: pl.DataFrame, others: Sequence[SheetColumn], wanted: Wanted
) -> Sketch:
    """A table with a row per respondent, as yet without its ratings. `others` are the columns that hold none."""
    pinned = wanted.pinned(header.columns)
    names = [c for c in others if c.meaning.role == "expert" or names_people(c) or words("own_name").names(c.name)]
    names = [c for c in unpinned(names, pinned) if not all(map(words("anonymous").names, c.sample))]
    names.sort(key=lambda column: (column.meaning.role != "expert", "@" in column.sample[0]))
    texts = TextColumns(dict(zip(["expert"], pinned.get("expert", names), strict=False)))
    sketch = Sketch(grid, header, rows, Reading(header.columns, texts, pinned), wanted, "survey")
    # Averages under the answers are named so, or lack the time or name that the export gives every respondent.
    tests = [
        pl.col(c.letter).is_in([t for t in c.texts.drop_nulls().unique() if len(t) < 20 and sums_up(t)])
        for c in others[:2]
    ]
    if _is_exported(others):
        tests.append(pl.all_horizontal(pl.col(column.letter).is_null() for column in others))
    summaries = rows.filter(pl.any_horizontal(False, *tests), pl.col(ROW) > pl.col(ROW).min())[ROW]
    sketch.skip("totals", sorted(set(summaries) - set(matching_rows(rows, wanted.stated.keep_rows))))
    return sketch


def _with_questions(sketch: Sketch, subjects: list[Subject]) -> Sketch:
    factors, asked = sketch.wanted.factors, {factor for _, letters in subjects for factor in letters}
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
        sketch.warn("lone_question", columns=", ".join(f"{c} ({text!r})" for text, some in lone for c in some.values()))
    columns = {column.letter: column for column in sketch.reading.columns}
    sketch.reading.blocks = [Block({f: columns[c] for f, c in some.items()}, subject=text) for text, some in whole]
    return sketch


def may_ask_for_rating(text: str, wanted: Wanted) -> bool:
    return wanted.may_head_ratings(text) or bool(_mentions(text))


def subjects_of(headers: Mapping[str, str], wanted: Wanted) -> list[Subject]:
    """The failure modes that these headers ask about. One is what the headers of its factors have in common."""
    texts = {letter: _SCALE.sub("", _NUMBERING.sub("", text)).strip() for letter, text in headers.items()}
    texts = {letter: re.sub(r"^([SOD])(\d+)$", r"\1 \2", text) for letter, text in texts.items()}
    by_factor: dict[str, dict[str, str]] = {}
    for letter, factor in _factors(texts, wanted).items():
        by_factor.setdefault(factor, {})[letter] = texts[letter]

    groups: dict[tuple[str, int], dict[str, str]] = {}
    cores: dict[str, str] = {}
    for factor, some in by_factor.items():
        seen = Counter[str]()
        for letter, core in zip(some, _cores(list(some.values()), wanted), strict=True):
            cores[letter] = core
            seen[fold(core)] += 1
            groups.setdefault((fold(core), seen[fold(core)]), {})[factor] = letter
    ordered = sorted(groups.values(), key=lambda group: min(map(list(headers).index, group.values())))
    return [(_wording([texts[c] for c in group.values()], cores[min(group.values())]), group) for group in ordered]


def subjects_by_pattern(columns: Sequence[SheetColumn], patterns: Mapping[str, str]) -> list[Subject]:
    """From a layout's header for each factor, in which the first star stands for the failure mode."""
    found: dict[str, Subject] = {}
    for column, (factor, pattern) in product(columns, patterns.items()):
        if "*" in pattern and (match := re.match(star_pattern(pattern), column.name, re.IGNORECASE)):
            found.setdefault(spelt(match[1]), (match[1].strip(), {}))[1][factor] = column.letter
    return list(found.values())


def _is_bare_name(phrase: str, wanted: Wanted) -> bool:
    meaning = wanted.meaning_of(phrase)
    return meaning.is_factor_name and (not meaning.letter or meaning.letter in CLASSIC_FACTORS)


def _mentions(text: str) -> set[_Mention]:
    folded, found = fold(text[:_LONGEST_QUESTION]), set()
    for factor in CLASSIC_FACTORS:
        for pattern in (words(factor).strong, words(factor).weak, words(f"asks_{factor}").strong):
            for match in pattern.finditer(folded):
                beside = folded[: match.start()].split()[-1:] or folded[match.end() :].split()[:1]
                found.add((factor, " ".join([match[0], *beside])))
    return found


def _factors(texts: Mapping[str, str], wanted: Wanted) -> dict[str, str]:
    """The factor that each header asks for, if any."""
    mentions = {letter: _mentions(text) for letter, text in texts.items()}
    company: dict[_Mention, list[set[_Mention]]] = {}
    for some in mentions.values():
        for mention in some:
            company.setdefault(mention, []).append(some - {mention})
    # The "detect" of "Sensor does not detect steam" is never alone, and keeps other company in each of its headers.
    of_modes = {m for m, others in company.items() if others[1:] and all(others) and not set.intersection(*others)}
    found = {}
    for letter, text in texts.items():
        asked = {factor for factor, _ in mentions[letter] - of_modes or mentions[letter]}
        phrases, ends = _BREAK.split(text)[::2], [*text.split()[:1], *text.split()[-1:]]
        named = (
            wanted.meaning_of(part).factor
            for part in (phrases if asked else [*phrases, *ends])
            if _is_bare_name(part, wanted)
        )
        # Detection comes first, as in "How likely is it to be noticed?".
        if factor := next(named, None) or next((f for f in ("D", "S", "O") if f in asked), None):
            found[letter] = factor
    return found


def _shared_start(lists: Sequence[Sequence[str]]) -> list[str]:
    return [some[0] for some in takewhile(lambda some: len(set(some)) == 1, zip(*lists, strict=False))]


def _tokens(text: str) -> list[str]:
    return re.findall(r"[\u3040-\u9fff]|[^\W_\u3040-\u9fff]+(?:[-.]\d+)*|.", text, re.DOTALL)


def _cores(texts: Sequence[str], wanted: Wanted) -> list[str]:
    """One factor's headers, each without the words that ask for the factor."""
    split = [_BREAK.split(text) for text in texts]
    asking = [parts[::2] for parts in split]
    if all(any(_is_bare_name(p, wanted) for p in some) for some in asking):
        # Without the name first, since it need not stand at the same end of every header.
        names = [next(p for p in some if _is_bare_name(p, wanted)) for some in asking]
        texts = [
            "".join(p for p in parts if p != name).strip(_MARKS + "(") for parts, name in zip(split, names, strict=True)
        ]
    tokens = [_tokens(text) for text in texts]
    start = len(_shared_start(tokens)) if tokens[1:] else 0
    end = len(_shared_start([some[start:][::-1] for some in tokens])) if tokens[1:] else 0
    return ["".join(some[start : len(some) - end]).strip(_MARKS) for some in tokens]


def _wording(headers: Sequence[str], core: str) -> str:
    """The core, with the words around it that all its headers share, as far as the next bracket, colon or dash."""
    found = [re.search(rf"(?<![A-Za-z\d]){re.escape(core)}(?![A-Za-z\d])", text, re.IGNORECASE) for text in headers]
    places = [(text, match) for text, match in zip(headers, found, strict=True) if match]
    if not core or not places:
        return core
    before = "".join(_shared_start([_tokens(text[: match.start()])[::-1] for text, match in places])[::-1])
    after = "".join(_shared_start([_tokens(text[match.end() :]) for text, match in places]))
    text = _LINKS.sub("", _BREAK.split(before)[-1].lstrip(_MARKS + "(")) + core + _BREAK.split(after)[0]
    text = " ".join(text.split()).strip(_MARKS).removesuffix("(").strip()
    return text + ")" * (text.count("(") - text.count(")"))
