"""Which of an input's tables and sheets are no FMEA, and whether the user must hear that they are left out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from fmea_frames._read.worksheets.formats.grid import ROW, Grid, any_filled, letters_of, number_in
from fmea_frames._read.worksheets.guess.columns import NoTable, OnlyLegend
from fmea_frames._read.worksheets.guess.headers import columns_under
from fmea_frames._read.worksheets.guess.sketch import Sketch
from fmea_frames._read.worksheets.guess.survey import is_in_degrees, top_rows
from fmea_frames._read.worksheets.guess.table import is_lookup, is_to_do_list
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.ratings import sure_rating
from fmea_frames._read.worksheets.vocabulary import fold, words

_LEAST_COPIED = 3
"""Fewer rows may have the same failure modes and ratings as another sheet's by chance."""
_LEAST_RATED_SHARE = 0.9
EXPLAINS = "it explains the ratings"
LOOKS_RATED = (
    "it has names beside numbers that could be ratings, under headers that are not known. "
    "Name its columns in a layout, or skip it there."
)


class LeftOut(NamedTuple):
    grid: Grid
    reason: str
    """In a few words, for `fmea check`."""
    warning: str | None = None
    is_blank: bool = False
    """It has no ratings today, though it may be filled in later, or list actions."""
    has_own_actions: bool = False


class _Unfit(NamedTuple):
    test: Callable[[Sketch, Sequence[Sketch]], object]
    """It is given a table, and all that are still kept."""
    reason: str
    warning: str | None = None


def choose(sketches: Sequence[Sketch]) -> tuple[list[Sketch], list[LeftOut]]:
    """The tables to read, and the others. One that the layout states is always read, and so is the last one left."""
    kept = without_lookups(sketches)
    left_out = [LeftOut(sketch.grid, EXPLAINS) for sketch in sketches if sketch not in kept]
    for test, reason, warning in _UNFIT if any(sketch.grid.place.sheet is not None for sketch in sketches) else ():
        unfit = [sketch for sketch in kept if is_in_question(sketch) and test(sketch, kept)]
        for sketch in unfit if len(unfit) < len(kept) else ():
            kept.remove(sketch)
            is_guidance = pl.col(ROW).is_in(sketch.skipped.get("guidance", []))  # which is no action either
            grid = replace(sketch.grid, cells=sketch.grid.cells.filter(~is_guidance))
            has_own_actions = test is _is_excerpt and bool(_actions(sketch).difference(*map(_actions, kept)))
            left_out.append(LeftOut(grid, reason, warning, not is_rated(sketch), has_own_actions))
    return kept, left_out


def is_in_question(sketch: Sketch) -> bool:
    """Whether it is an ordinary table with every factor, of which the layout says nothing."""
    return not (sketch.wanted.is_stated or sketch.panel_shape or sketch.refusal)


def without_lookups(sketches: Sequence[Sketch]) -> list[Sketch]:
    """The tables, apart from scales and bands of priorities beside a table that names failure modes."""
    has_modes = any("failure_mode" in sketch.reading.texts.fields for sketch in sketches)
    return [sketch for sketch in sketches if not (has_modes and is_in_question(sketch) and is_lookup(sketch.reading))]


def is_rated(sketch: Sketch) -> bool:
    """Whether any rating is filled in. The zeros that a template's formulas give are none."""
    return any((sketch.cells[column.letter] != "0").any() for column in sketch.reading.ratings)


def _is_unrated(sketch: Sketch, kept: Sequence[Sketch]) -> bool:
    """Whether nothing is rated. In a document such a table stays, if it goes on from one with the same header."""
    headers = [
        [c.name for c in each.reading.columns] for each in kept if each.grid.place.kind == "section" and is_rated(each)
    ]
    return not is_rated(sketch) and [column.name for column in sketch.reading.columns] not in headers


def _holds_statistics(sketch: Sketch, _: Sequence[Sketch]) -> bool:
    """Whether it is a pivot table, with headers such as "Max of Severity" and a row per component."""
    is_named = sketch.reading.is_long or sketch.reading.texts.fields.keys() & {"item", "failure_mode", "cause"}
    return not is_named and all(words("summary").occur_in(column.name) for column in sketch.reading.ratings)


