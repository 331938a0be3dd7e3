"""The sheet for a meeting: the urgent and held-back items, with what the panel said beside empty cells."""

import io
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import xlsxwriter

from fmea_frames._forms.next_round import RunRows, asking_run, panel_answers
from fmea_frames._forms.workbook import SheetColumn, add_styles, draw_columns, fitting_width, spread
from fmea_frames._model.meeting import ABOUT_DECISION, ABOUT_ITEM, RECAP, WHY
from fmea_frames._model.settings import RATING_COLUMNS

FILE_NAME = "decisions.xlsx"
_WIDEST_TEXT = 26
_HINTS = {
    "reason": "Why the meeting decided so.",
    "decided_by": "Who decided, such as the team or its chair.",
    "date": "The day of the decision, such as 2026-03-25.",
}
Row = Mapping[str, Any]
Filled = Mapping[tuple[str, str], str]
"""Cells that are filled in already: by item, and by factor or header."""


@dataclass(frozen=True)
class Meeting:
    scale: int
    factors: Sequence[str]
    agenda: Sequence[Row]
    """The items, the most pressing first."""
    recaps: Mapping[tuple[str, str], str]
    """What the panel said, by item and factor."""
    earlier: Sequence[Row]
    """The decisions that the run was given. They go on a second sheet, so that the new file replaces the old one."""


def plan_meeting(directory: str | os.PathLike[str]) -> Meeting:
    """The agenda of a published run, with what the panel said of each item, and the earlier decisions."""
    with asking_run(directory) as (rows, manifest):
        scale, agenda = manifest["settings"]["scale"], _named(rows, "agenda")
        said = panel_answers(rows, scale, [row["item"] for row in agenda])
        recaps = {jury: spread(answers.values()) for jury, answers in said.items()}
        recaps |= {(item, factor): words for item, factor, words in rows("held_back_ratings")}
        recaps |= {
            (item, factor): f"decided: {rating}\n{words or ''}".strip()
            for item, factor, rating, words in rows("decided")
        }
        return Meeting(scale, manifest["settings"]["factors"], agenda, recaps, _named(rows, "earlier_decisions"))


def meeting_bytes(meeting: Meeting, filled: Filled) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        styles = add_styles(book)
        sheets = {"Decisions": list(_agenda_columns(meeting, filled))}
        sheets |= {"Earlier decisions": list(_earlier_columns(meeting))} if meeting.earlier else {}
        for name, columns in sheets.items():
            draw_columns(book.add_worksheet(name), styles, columns, header_row=0, naming="failure_mode")
    return file.getvalue()


def _named(rows: RunRows, query: str) -> list[Row]:
    return [row for (row,) in rows(query)]


def _ids(rows: Sequence[Row]) -> SheetColumn:
    ids = [row["item"] for row in rows]
    return SheetColumn("item", "text", fitting_width(["item", *ids], 8, _WIDEST_TEXT), ids)


def _texts(rows: Sequence[Row], *names: str) -> Iterator[SheetColumn]:
    for name in names:
        if any(cells := [str(row[name] or "") for row in rows]):
            yield SheetColumn(name, "text", fitting_width(cells, len(name) + 4, _WIDEST_TEXT), cells)


def _agenda_columns(meeting: Meeting, filled: Filled) -> Iterator[SheetColumn]:
    def cells(name: str) -> list[str]:
        return [filled.get((row["item"], name), "") for row in rows]

    rows = meeting.agenda
    yield _ids(rows)
    yield from _texts(rows, *ABOUT_ITEM, "effect", "document", "priority")
    yield SheetColumn(WHY, "recap", 44, [row["why"] for row in rows])
    for factor in meeting.factors:
        name = RATING_COLUMNS.get(factor, factor)
        recaps = [meeting.recaps.get((row["item"], factor), "") for row in rows]
        yield SheetColumn(RECAP + name, "recap", fitting_width(recaps, 12, 20), recaps)
        hint = f"The decided rating: a whole number from 1 to {meeting.scale}. Leave it empty to keep the panel's."
        yield SheetColumn(name, "rating", len(name) + 4, cells(factor), hint)
    for name in ABOUT_DECISION:
        yield SheetColumn(name, "comment", 32 if name == "reason" else 14, cells(name), _HINTS[name])


def _earlier_columns(meeting: Meeting) -> Iterator[SheetColumn]:
    by_row: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for each in meeting.earlier:
        by_row[each["location"]] |= {**each, f"factor {each['factor']}": each["rating"]}
    rows = list(by_row.values())
    yield _ids(rows)
    yield from _texts(rows, *ABOUT_ITEM)
    yield SheetColumn(WHY, "recap", 18, [row["outcome"].replace("_", " ") for row in rows])
    for factor in meeting.factors:
        name = RATING_COLUMNS.get(factor, factor)
        yield SheetColumn(name, "rating", len(name) + 4, [str(row.get(f"factor {factor}", "")) for row in rows])
    for name in ABOUT_DECISION:
        yield SheetColumn(name, "comment", 44 if name == "reason" else 14, [str(row[name] or "") for row in rows])
