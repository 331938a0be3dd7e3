"""The workbook's first sheet: a few results for each item, in the source's order, to print or to paste beside it."""

import re
from collections.abc import Iterator

from fmea_frames._model.settings import rating_columns
from fmea_frames._report import sheets
from fmea_frames._report.sheets import WorkbookColumn
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import STATUS_NAMES, UNKNOWN, factor_name, source_name
from fmea_frames._report.workbook_columns import DOCUMENT

# Only an id that Excel shows again as it was typed: not 007, 1.10, 1e3 or one of more than 15 digits.
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_DECIMAL = re.compile(r"(0|[1-9][0-9]{0,5})\.[0-9]{0,3}[1-9]")
_STAGE_HEADINGS = {"initial": "Initial priority", "today": "Today's priority", "planned": "Planned priority"}
_SCORED_STAGE = {"revised": "revised ", "today": "today's "}
_HOW_TO_PASTE = {
    True: "The first sheet keeps the source's order, with a thin blank row for each row that starts no item. "
    "Before sorting it, copy a source's results and paste them level with its first item, which Source row names. "
    "Over your own ratings, use Paste Special with Skip blanks, so that a held-back item keeps what you typed.",
    False: "The first sheet has one row for each item. Look the results up by Item or by Source row.",
}


class ResultsSheet:
    def __init__(self, source: ReportSource) -> None:
        self._source = source
        [self._facts] = source.rows("workbook/result_facts")
        self._factors = rating_columns(source.settings["factors"])
        self.has_documents: bool = self._facts["documents"] > 1
        lines, placed = self._facts["spanned_rows"], self._facts["source_row"]
        # A table with a row for each expert has no one row to paste an item's results beside. Nor has a survey, whose
        # items share their rows.
        is_panel = source.totals["one_expert"] < source.totals["scored"]
        is_row_per_expert = is_panel and lines > max(1.5 * placed, 0.75 * self._facts["seats"])
        fits = lines + source.totals["item_count"] - placed <= sheets.MOST_ROWS
        self._keeps_gaps: bool = 0 < placed <= lines and fits and not is_row_per_expert

    def columns(self) -> list[WorkbookColumn]:
        source, facts = self._source, self._facts
        figure = "0.0" if facts["has_fractions"] else "0"
        revised = "Revised " * source.is_revised
        whole = "Whole " + _SCORED_STAGE.get(source.settings["ratings"], "")
        doubt = " (scale in doubt: see About)" * bool(source.scale_doubts)
        id_width = min(max(facts["longest_id"] + 2, 7), 30)
        wanted = {
            WorkbookColumn("source", "Source", 20, wraps=True): facts["sources"] > 1,
            WorkbookColumn("source_row", "Source row", 8, align="center"): facts["source_row"],
            WorkbookColumn("item", "Item", id_width, wraps=True, align="left"): facts["own_ids"],
            DOCUMENT: self.has_documents,
            WorkbookColumn("component", "Component", 15, wraps=True): facts["component"],
            WorkbookColumn("name", "Failure mode", 36, wraps=True): source.totals["named"],
            WorkbookColumn("cause", "Cause", 36, wraps=True): facts["cause"],
            **{
                WorkbookColumn(f"whole_{name}", whole + factor, 8, "0", align="center"): self._has_whole_columns
                for factor, name in self._factors.items()
            },
            WorkbookColumn("whole_scale", "Own scale", 7, align="center"): facts["is_converted"],
            **{
                WorkbookColumn(name, revised + factor_name(factor), len(name) + 2, figure, align="center"): True
                for factor, name in self._factors.items()
            },
            WorkbookColumn("rpn", f"{revised}RPN", 8, "0", align="center"): self._factors,
            WorkbookColumn("rank_score", "Score", 10, "0.00"): len(self._factors) < len(source.settings["factors"]),
            WorkbookColumn(
                "action_priority", f"Action Priority{doubt}", 18 if doubt else 9, align="center", is_priority=True
            ): source.totals["prioritised"],
            **{
                WorkbookColumn(f"{stage}_priority", heading, 9, align="center", is_priority=True): facts[f"has_{stage}"]
                for stage, heading in _STAGE_HEADINGS.items()
            },
            WorkbookColumn("rank", "Rank", 7, align="center"): True,
            WorkbookColumn("note", "Note", 17, wraps=True): True,
        }
        return [column for column, is_wanted in wanted.items() if is_wanted]

    def rows(self) -> Iterator[Row | None]:
        """None stands for a row of the source that starts no item, so that the rows below stay level with theirs."""
        sources = [each["source"] for each in self._source.manifest["inputs"]]
        has_actions = self._source.run.has_rows("actions")
        above: Row | None = None
        for row in self._source.scores("workbook/results", sources=sources):
            if self._keeps_gaps and above and row["source_row"] and row["source"] == above["source"]:
                yield from [None] * (row["source_row"] - above["source_row"] - 1)
            above = row
            yield row | {
                "source": row["source"] and source_name(row["source"]),
                "item": as_typed(row["item"]),
                **{f"whole_{name}": UNKNOWN for name in self._factors.values() if row[name] == UNKNOWN},
                "note": "; ".join(_notes(row, has_actions=has_actions)).capitalize() or None,
            }

    def notes(self) -> list[str]:
        """How to paste the results, for the sheet About."""
        whole = (
            "The columns headed Whole hold the pooled ratings rounded half up, on the item's own scale. "
            "They are the ones to paste over your ratings."
        )
        return [_HOW_TO_PASTE[self._keeps_gaps], *[whole] * self._has_whole_columns]

    @property
    def _has_whole_columns(self) -> bool:
        """Whether the sheet needs columns of whole ratings, because the pooled ones cannot be pasted as they are."""
        return bool(self._facts["has_fractions"] or self._facts["is_converted"])


def as_typed(item: str) -> str | float:
    """A number where the source most likely had one, so that a lookup by the id finds it."""
    if _WHOLE_NUMBER.fullmatch(item):
        return int(item)
    return float(item) if _DECIMAL.fullmatch(item) else item


def _notes(row: Row, *, has_actions: bool) -> Iterator[str]:
    if row["status"] != "scored":
        yield STATUS_NAMES[row["status"]]
    if row["is_overdue"]:
        yield "action overdue"
    if has_actions and row["action_priority"] == "H" and not row["has_action"]:
        yield "no action"
    if row["is_urgent"]:
        yield "urgent to review"