def _lists_tasks(sketch: Sketch, _: Sequence[Sketch]) -> bool:
    """Whether it is a to-do list. One with a column of actions stays, since it may hold revised ratings."""
    return not sketch.reading.is_long and is_to_do_list(sketch.reading.columns) and not _has_actions(sketch)


def _has_actions(sketch: Sketch) -> bool:
    return any(column.meaning.role == "action" for column in sketch.reading.columns)


def _actions(sketch: Sketch) -> set[str]:
    columns = (column for each in sketch.actions.sets for column in each.get("action", ()))
    return {text for column in columns for text in sketch.cells[column.letter].drop_nulls()}


def _is_prose(sketch: Sketch, _: Sequence[Sketch]) -> bool:
    """Whether it has text in the place of ratings, as when `--column S=@C` makes a table of every sheet."""
    is_named = sketch.reading.is_long or "failure_mode" in sketch.reading.texts.fields
    return not is_named and any(column.is_text and not column.rating_share for column in sketch.reading.ratings)


def _is_nameless_aside(sketch: Sketch, _: Sequence[Sketch]) -> bool:
    """Whether its sheet has a name such as "Risk matrix", and no row has a name of its own."""
    names = sketch.reading.texts.fields.get("description")
    is_nameless = sketch.reading.texts.is_guessed and (names is None or is_in_degrees(names))
    return is_nameless and words("aside").occur_in(str(sketch.grid.place.sheet))


def _is_excerpt(sketch: Sketch, kept: Sequence[Sketch]) -> bool:
    """Whether all its rows are in a fuller table, with the same ratings. An expert's own sheet never is."""
    wholes = [each for each in kept if each.reading.blocks and not (each.panel_shape or each.refusal or each is sketch)]
    is_experts = sketch.wanted.expert_from == "sheet" or sketch.reading.is_long
    return not is_experts and any(_may_be_excerpt(sketch, whole) and _is_within(sketch, whole) for whole in wholes)


def _may_be_excerpt(sketch: Sketch, whole: Sketch) -> bool:
    """Whether it is the smaller, and has a name such as "Top 5", or fewer texts, or one of the two is made of cards."""
    ours, theirs = sketch.reading, whole.reading
    is_bare = set(ours.texts.fields) < set(theirs.texts.fields) and sketch.cells.height >= _LEAST_COPIED
    is_bare &= len(ours.ratings) == len(ours.first_ratings) and not _has_actions(sketch)
    has_cards = "cards" in (sketch.grid.reshaped_from, whole.grid.reshaped_from)
    sizes = [(d.cells.height, not d.grid.reshaped_from, len(d.reading.texts.columns)) for d in (sketch, whole)]
    return sizes[0] < sizes[1] and (is_bare or has_cards or words("excerpt").occur_in(str(sketch.grid.place.sheet)))


def _is_within(sketch: Sketch, whole: Sketch) -> bool:
    def rows(each: Sketch, name: str) -> set[tuple[str, ...]]:
        ratings = [column.letter for _, column in sorted(each.reading.blocks[0].initial.items())]
        texts = pl.col(*dict.fromkeys([each.reading.texts.fields[name].letter, *ratings]))
        rated = each.cells.filter(any_filled(map(pl.col, ratings)))
        return set(rated.select(texts.forward_fill().str.to_lowercase()).rows())

    ours, theirs = sketch.reading.texts.fields, whole.reading.texts.fields
    shared = [name for name in ("failure_mode", "item") if name in ours and name in theirs]
    names = [name for name in shared if name == shared[0] or not theirs[name].is_numeric]  # ids may only count rows
    return any(rows(sketch, name) <= rows(whole, name) for name in names)


