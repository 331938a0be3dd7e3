"""The report as an Excel workbook: the ranking, the review list, the rejects, and a sheet about the run."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from fmea_frames import _contract
from fmea_frames._report import sheets
from fmea_frames._report.cautions import cautions
from fmea_frames._report.settings import method_summaries, settings_in_words
from fmea_frames._report.sheets import Column, Sheets
from fmea_frames._report.source import Row, Source
from fmea_frames._words import counted

_SCORE = "0.00"
_COLUMNS = {
    column.name: column
    for column in (
        Column("rank", "Rank", 8),
        Column("item", "Item", 24, wraps=True),
        Column("component", "Component", 24, wraps=True),
        Column("description", "Description", 36, wraps=True),
        Column("action_priority", "Action Priority", 9),
        Column("rank_score", "Score", 10, "0.0000"),
        Column("status", "Status", 10),
        Column("severity", "Severity", 10, _SCORE),
        Column("occurrence", "Occurrence", 12, _SCORE),
        Column("detection", "Detection", 11, _SCORE),
        Column("severity_max", "Highest severity", 10),
        Column("p_high", "Chance of High", 10, "0.0%"),
        Column("is_understated", "Understated", 13),
        Column("rpn_low", "RPN low", 9, _SCORE),
        Column("rpn_high", "RPN high", 9, _SCORE),
        Column("expert_count", "Experts", 9),
        Column("disagreement", "Disagreement", 14, _SCORE),
        Column("is_fallback", "Fusion fallback", 10),
        Column("component_rank", "Rank in component"),
        Column("rank_best", "Best rank", 9),
        Column("rank_worst", "Worst rank", 9),
        Column("failure_mode", "Failure mode", 32, wraps=True),
        Column("effect", "Effect", 36, wraps=True),
        Column("cause", "Cause", 36, wraps=True),
        Column("source", "Source", 24),
        Column("source_row", "Source row", 9),
    )
}
_REVIEW = [
    *(_COLUMNS[name] for name in ("rank", "item", "component", "description", "action_priority", "rank_score")),
    Column("reasons", "Reasons", 70, wraps=True),
    *(_COLUMNS[name] for name in ("severity_max", "disagreement", "rank_best", "rank_worst")),
]
_REJECTS = [
    _COLUMNS["item"],
    Column("expert", "Expert", 14),
    Column("factor", "Factor"),
    Column("rule", "Rule", 22),
    Column("message", "Message", 70, wraps=True),
    Column("location", "Location", 40, wraps=True),
]
_ABOUT = [Column("topic", "Topic", 34, wraps=True), Column("text", "Detail", 110, wraps=True)]
_VIEW_OF_SHEET = {"ranking": "scores", "review": "review", "rejects": "rejects"}


def write_workbook(source: Source, path: Path) -> list[str]:
    """Returns what Excel's limits cut, which the sheet About also says."""
    with tempfile.TemporaryDirectory(prefix="fmea-report-", ignore_cleanup_errors=True) as scratch:
        workbook = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        book = Sheets(workbook)
        book.add("Ranking", _ranking_columns(source), source.stream("sheet_ranking"), frozen_columns=2)
        book.add("Review", _REVIEW, source.stream("sheet_review", row_limit=sheets.MOST_ROWS), frozen_columns=2)
        book.add("Rejects", _REJECTS, source.stream("sheet_rejects"))
        cuts = _cuts(source, book.cut_texts)
        book.add("About", _ABOUT, _about(source, cuts))
        if cuts:  # the workbook opens on the notice
            workbook.get_worksheet_by_name("About").activate()
        try:
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from error
    return cuts


def _ranking_columns(source: Source) -> list[Column]:
    """The columns of `scores` that hold anything, the decision first; those from --items come last."""
    [filled] = source.rows("filled_columns")
    own = {column.name for column in _contract.columns("scores")}
    methods = source.settings["methods"]
    columns = [
        *_COLUMNS.values(),
        *(Column(method, method, max(10, len(method) + 2), "0.0000") for method in methods),
        *(Column(f"{method}_rank", f"{method} rank", max(10, len(method) + 2)) for method in methods),
        *(Column(name, name, 18) for name in filled if name not in own),
    ]
    return [column for column in columns if filled[column.name]]


def _cuts(source: Source, cut_texts: int) -> list[str]:
    [needed] = source.rows("row_counts")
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


def _about(source: Source, cuts: list[str]) -> Iterator[Row]:
    totals = source.totals
    topics = {
        "Cut": cuts,
        "Items": [f"{totals['scored']:,} scored, {totals['held_back']:,} held back, {totals['unrated']:,} unrated"],
        "Score": [f"The score of {source.method}. Rank 1 is the highest risk."],
        **settings_in_words(source),
        "Warning": source.manifest["warnings"],
        **{heading: [text] for heading, text in cautions(source)},
        **{name: [summary] for name, summary in method_summaries(source).items()},
    }
    return ({"topic": topic, "text": line} for topic, lines in topics.items() for line in lines)
