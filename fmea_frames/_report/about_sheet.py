"""The workbook's last sheet: what its figures mean, and the run's settings and warnings."""

from collections.abc import Iterator

from fmea_frames._base.words import counted
from fmea_frames._model.settings import rating_columns
from fmea_frames._report.cautions import cautions
from fmea_frames._report.settings import is_weighted, method_summaries, settings_in_words
from fmea_frames._report.sheets import WorkbookColumn
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import UNKNOWN

ABOUT_COLUMNS = [WorkbookColumn("topic", "Topic", 34, wraps=True), WorkbookColumn("text", "Detail", 150, wraps=True)]


def about_rows(source: ReportSource, leading_topics: dict[str, list[str]]) -> Iterator[Row]:
    """A row for each line of each topic."""
    totals = source.totals
    topics = {
        "Items": [f"{totals['scored']:,} scored, {totals['held_back']:,} held back, {totals['unrated']:,} unrated"],
        "Stages": _stages_in_words(source),
        "RPN": _rpn_in_words(source),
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
    for topic, lines in (*leading_topics.items(), *topics.items()):
        yield from ({"topic": topic, "text": line} for line in lines)


def _stages_in_words(source: ReportSource) -> list[str]:
    counts = source.rows("workbook/stage_counts")
    if not source.run.has_rows("actions") or not counts:
        return []
    return [
        *("{stage}: {high:,} High, {medium:,} Medium, {low:,} Low".format(**row) for row in counts),
        "Today is after the actions that are proven done. Planned, or revised, is after all that are not dropped.",
    ]


def _rpn_in_words(source: ReportSource) -> list[str]:
    product = " × ".join(rating_columns(source.settings["factors"]))
    weights = " It has no factor weights, unlike Score, RPN low, RPN high and the methods." * is_weighted(
        source.settings
    )
    return [f"{product} of the pooled ratings, before they are rounded.{weights}"] * bool(product)


def _urgent_in_words(source: ReportSource) -> str:
    count = source.rows("summaries/urgent_count")[0]["is_urgent"]
    return f"{counted(count, 'item')} where a second look could change the decision. The sheet Review starts with them."
