"""What to look for in a table: the run's factors, and the columns that `--column` or a layout names."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import polars as pl

from fmea_frames._base.errors import InputError, UsageError, did_you_mean
from fmea_frames._model.fields import FIELDS_BY_NAME, fields_of
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.layout_file import NONE, Headers, Misfit, StatedTable, is_match, spelt, star_pattern
from fmea_frames._model.rows import DOCUMENT
from fmea_frames._model.settings import CLASSIC_FACTORS, RATING_COLUMNS, ScoringSettings
from fmea_frames._read.further_columns import NamedColumns, optional_fields, stated_headers
from fmea_frames._read.worksheets.formats.grid import ROW, letters_of
from fmea_frames._read.worksheets.guess.columns import SheetColumn, is_number, listed
from fmea_frames._read.worksheets.header_meaning import HeaderMeaning, header_meaning, unstacked
from fmea_frames._read.worksheets.ratings import Notation, Terms
from fmea_frames._read.worksheets.vocabulary import canonical_factor, fold, words

NOT_STATED = StatedTable()
OUTLINE_FIELDS = ("description", "rating")
"""In an outline these name the sheet's columns. Any other field names a kind of row."""
_BY_LETTER = re.compile(r"@[A-Za-z]{1,3}")  # @D is the fourth column, and says nothing of a header "D"


