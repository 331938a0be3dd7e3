"""The workbook's sheet of what changed since the compared date: each item, then its ratings and its actions."""

from collections.abc import Iterator

from fmea_frames._report import sheets
from fmea_frames._report.results_sheet import as_typed
from fmea_frames._report.source import ReportSource, Row


class ChangesSheet:
    def __init__(self, source: ReportSource) -> None:
        self._source = source
        self.has_documents = False
        """Whether there are several, those of the removed items included."""
        if source.has_earlier_run:
            source.execute("workbook/note_item_changes")
            self.has_documents = source.rows("workbook/change_facts")[0]["has_documents"]
            for what, kind in {"ratings": "rating", "actions": "action", "today's risk": "today"}.items():
                with source.comparing(what):
                    source.execute(f"workbook/note_{kind}_changes")

    def rows(self) -> Iterator[Row]:
        for row in self._source.stream("workbook/changes", row_limit=sheets.MOST_ROWS):
            yield row | {side: row[side] and as_typed(row[side]) for side in ("before", "now")}

    def notes(self) -> list[str]:
        if not self._source.has_earlier_run:
            return []
        compared = self._source.compared
        settings = " The settings differ, so a change may come from them." * compared["is_settings_changed"]
        return [f"Since {compared['as_of']}.{settings} The ratings of a new or removed item are not listed."]
