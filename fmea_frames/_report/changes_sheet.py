"""The workbook's sheet of what changed since the compared date: each item, then its ratings and its actions."""

from collections.abc import Iterator

import duckdb

from fmea_frames._query.guards import refuse_full_temporary_folder, with_real_names
from fmea_frames._report import sheets
from fmea_frames._report.results_sheet import as_typed
from fmea_frames._report.source import ReportSource, Row

_UNREADABLE = (duckdb.Error, duckdb.IOException, duckdb.InvalidInputException, UnicodeDecodeError)


class ChangesSheet:
    def __init__(self, source: ReportSource) -> None:
        self._source = source
        self._facts: Row = {"since": None, "has_documents": False}
        self.left_out: list[str] = []
        if source.has_earlier_run:
            source.rows("workbook/note_item_changes")
            [self._facts] = source.rows("workbook/change_facts")
            self._note("rating")
            self._note("action")

    @property
    def has_documents(self) -> bool:
        """Whether there are several, those of the removed items included."""
        return bool(self._facts["has_documents"])

    def rows(self) -> Iterator[Row]:
        for row in self._source.stream("workbook/changes", row_limit=sheets.MOST_ROWS):
            yield row | {side: row[side] and as_typed(row[side]) for side in ("before", "now")}

    def notes(self) -> list[str]:
        if not self._facts["since"]:
            return []
        settings = " The settings differ, so a change may come from them." * self._facts["is_settings_changed"]
        return [f"Since {self._facts['since']}.{settings} The ratings of a new or removed item are not listed."]

    def _note(self, kind: str) -> None:
        """Of the earlier run, only the scores have been checked. Damage to its other tables must not cost the rest."""
        try:
            self._source.rows(f"workbook/note_{kind}_changes")
        except (duckdb.Error, UnicodeDecodeError) as error:
            refuse_full_temporary_folder(error)
            cause = with_real_names(error).splitlines()[0]
            if type(error) not in _UNREADABLE or self._source.run.run_id in cause:
                raise
            self.left_out.append(f"The sheet Changes lacks the {kind}s, since a table cannot be read: {cause}")