@dataclass(frozen=True)
class Wanted(Terms):
    flags: Mapping[str, str] = field(default_factory=dict)
    """The headers of `--column`, by field. A flag overrides the layout."""
    expert_from: str | None = None
    stated: StatedTable = NOT_STATED
    """What the layout says of the table at hand."""
    matched: set[tuple[str, str]] = field(default_factory=set)
    """The flags that have found their column. All copies share this."""
    named: NamedColumns = field(default_factory=NamedColumns)

    @classmethod
    def of(cls, options: ReadOptions, settings: ScoringSettings) -> "Wanted":
        flags = {field_named(name, settings.factors): text.strip() for name, text in stated_headers(options).items()}
        terms = settings.factors, settings.scale, Notation.of(options, settings.scale), options.ratings == "revised"
        matched = {(name, flags[name]) for name in optional_fields(options)}
        return cls(*terms, flags, options.expert_from, matched=matched, named=NamedColumns.of(options))

    def trying(self, flags: Mapping[str, str] | None = None, factors: Sequence[str] = ()) -> "Wanted":
        """As it would be with further flags, or with fewer factors."""
        dropped = set(self.factors) - set(factors or self.factors)
        kept = {name: header for name, header in self.flags.items() if name not in dropped}
        return replace(self, factors=tuple(factors or self.factors), flags={**kept, **(flags or {})})

    def for_actions(self) -> "Wanted":
        """With only the flags that are about actions."""
        return replace(
            self, flags={name: text for name, text in self.flags.items() if name in fields_of("action", "revised")}
        )

    @property
    def is_stated(self) -> bool:
        return self.stated is not NOT_STATED

    @property
    def states_scale(self) -> bool:
        return bool(self.stated.scale) or self.gives("scale")

    @property
    def is_block_an_expert(self) -> bool:
        return self.expert_from == "block" or self.stated.shape == "blocks"

    @cached_property
    def headers(self) -> Headers:
        """All that the user said of each field."""
        stated = self.by_field(self.stated.columns)
        stated = {n: some for n, some in stated.items() if self.stated.shape != "outline" or n not in OUTLINE_FIELDS}
        return stated | {name: (header,) for name, header in self.flags.items()}

    def gives(self, *names: str) -> bool:
        """Whether the user gave any of these fields a column."""
        return any(self.headers.get(name, (NONE,)) != (NONE,) for name in names)

    def by_field(self, headers: Headers) -> Headers:
        factors = (*self.factors, *CLASSIC_FACTORS)
        return {field_named(name, factors, self.stated.name): some for name, some in headers.items()}

    @cached_property
    def _flagged(self) -> dict[str, str]:
        flags = ((name, text) for name, text in self.flags.items() if name != DOCUMENT)  # it may be the component too
        return {fold(text): name for name, text in flags if fold(text) and not _BY_LETTER.fullmatch(text)}

    @cached_property
    def _extra(self) -> dict[str, str]:
        return {fold(factor): factor for factor in self.factors if factor not in CLASSIC_FACTORS}

    def meaning_of(self, text: str) -> HeaderMeaning:
        """What a header may mean, given the flags and the user's own factors."""
        if field := self._flagged.get(fold(text)):
            return (
                HeaderMeaning(factor=field, is_exact=True)
                if field in self.factors
                else HeaderMeaning(field, is_exact=True)
            )
        known = header_meaning(text)
        if not self._extra:
            return known
        bare = re.sub(r"\b(?:0|1) (?:\w+ )?\d+\b", "", fold(text))
        for name, factor in self._extra.items():
            if re.search(rf"\b{name}\b", bare) and (known.factor is None or known.letter or bare.strip() == name):
                rest = words("scoring").removed_from(re.sub(rf"\b{name}\b", "", bare))
                return HeaderMeaning(known.role, factor, is_exact=not rest, is_weak=bool(rest), rest=rest)
        return known

    def may_head_ratings(self, text: str) -> bool:
        """Whether a text has any word for a factor. This quick test spares most cells the full reading."""
        folded = fold(unstacked(text[:250]))
        return (
            folded in self._flagged
            or any(name in folded for name in self._extra)
            or bool(re.search(r"(?:^| )[sodbgf](?: |$)", folded))
            or any(words(f).occur_in(folded) or words(f).weak.search(folded) for f in CLASSIC_FACTORS)
            or words("factor").names(folded)
        )

    def pinned(self, columns: Sequence[SheetColumn]) -> dict[str, list[SheetColumn]]:
        """The columns that no guess may take, by field. Raises `Misfit` if one that the layout states is not there.

        A document or a part of the key that is also a text of the item, such as its component, stays free to be that.
        """
        found = self.given(columns)
        if key := self.key_among(columns):
            found["key"] = [column for column in key[::-1] if column and not _is_also_text(column, len(key))]
            found |= {"item": found["key"][:1], "replaced id": found.get("item", [])}
        if DOCUMENT in found:
            found[DOCUMENT] = [column for column in found[DOCUMENT] if not _is_also_text(column)]
        return found

    def key_among(self, columns: Sequence[SheetColumn]) -> list[SheetColumn | None]:
        """The columns of `--key`, or none if one is missing. None stands for the default document."""
        found: list[SheetColumn | None] = []
        for name in self.named.key:
            some = _flagged_columns(name, columns)
            if name.lower() == DOCUMENT:
                found.append(next(iter(self.given(columns).get(DOCUMENT) or some), None))
            elif not some:
                return []
            else:
                found.append(some[0])
        return found

    def further_among(self, columns: Sequence[SheetColumn]) -> dict[str, SheetColumn]:
        """The carried and checked columns that are there, by their names in a batch."""
        return {use.of(name): c for use, name in self.named.further for c in _flagged_columns(name, columns)[:1]}

    def given(self, columns: Sequence[SheetColumn]) -> dict[str, list[SheetColumn]]:
        """The columns that `--column` and the layout name, by field."""
        found = self.resolved({name: some for name, some in self.headers.items() if name not in self.flags}, columns)
        for name, header in self.flags.items():
            if (some := _flagged_columns(header, columns)) or header == NONE:
                found[name] = some
                self.matched.add((name, header))
        found |= self.skipped(columns)
        for expert, headers in self.stated.experts.items():
            found[f"of {expert}"] = list(chain(*self.resolved(self.by_field(headers), columns).values()))
        return found

    def skipped(self, columns: Sequence[SheetColumn]) -> dict[str, list[SheetColumn]]:
        """The columns of `skip_columns`, pinned so that nothing else takes them."""
        found = [c for c in columns if c.name and any(is_match(text, c.name) for text in self.stated.skip_columns)]
        found += [column for text in self.stated.skip_columns for column in _columns_named(text, columns)]
        return {"skipped": found} if found else {}

    def resolved(self, headers: Headers, columns: Sequence[SheetColumn]) -> dict[str, list[SheetColumn]]:
        """The one column of each header. A survey's questions are patterns, and are left to the survey's finder."""
        is_survey = self.stated.shape == "survey"
        return {
            name: [self._only_column(name, header, columns) for header in some if header != NONE]
            for name, some in headers.items()
            if not (is_survey and name in (*self.factors, *CLASSIC_FACTORS))
        }

    def _only_column(self, name: str, header: str, columns: Sequence[SheetColumn]) -> SheetColumn:
        found = _columns_named(header, columns)
        if len(found) == 1:
            return found[0]
        opening = f"{self.stated.name} reads {RATING_COLUMNS.get(name, name)} from {header!r}"
        if found:
            choices = " or ".join(repr(stated_header(column.letter, columns)) for column in found)
            raise Misfit(f"{opening}, but {len(found)} columns have that header. Write {choices}.")
        raise Misfit(f"{opening}, but no column has that header. The columns are {listed(columns)}.")

    def check_flags_matched(self, headers: Sequence[str]) -> None:
        for name, header in sorted(self.flags.items()):
            if header != NONE and (name, header) not in self.matched:
                raise InputError(
                    f"--column gives {name} the column {header!r}, but there is none of that name."
                    f"{did_you_mean(header, headers)} The columns are: {', '.join(map(repr, dict.fromkeys(headers)))}."
                )


