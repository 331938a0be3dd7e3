"""The report as an Excel workbook: the results for people, the whole ranking, the lists, and a sheet about the run."""

from collections.abc import Iterator
from pathlib import Path

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from fmea_frames._base.temporary import temporary_folder
from fmea_frames._base.words import counted
from fmea_frames._model import contract
from fmea_frames._report import sheets
from fmea_frames._report.cautions import cautions
from fmea_frames._report.results_sheet import ResultsSheet
from fmea_frames._report.settings import method_summaries, ranking_in_words, settings_in_words
from fmea_frames._report.sheets import Sheets, WorkbookColumn
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import UNKNOWN

_SCORE = "0.00"
_COLUMNS = {
    column.name: column
    for column in (
        WorkbookColumn("rank", "Rank", 8, align="center"),
        WorkbookColumn("item", "Item", 24, wraps=True),
        WorkbookColumn("component", "Component", 24, wraps=True),
        WorkbookColumn("description", "Description", 36, wraps=True),
        WorkbookColumn("action_priority", "Action Priority", 9, is_priority=True),
        WorkbookColumn("rank_score", "Score", 10, "0.0000"),
        WorkbookColumn("pooled_rpn", "pooled_rpn", 12, "0.0000"),
        WorkbookColumn("status", "Status", 10),
        WorkbookColumn("severity", "Severity", 10, _SCORE),
        WorkbookColumn("occurrence", "Occurrence", 12, _SCORE),
        WorkbookColumn("detection", "Detection", 11, _SCORE),
        WorkbookColumn("severity_max", "Highest severity", 10),
        WorkbookColumn("p_high", "Chance of High", 10, "0.0%"),
        WorkbookColumn("is_understated", "Understated", 13),
        WorkbookColumn("rpn_low", "RPN low", 9, _SCORE),
        WorkbookColumn("rpn_high", "RPN high", 9, _SCORE),
        WorkbookColumn("expert_count", "Experts", 9),
        WorkbookColumn("disagreement", "Disagreement", 14, _SCORE),
        WorkbookColumn("ignorance", "Ignorance", 11, "0%"),
        WorkbookColumn("is_fallback", "Fusion fallback", 10),
        WorkbookColumn("component_rank", "Rank in component"),
        WorkbookColumn("rank_best", "Best rank", 9),
        WorkbookColumn("rank_worst", "Worst rank", 9),
        WorkbookColumn("failure_mode", "Failure mode", 32, wraps=True),
        WorkbookColumn("effect", "Effect", 36, wraps=True),
        WorkbookColumn("cause", "Cause", 36, wraps=True),
        WorkbookColumn("document", "Document", 24),
        WorkbookColumn("source", "Source", 24),
        WorkbookColumn("source_row", "Source row", 9),
    )
}
_REVIEW = [
    *(_COLUMNS[name] for name in ("rank", "item", "component", "description", "action_priority", "rank_score")),
    WorkbookColumn("is_urgent", "Urgent", 9),
    WorkbookColumn("reasons", "Reasons", 70, wraps=True),
    *(_COLUMNS[name] for name in ("severity_max", "disagreement", "rank_best", "rank_worst")),
]
_REJECTS = [
    _COLUMNS["item"],
    WorkbookColumn("expert", "Expert", 14),
    WorkbookColumn("factor", "Factor"),
    WorkbookColumn("rule", "Rule", 22),
    WorkbookColumn("message", "Message", 70, wraps=True),
    WorkbookColumn("location", "Location", 40, wraps=True),
]
_NAMED = [
    _COLUMNS["rank"],
    WorkbookColumn("item", "Item", 12, wraps=True),
    WorkbookColumn("name", "Failure mode", 32, wraps=True),
]
_ACTIONS = [
    *_NAMED,
    _COLUMNS["action_priority"],
    WorkbookColumn("action", "Action", 46, wraps=True),
    WorkbookColumn("owner", "Owner", 16, wraps=True),
    WorkbookColumn("due_date", "Due"),
    WorkbookColumn("status", "Status", 14, wraps=True),
    WorkbookColumn("note", "Note", 11),
    WorkbookColumn("revised_rpn", "Revised RPN", 9, "0", align="center"),
    WorkbookColumn("revised_action_priority", "Revised priority", 9, is_priority=True),
]
_COMMENTS = [
    *_NAMED,
    WorkbookColumn("round", "Round", 9, align="center"),
    WorkbookColumn("expert", "Expert", 14, wraps=True),
    WorkbookColumn("comment", "Comment", 80, wraps=True),
]
_ABOUT = [WorkbookColumn("topic", "Topic", 34, wraps=True), WorkbookColumn("text", "Detail", 110, wraps=True)]
_HOW_TO_PASTE = {
    True: "The first sheet keeps the source's order, with a thin blank row for each row that starts no item. "
    "Before sorting it, copy a source's results and paste them level with its first item, which Source row names.",
    False: "The first sheet has one row for each item. Look the results up by Item or by Source row.",
}
_VIEW_OF_SHEET = {
    "ranking": "scores",
    "results": "scores",
    "review": "review",
    "rejects": "rejects",
    "actions": "actions",
    "comments": "comments",
}


