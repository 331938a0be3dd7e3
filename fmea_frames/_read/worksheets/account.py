"""Tell the user how a table was read: the lines of `fmea check`, which the manifest keeps too."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain
from textwrap import shorten

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.fields import fields_of
from fmea_frames._model.rows import TableReading
from fmea_frames._read.worksheets.apply.entries import FURTHER_EFFECTS
from fmea_frames._read.worksheets.apply.votes import Table
from fmea_frames._read.worksheets.formats.grid import ROW, Grid
from fmea_frames._read.worksheets.labels import read_label
from fmea_frames._read.worksheets.layout import NOTES, Column, Layout
from fmea_frames._read.worksheets.problems import row_numbers
from fmea_frames._read.worksheets.ratings import Terms
from fmea_frames._read.worksheets.vocabulary import fold

_LETTERS_SHOWN = 6


class Tally:
    """What became of a table's rows, added up over its pieces."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.skipped: dict[str, list[int]] = {}

    def add(self, table: Table) -> "Tally":
        rated = pl.col("is_rated")
        counts = table.entries.select(rated=rated.sum(), unrated=(~rated).sum(), derived=pl.sum("is_derived"))
        self.counts.update(counts.row(0, named=True))
        for rule, rows in chain(table.layout.skipped.items(), table.skipped.items()):
            self.skipped.setdefault(rule, []).extend(rows)
        return self


def reading_of(table: Table, tally: Tally, grid: Grid, terms: Terms) -> TableReading:
    layout = table.layout
    describe = {"long": _long, "survey": _survey}.get(layout.shape, _wide)
    summary, details, columns = describe(table, tally, terms)
    elsewhere = {"joined with": [other for other, _ in table.joined], "also in": table.repeated_by}
    for label, tables in elsewhere.items():
        if places := dict.fromkeys(str(other.layout.place) for other in tables if other.layout is not layout):
            details[label] = "; ".join(places)
    if grid.reshaped_from:
        summary.append(f"from {'an outline' if grid.reshaped_from == 'outline' else 'cards'}")
    reading = _reading(layout, grid, tally.skipped, summary)
    reading.details |= details
    reading.columns |= columns
    for other, _ in table.joined:
        reading.details |= {
            f"skipped {rule} in {_name(other.layout)}": row_numbers(rows)
            for rule, rows in (other.layout.skipped | other.skipped).items()
            if other.layout is not layout
        }
    return reading


def reading_of_list(layout: Layout, grid: Grid) -> TableReading:
    return _reading(layout, grid, layout.skipped, ["a list of actions"])


def action_columns_shown(layout: Layout) -> dict[str, str]:
    """By field. Revised ratings are among them where they serve only the actions."""
    found: dict[str, list[Column]] = {}
    for name, some in chain(*(each.items() for each in layout.actions), [("controls", layout.some("controls"))]):
        found.setdefault(name, []).extend(some)
    for slot in (slot for slot in layout.slots if slot.stage and (layout.shape == "long" or layout.role == "items")):
        found[f"revised {slot.factor or 'rating'}"] = [slot.column]
    return {name: ", ".join(map(layout.shown, some)) for name, some in found.items() if some}


def _reading(layout: Layout, grid: Grid, skipped: Mapping[str, Sequence[int]], summary: list[str]) -> TableReading:
    details = {"sheet": layout.place.sheet} if layout.place.sheet else {}
    if layout.header:
        details["header row"] = row_numbers(layout.header)
        if layout.header[-1] > 1:
            summary.append(f"header in row{'s' if layout.header[1:] else ''} {details['header row']}")
    if not grid.details.get("encoding", "UTF-8").startswith("UTF-8"):
        summary.append(grid.details["encoding"])
    details |= grid.details | {f"skipped {rule}": row_numbers(rows) for rule, rows in skipped.items()}
    if unused := [layout.shown(c) for c in layout.all_columns if c.is_filled and c.letter not in layout.letters]:
        details["columns not used"] = ", ".join(unused)
    names = {
        "level": "other levels",
        "rpn": "typed RPN (only checked)",
        "action_priority": "typed priority (only checked)",
    }
    named = ((name, some) for name, some in layout.columns.items() if name not in NOTES and some)
    columns = {names.get(name, name): ", ".join(map(layout.shown, some)) for name, some in named}
    return TableReading(str(layout.place), ", ".join(summary), details, columns | action_columns_shown(layout))


