"""Note the facts about all the items once, in `pinned.page_items`. Every count and list of the page is read from it."""

from concurrent.futures import ThreadPoolExecutor

from fmea_frames._model import old_releases
from fmea_frames._report.limits import WHOLE_TABLE_UP_TO
from fmea_frames._report.source import ReportSource


def take_census(source: ReportSource) -> None:
    with ThreadPoolExecutor(1) as pool:
        changing = pool.submit(_note_changes, source)
        source.execute("census/note_findings")
        source.keep_rows("pinned.unknown_factors", "true", in_order=False)  # the table's rows read it again
        changing.result()
    source.execute("census/note_items")


def _note_changes(source: ReportSource) -> None:
    source.execute("census/note_changes" if source.has_earlier_run else "census/no_changes")
    source.execute("census/no_action_changes")
    wanted = {
        "today's risk": ("note_today_changes", compares_actions(source)),
        "actions": ("note_action_changes", compares_actions(source)),
        "ratings": ("note_reratings", compares_experts(source)),
    }
    for what, (statement, is_wanted) in wanted.items():
        if is_wanted:
            with source.comparing(what):
                source.execute(f"census/{statement}")


def compares_actions(source: ReportSource) -> bool:
    return source.compared["has_both_actions"] and "actions" not in source.unreadable


def compares_experts(source: ReportSource) -> bool:
    """Whether the page says who changed which answer. For a large run that takes longer than scoring it."""
    can: bool = source.compared["has_both_masses"] and "ratings" not in source.unreadable
    return can and source.totals["item_count"] <= WHOLE_TABLE_UP_TO


def note_shown(source: ReportSource, items: list[str]) -> None:
    """Note the table's items. From here on a large run's `masses` holds only theirs, as several queries read it."""
    source.execute("items/note_shown", items=items)
    # A run of 0.1.0 needs all the masses to tell how its experts lean.
    if source.totals["item_count"] > WHOLE_TABLE_UP_TO and not old_releases.is_before_pooling(source.manifest):
        source.keep_rows("main.masses", "item in (from pinned.shown)", in_order=False)
