"""Know a column of raters by what it holds: the same few names, once each, beside every failure mode."""

import re
from collections.abc import Container, Mapping, Sequence

import polars as pl

from fmea_frames._read.values import parse_share
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.detect.text_columns import TextColumns, text_columns
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import fold, words

_LEAST_TURNOUT = 0.6
"""Of all pairs of item and name. Raters may skip items, but a column of causes or remarks fills far fewer."""
_LEAST_VOTES = 1.5
"""Per item. With fewer, most items have one row, and the table is no panel."""
_LEAST_WHOLE_VOTES = 0.9
"""Leaves room for a few faulty votes, which are then reported."""
_MASS_SLACK = 0.05
"""Three times 0.33 is a whole belief."""
_LEAST_ALIKE = 3
"""Two people may give fewer items the same severity by chance."""
_LONGEST_NAME = 60


def is_person(text: str) -> bool:
    """Such as "Expert 2", "DM1", "Rater B", "Dr. Weber" or a mail address."""
    if re.fullmatch(r"(?:E|Ex|Exp|DM|TM|SME)[-_. ]?\d{1,3}|(?:Dr|Mr|Ms|Mrs|Prof)\.? .+|\S+@\S+\.\w+", text):
        return True
    title, _, mark = fold(text[:_LONGEST_NAME]).rpartition(" ")
    return (mark.isdigit() or len(mark) == 1) and (words("expert").names(title) or words("rater").names(title))


def names_people(column: SheetColumn) -> bool:
    return bool(column.sample) and 2 * sum(map(is_person, column.sample)) > len(column.sample)


def is_surely_raters(column: SheetColumn) -> bool:
    return column.label.role == "expert" or names_people(column) or words("rater").occur_in(column.name)


def with_raters(
    texts: TextColumns,
    columns: Sequence[SheetColumn],
    pinned: Mapping[str, Sequence[SheetColumn]],
    severity: SheetColumn | None,
) -> TextColumns:
    """The text columns of a wide table with one set of ratings, with the raters if a column proves to hold them."""
    if "expert" in texts.fields:
        candidates = [texts.fields["expert"]]
    else:
        taken = {column for some in pinned.values() for column in some}
        candidates = [] if "expert" in pinned else [c for c in columns if c not in taken and _may_be_raters(c)]
    for column in sorted(candidates, key=lambda column: not is_surely_raters(column)):
        found = text_columns(columns, {**pinned, "expert": [column]}, is_long=False)
        if _is_panel(found, severity):
            return found
        # An id on every vote numbers the votes, not the items.
        own = found.fields.get("item")
        if own and "item" not in pinned and is_surely_raters(column) and own.texts.is_unique().all():
            found = text_columns(
                [c for c in columns if c is not own], {**pinned, "expert": [column], "item": []}, is_long=False
            )
            if "failure_mode" in found.fields and _is_panel(found, severity):
                return found
    return texts


def with_long_raters(
    texts: TextColumns, columns: Sequence[SheetColumn], pinned: Container[str], values: Mapping[str, SheetColumn]
) -> TextColumns:
    """The text columns of a long table, with the raters if one column alone has codes or sets the votes apart."""
    if "expert" in texts.fields or "expert" in pinned:
        return texts
    free = [column for column in columns if column not in texts.columns and _may_be_raters(column)]
    found = [column for column in free if names_people(column) and not column.label.role]
    found = found or [column for column in free if _sets_votes_apart(column, texts, values)]
    if len(found) == 1:
        texts.fields["expert"] = found[0]
    return texts


def _sets_votes_apart(rater: SheetColumn, texts: TextColumns, values: Mapping[str, SheetColumn]) -> bool:
    """Each name gives an item's factor one whole belief. The rows of one expert's split add up to one in all."""
    keys = [texts.fields["item"]] if "item" in texts.fields else texts.columns
    rows = pl.DataFrame([column.texts for column in dict.fromkeys([*keys, *values.values(), rater])])
    mass = parse_share(pl.col(values["mass"].letter).cast(pl.String)) if "mass" in values else pl.lit(1.0)
    rated = pl.struct(column.letter for column in (*keys, values["factor"])).hash()
    votes = rows.select(rated=rated, rater=rater.letter, mass=mass.fill_null(1)).group_by("rated", "rater").sum()
    is_whole = votes.select(((pl.col("mass") - 1).abs() < _MASS_SLACK).mean() >= _LEAST_WHOLE_VOTES).item()
    least = max(_LEAST_VOTES, _LEAST_TURNOUT * votes["rater"].n_unique()) * votes["rated"].n_unique()
    return bool(is_whole) and votes.height >= least


def _may_be_raters(column: SheetColumn) -> bool:
    names = set(column.sample)
    if len(names) < 2 or max(map(len, names)) > _LONGEST_NAME:
        return False
    if is_surely_raters(column):
        return column.label.role not in ("cause", "effect", "failure_mode", "component") or not column.label.is_exact
    if column.label.factor or not (column.label.role is None or words("own_name").names(column.name)):
        return False
    if words("id").strong.search(fold(column.name)) and not words("job").occur_in(column.name):  # "Pump no."
        return False
    if column.is_numeric and not all(name.isdecimal() and int(name) <= len(names) for name in names):
        return False
    is_other = [words(table).occur_in for table in ("period", "initial", "revised", "circumstance")]
    is_date = (read_rating(name).rule == "date_as_rating" or words("month").names(name) for name in names)
    return not any(test(text) for test in is_other for text in (column.name, *names)) and not any(is_date)


def _is_named_so(rater: SheetColumn) -> bool:
    return is_surely_raters(rater) or words("own_name").names(rater.name)


def _is_panel(texts: TextColumns, severity: SheetColumn | None) -> bool:
    rater = texts.fields["expert"]
    naming = [c for name, c in texts.fields.items() if name != "expert"] + texts.levels + texts.effects
    if not naming:
        return False
    rows = pl.DataFrame([column.texts for column in (*naming, rater)])
    item = pl.struct(pl.exclude(rater.letter).forward_fill()).hash()
    votes = rows.select(item=item, rater=rater.letter).drop_nulls()
    items, raters = votes["item"].n_unique(), votes["rater"].n_unique()
    # Two people differ on some severity. Two variants of a product share them all, since the effects are the same.
    is_never_apart = (
        severity is not None and rows.select(item).with_columns(severity.texts).drop_nulls().n_unique() <= items
    )
    if raters == 2 and items >= _LEAST_ALIKE and is_never_apart and not _is_named_so(rater):
        return False
    # Among people, one who votes twice is a fault to report. "Who" may also be the owner of an action.
    is_sure = rater.label.role == "expert" or names_people(rater)
    return (
        raters > 1
        and items >= (1 if is_sure else 2)
        and (is_sure or votes.n_unique() == votes.height)
        and votes.n_unique() >= (_LEAST_VOTES if is_sure else max(_LEAST_VOTES, _LEAST_TURNOUT * raters)) * items
    )
