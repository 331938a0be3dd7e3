"""The report as an Excel workbook: the results for people, the whole ranking, the lists, and a sheet about the run."""

from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from fmea_frames._base.temporary import temporary_folder
from fmea_frames._base.words import counted
from fmea_frames._report import sheets
from fmea_frames._report.about_sheet import ABOUT_COLUMNS, about_rows
from fmea_frames._report.changes_sheet import ChangesSheet
from fmea_frames._report.results_sheet import ResultsSheet
from fmea_frames._report.settings import ranking_in_words
from fmea_frames._report.sheets import Sheets
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import source_name
from fmea_frames._report.workbook_columns import DOCUMENT, LIST_COLUMNS, PRINTED_RANKING, ranking_columns

_VIEWS_OF_SHEET = {
    "Results": ["scores"],
    "Ranking": ["scores"],
    "Changes": ["changes", "rating_changes", "action_changes"],
}
"""Any other sheet shows the view of its own name."""


def write_workbook(source: ReportSource, path: Path, title: str) -> list[str]:
    """Returns what Excel's limits cut and what damage left out, which the sheet About also says."""
    results, changes = ResultsSheet(source), ChangesSheet(source)
    with temporary_folder("fmea-report-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        workbook = xlsxwriter.Workbook(path, options | {"default_format_properties": sheets.FONT})
        workbook.set_properties({"title": title})
        book = Sheets(workbook, _page_header(source, title))
        book.add("Results", results.columns(), results.rows())
        ranking = ranking_columns(source, has_documents=results.has_documents)
        printed = sum(1 for _ in takewhile(lambda column: column.name in PRINTED_RANKING, ranking))
        book.add("Ranking", ranking, source.scores("workbook/ranking"), frozen_columns=2, printed_columns=printed)
        for name, rows in _lists(source, changes).items():
            has_documents = results.has_documents or (name == "Changes" and changes.has_documents)
            columns = [column for column in LIST_COLUMNS[name] if column is not DOCUMENT or has_documents]
            book.add(name, columns, rows, frozen_columns=2)
        cuts, left_out = _cuts(book), source.left_out
        topics = {
            "Cut": cuts,
            "Left out": left_out,
            "Check the scale": source.scale_doubts,
            "Title": [title],
            "Results": results.notes(),
            "Changes": changes.notes(),
            "Empty, and so hidden": [", ".join(book.hidden)] * bool(book.hidden),
        }
        book.add("About", ABOUT_COLUMNS, about_rows(source, topics))
        if cuts or left_out:  # the workbook opens on the notice
            workbook.get_worksheet_by_name("About").activate()
        try:
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from error
    return cuts + left_out


def _lists(source: ReportSource, changes: ChangesSheet) -> dict[str, Iterator[Row]]:
    """The rows of each list that the run calls for. No query runs until its rows are read."""
    findings = source.stream("workbook/findings")
    lists = {
        "Review": source.stream("workbook/review"),
        "Actions": source.stream("workbook/actions") if source.run.has_rows("actions") else None,
        "Changes": changes.rows() if source.has_earlier_run else None,
        "Findings": (row | {"source": row["source"] and source_name(row["source"])} for row in findings),
        "Decisions": source.stream("workbook/decisions") if source.run.has_rows("decisions") else None,
        "Comments": source.stream("workbook/comments") if source.run.has_rows("comments") else None,
        "Rejects": source.stream("workbook/rejects"),
    }
    return {name: rows for name, rows in lists.items() if rows is not None}


def _page_header(source: ReportSource, title: str) -> str:
    notices = ["Check the scale: see About"] * bool(source.scale_doubts) + ["Revised ratings"] * source.is_revised
    notices += ["Today's ratings"] * (source.settings["ratings"] == "today")
    return " · ".join([*notices, title, f"as of {source.manifest['as_of']}", f"ranked by {ranking_in_words(source)}"])


def _cuts(book: Sheets) -> list[str]:
    cuts = [
        f"Excel's row limit cut the sheet {sheet} to the first {sheets.MOST_ROWS:,} of {needed:,} rows. "
        "For all of them: "
        + "; ".join(
            f'fmea query DIR "select * from {view}" --format csv'
            for view in _VIEWS_OF_SHEET.get(sheet, [sheet.lower()])
        )
        for sheet, needed in book.row_counts.items()
        if needed > sheets.MOST_ROWS
    ]
    if book.cut_texts:
        cuts.append(
            f"Excel's limit of {sheets.MOST_CHARACTERS:,} characters in a cell cut {counted(book.cut_texts, 'text')}, "
            f"marked '{sheets.CUT_MARK.strip()}'. The run's Parquet tables hold the whole text."
        )
    return cuts