def write_workbook(source: ReportSource, path: Path, title: str) -> list[str]:
    """Returns what Excel's limits cut, which the sheet About also says."""
    with temporary_folder("fmea-report-") as scratch:
        workbook = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        workbook.set_properties({"title": title})
        book, results = Sheets(workbook, _page_header(source, title)), ResultsSheet(source)
        book.add("Results", results.columns(), results.rows())
        book.add("Ranking", _ranking_columns(source), source.scores("workbook/ranking"), frozen_columns=2)
        book.add("Review", _REVIEW, source.stream("workbook/review", row_limit=sheets.MOST_ROWS), frozen_columns=2)
        for table, columns in (("actions", _ACTIONS), ("comments", _COMMENTS)):
            if source.run.has_rows(table):
                book.add(table.title(), columns, source.stream(f"workbook/{table}"))
        book.add("Rejects", _REJECTS, source.stream("workbook/rejects"))
        cuts = _cuts(source, book.cut_texts)
        book.add("About", _ABOUT, _about(source, title, cuts, results))
        if cuts:  # the workbook opens on the notice
            workbook.get_worksheet_by_name("About").activate()
        try:
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from error
    return cuts


def _page_header(source: ReportSource, title: str) -> str:
    notices = ["Check the scale: see About"] * bool(source.scale_doubts) + ["Revised ratings"] * source.is_revised
    notices += ["Today's ratings"] * (source.settings["ratings"] == "today")
    return " · ".join([*notices, title, f"as of {source.manifest['as_of']}", f"ranked by {ranking_in_words(source)}"])


def _ranking_columns(source: ReportSource) -> list[WorkbookColumn]:
    """The columns of `scores` that hold anything, the decision first; those from --items come last."""
    [filled] = source.rows("workbook/filled_columns")
    if not source.totals["fallback"]:  # another method's is of no concern
        filled["is_fallback"] = 0
    own = {column.name for column in contract.columns("scores")}
    methods = source.settings["methods"]
    columns = [
        *_COLUMNS.values(),
        *(
            WorkbookColumn(method, method, max(10, len(method) + 2), "0.0000")
            for method in methods
            if method not in _COLUMNS
        ),
        *(WorkbookColumn(f"{method}_rank", f"{method} rank", max(10, len(method) + 2)) for method in methods),
        *(WorkbookColumn(name, name, 18) for name in filled if name not in own),
    ]
    return [column for column in columns if filled[column.name]]


def _cuts(source: ReportSource, cut_texts: int) -> list[str]:
    [needed] = source.rows("workbook/row_counts")
    cuts = [
        f"Excel's row limit cut the sheet {sheet.title()} to the first {sheets.MOST_ROWS:,} of {needed[sheet]:,} rows. "
        f'For all of them: fmea query DIR "select * from {view}" --format csv'
        for sheet, view in _VIEW_OF_SHEET.items()
        if needed[sheet] > sheets.MOST_ROWS
    ]
    if cut_texts:
        cuts.append(
            f"Excel's limit of {sheets.MOST_CHARACTERS:,} characters in a cell cut {counted(cut_texts, 'text')}, "
            f"marked '{sheets.CUT_MARK.strip()}'. The run's Parquet tables hold the whole text."
        )
    return cuts


def _urgent_in_words(source: ReportSource) -> str:
    count = source.rows("summaries/review_summary", row_limit=1)[0]["is_urgent"]
    return f"{counted(count, 'item')} where a second look could change the decision. The sheet Review starts with them."


def _about(source: ReportSource, title: str, cuts: list[str], results: ResultsSheet) -> Iterator[Row]:
    totals = source.totals
    topics = {
        "Cut": cuts,
        "Check the scale": source.scale_doubts,
        "Title": [title],
        "Results": [_HOW_TO_PASTE[results.keeps_gaps]],
        "Items": [f"{totals['scored']:,} scored, {totals['held_back']:,} held back, {totals['unrated']:,} unrated"],
        "Score": [f"The score of {source.method}. Rank 1 is the highest risk."],
        "Which ranking": [source.notice] if source.notice else [],
        "Urgent": [_urgent_in_words(source)],
        "Ratings shown": [
            f"{UNKNOWN} stands for a factor that nobody knows. Scores take the middle of the scale for it."
        ],
        **settings_in_words(source),
        "Warning": source.manifest["warnings"],
        **{heading: [text] for heading, text in cautions(source)},
        **{name: [summary] for name, summary in method_summaries(source).items()},
    }
    return ({"topic": topic, "text": line} for topic, lines in topics.items() for line in lines)