_UNFIT = (
    _Unfit(_is_unrated, "nothing is rated"),
    _Unfit(_holds_statistics, "it sums up ratings"),
    _Unfit(_lists_tasks, "it lists tasks"),
    _Unfit(_is_prose, "it has text in the place of ratings"),
    _Unfit(_is_excerpt, "it repeats rows of another"),
    _Unfit(_is_nameless_aside, "it is no FMEA"),
    _Unfit(lambda d, _: d.reading.texts.is_guessed, "not understood", "no header names a failure mode or an id."),
    _Unfit(lambda d, _: d.grid.is_example, "not understood", "it stands in a code fence, as an example does."),
    _Unfit(lambda d, _: d.grid.reshaped_from == "cards", "not understood", "another table may rate the same items."),
)


def refused_sheet(grid: Grid, refusal: NoTable, wanted: Wanted) -> LeftOut:
    """Why a sheet in which no table was found is left out."""
    if refusal.likeness.is_close:
        return LeftOut(grid, "not understood", str(refusal))
    if isinstance(refusal, OnlyLegend):
        return LeftOut(grid, EXPLAINS)
    # Tasks and risks are often rated by two factors, so beside known headers it takes three to raise a doubt.
    is_harmless = words("roster").occur_in(grid.place.sheet or "") or (
        refusal.likeness.factor_count and not wanted.factors[2:]
    )
    if not is_harmless and looks_rated(grid.cells, wanted):
        return LeftOut(grid, "not understood", LOOKS_RATED)
    return LeftOut(grid, "no rated FMEA table", is_blank=True)


def looks_rated(cells: pl.DataFrame, wanted: Wanted) -> bool:
    """Whether the cells have a column of names, and a column on the scale for each factor."""
    count, letters = len(wanted.factors), letters_of(cells)
    is_on_scale = [number_in(each).is_between(1, wanted.scale).fill_null(False) for each in letters]
    rows = cells.filter(pl.sum_horizontal(0, *is_on_scale) >= count)
    if rows.height < 2 or count < 2:
        return False
    shares = rows.select(test.mean() for test in is_on_scale)
    numbers = rows.select(number_in(share.name) for share in shares if share[0] >= _LEAST_RATED_SHARE).drop_nulls()
    numbers = numbers.select(each for each in numbers if each.to_list() != list(range(1, numbers.height + 1)))
    # A legend and a risk matrix only count up or down.
    unsorted = [
        each for each in numbers if rows.height <= 3 or not (each.is_sorted() or each.is_sorted(descending=True))
    ]
    names = [c for c in columns_under({}, rows, wanted) if c.is_text and not is_in_degrees(c)]
    has_names = any(len(text) > 3 and not _names_a_factor(text, wanted) for column in names for text in column.sample)
    return has_names and numbers.width >= count and len(unsorted) >= count - 1


def _names_a_factor(text: str, wanted: Wanted) -> bool:
    return wanted.meaning_of(text).is_factor_name


def is_list_of_harms(sketch: Sketch) -> bool:
    """Whether a table with one factor only looks that up: its names are hazards or risks, and no failure modes."""
    names = sketch.reading.texts.fields.get("failure_mode")
    has_one_factor = len({column.meaning.factor for column in sketch.reading.columns} - {None}) == 1
    return has_one_factor and not (names and words("failure_mode").strong.search(fold(names.name)))


def top_of_legends(parts: Iterable[pl.DataFrame], wanted: Wanted) -> int | None:
    """The highest rating that the legends among these cells explain, if one of them counts up to it from 1."""
    steps: list[set[float | None]] = []
    for cells in (part.head(200) for part in parts if part.height > 3):
        if any(_heads_a_legend(text, wanted) for _, row in top_rows(cells) for text in row.values()):
            steps += [set(map(sure_rating, cells[each].drop_nulls())) - {None} for each in letters_of(cells)]
    top = int(max((step for some in steps for step in some if step and step <= wanted.scale), default=0))
    return top if top > 2 and set(range(1, top + 1)) in steps else None


def _heads_a_legend(text: str, wanted: Wanted) -> bool:
    if len(text) >= 40:
        return False
    legend = words("legend")
    return bool(_names_a_factor(text, wanted) or legend.occur_in(text) or legend.weak.search(fold(text)))