def _is_also_text(column: SheetColumn, key_length: int = 1) -> bool:
    """Whether its header names a text of the item, and no code. In a longer key, "Item" is most often the component."""
    is_component = column.meaning.role == "item" and column.name != "item" and key_length > 1
    return not column.meaning.is_code and (
        is_component or column.meaning.role in (*fields_of("text", "level"), "function")
    )


def revised_field(factor: str) -> str:
    return f"revised_{RATING_COLUMNS.get(factor, factor)}"


def field_named(given: str, factors: Sequence[str], place: str = "--column") -> str:
    """The factor or field that the user means, by any of its names."""
    name = re.sub(r"[\s-]+", "_", given.strip().casefold())
    factor = next((f for f in factors if fold(f) == fold(given)), None) or canonical_factor(given)
    if factor and factor in factors:
        return factor
    if known := FIELDS_BY_NAME.get(name):
        return known.name
    if revised := next((each for each in map(revised_field, factors) if fold(each) == fold(name)), None):
        return revised
    choices = list(dict.fromkeys([*factors, *(known.name for known in FIELDS_BY_NAME.values())]))
    hint = did_you_mean(name, [*choices, *RATING_COLUMNS.values()])
    raise UsageError(f"{place} names the unknown field {given!r}.{hint} Choose from: {', '.join(choices)}.")


def stated_header(letter: str, columns: Sequence[SheetColumn]) -> str:
    """The shortest text by which a layout can name this column and no other."""
    column = next(column for column in columns if column.letter == letter)
    alike = _columns_named(column.name, columns)
    groups = [
        h.text for h in column.above[:1] if not h.is_title_field and not h.may_be_title and all(c.above for c in alike)
    ]
    choices = [column.name, *(f"{' '.join(group.split())} > {column.name}" for group in groups)]
    if column.name and column in alike:
        choices.append(f"{column.name} ({alike.index(column) + 1} of {len(alike)})")
    return next((text for text in choices if text != NONE and _columns_named(text, columns) == [column]), f"@{letter}")


def _columns_named(text: str, columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """The columns that a layout names by "S", "After > S", "S (2 of 2)", "@K", or "" for one without a header."""
    if not text:
        nameless = [column for column in columns if not column.name]
        return ([column for column in nameless if column.sample] or nameless)[:1]

    def spellings(column: SheetColumn) -> Iterator[str]:
        own = [heading.text for heading in column.headings if not heading.is_carried]
        yield from (" ".join(own[count::-1]) for count in range(len(own)))
        yield from (f"{heading.text} > {column.name}" for heading in column.above)

    found = [c for c in columns if spelt(c.name) == spelt(text)]
    found = found or [column for column in columns if spelt(text) in map(spelt, spellings(column))]
    if not found and (nth := re.fullmatch(r"(.+) \(([1-9]\d*) of (\d+)\)", text)):
        alike = _columns_named(nth[1], columns)
        return alike[int(nth[2]) - 1 : int(nth[2])] if len(alike) == int(nth[3]) else []
    return found or [column for column in columns if text.upper() == f"@{column.letter}"]


def _flagged_columns(header: str, columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """The columns that a flag names. It is looser than a layout, and may name several, such as each expert's S."""
    names = {c: [c.name, *(f"{heading.text} {c.name}" for heading in c.above[:1])] for c in columns}
    found = [column for column in columns if header in names[column] and header != NONE]
    if not found and not header.startswith("@") and fold(header):
        found = [column for column in columns if fold(header) in map(fold, names[column])]
    letter = header.upper()[1:] if header.startswith("@") else header
    return found or [column for column in columns if column.letter == letter]


def matching_rows(cells: pl.DataFrame, texts: Sequence[str]) -> pl.Series:
    """The numbers of the rows in which a cell is one of a layout's texts. A number is sought in the first cell only."""
    letters, tests = letters_of(cells), []
    for text in texts if letters else ():
        where = pl.coalesce(letters) if is_number(text) else pl.col(letters)
        plain = where.str.to_lowercase().str.replace_all(r"\s+", " ")
        tests.append(pl.any_horizontal(plain.str.contains(star_pattern(text))))
    return cells.filter(pl.any_horizontal(False, *tests))[ROW] if tests else cells[ROW].clear()