def _name(layout: Layout) -> str:
    return f"sheet {layout.place.sheet!r}" if layout.place.sheet else layout.place.file


_Description = tuple[list[str], dict[str, str], dict[str, str]]
"""The parts of the summary, the details, and the columns of ratings."""


def _long(table: Table, tally: Tally, _: Terms) -> _Description:
    layout, count = table.layout, tally.counts["rated"]
    read = [
        *((name, c) for name in fields_of("key", "text", "value") for c in layout.some(name)),
        ("rating", layout.slots[0].column),
    ]
    renamed = [f"{name} in {layout.shown(column)}" for name, column in read if fold(column.name) != fold(name)]
    details = {"rows": f"{count:,}"} | ({} if table.has_experts else {"expert": table.expert})
    return ["long format", counted(count, "row"), *renamed], details, {"rating": layout.shown(layout.slots[0].column)}


def _survey(table: Table, tally: Tally, _: Terms) -> _Description:
    layout, (items, experts) = table.layout, table.entries.select(pl.col("item", "expert").n_unique()).row(0)
    who = layout.one("expert") or ("the rows, numbered" if table.has_experts else table.expert)
    columns = {"failure_mode": f"the headers in row {layout.header[-1]}" if layout.header else "the headers"}
    for factor in dict.fromkeys(str(slot.factor) for slot, _ in table.slots):
        letters = [slot.column.letter for slot, _ in table.slots if slot.factor == factor]
        shown = ", ".join([*letters[:_LETTERS_SHOWN], *(["..."] if letters[_LETTERS_SHOWN:] else [])])
        columns[factor] = f"columns {shown}" if layout.header else f"{len(letters):,} columns"
    summary = f"{counted(items, 'failure mode')} across the columns, {counted(experts, 'expert')} down the rows"
    return [summary], {"rows": f"{table.entries[ROW].n_unique():,}", "experts": str(who), "ids": _ids(tally)}, columns


def _wide(table: Table, tally: Tally, terms: Terms) -> _Description:
    layout, columns = table.layout, dict[str, str]()
    for slot, home in table.slots:
        name = f"{'revised ' if slot.stage else ''}{slot.factor}{f' of {slot.expert}' if slot.expert else ''}"
        shown = home.shown(slot.column) + (f" of {_name(home)}" if str(home.place) != str(layout.place) else "")
        columns[name] = f"{columns[name]}, {shown}" if name in columns else shown
    experts = ", ".join(name or table.expert for name in table.experts)
    details = {
        "rows": f"{tally.counts['rated']:,} rated, {tally.counts['unrated']:,} unrated",
        "experts": "from the expert column" if table.has_experts else experts,
        "ids": _ids(tally),
    }
    summary = [counted(tally.counts["rated"], "rated row")]
    if table.experts[1:]:
        summary.append(f"a block of ratings for each of {len(table.experts)} experts ({shorten(experts, 60)})")
    else:
        summary += [f"{name} in {shown}" for name, shown in columns.items() if not name.startswith("revised ")]
    if (rater := layout.one("expert")) and read_label(rater.name).role != "expert":
        summary.append(f"experts in {layout.shown(rater)}")
    if FURTHER_EFFECTS in tally.skipped:
        summary.append("an item per cause, at its failure mode's highest severity")
    if any(slot.stage for slot, _ in table.slots):
        summary.append("revised ratings" if terms.is_revised else "initial ratings")
        details["ratings"] = (
            "the revised ones where filled in, else the initial ones"
            if terms.is_revised
            else "the initial ones (--ratings revised reads the others)"
        )
    return summary, details, columns


def _ids(tally: Tally) -> str:
    return f"{tally.counts['derived']:,} made from the rows' text" if tally.counts["derived"] else "the table's own"
