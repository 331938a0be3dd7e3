"""Assemble the HTML page: one file, with its styles, scripts and data inside it."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache

from fmea_frames._query.checks import checks_of
from fmea_frames._report import charts, panel, settings, words
from fmea_frames._report.cautions import cautions
from fmea_frames._report.census import note_shown
from fmea_frames._report.columns import first_in_each_order, table_columns
from fmea_frames._report.figures import Figures
from fmea_frames._report.limits import MOST_BYTES, PageLimits, shrinking_limits
from fmea_frames._report.scopes import find_scopes
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.table import RankedTable, build_table, fetch_items
from fmea_frames._report.template import page_template


def render_page(source: ReportSource, title: str) -> bytes:
    """The page of a source whose census is taken."""
    about_the_run = _about_the_run(source)
    # A query leaves a core idle while it is planned and fetched, so other work runs beside it.
    with ThreadPoolExecutor(3) as pool:
        finding_panel = cache(lambda: pool.submit(panel.find_panel, source))
        for limits in shrinking_limits(source.totals["item_count"]):
            content = about_the_run | _content(source, limits, finding_panel, pool)
            page = page_template().render(content, title=title).encode()
            if len(page) <= MOST_BYTES:
                break
    return page


def _about_the_run(source: ReportSource) -> Row:
    """What the page says of the run as a whole, however much it holds."""
    return {
        "manifest": source.manifest,
        "subject": settings.inputs_in_brief(source),
        "part": source.part,
        "totals": source.totals,
        "ranked_count": sum(source.by_priority.values()),
        "has_actions": source.run.has_rows("actions"),
        "compared": source.compared if source.has_earlier_run else None,
        "changed_settings": settings.changed_settings(source),
        "damaged_dates": [damage.run.as_of for damage in source.damages],
        "unreadable": list(source.unreadable),
        "agreement": charts.agreement(source),
        "risk": charts.risk_levels(source.settings),
        "cautions": cautions(source),
        "notice": source.notice,
        "scale_doubts": source.scale_doubts,
        "is_revised": source.is_revised,
        "method": source.method,
        "ranking": settings.ranking_in_words(source),
        "methods": settings.method_summaries(source),
        "settings": settings.settings_in_words(source),
    }


def _content(
    source: ReportSource, limits: PageLimits, finding_panel: Callable[[], Future[panel.Panel | None]], pool: Executor
) -> Row:
    documents = source.rows("scopes/documents", row_limit=limits.documents)
    documents = documents if len(documents) > 1 else []
    whole, *of_documents = scopes = find_scopes(source, documents, limits)
    figures = Figures(source, limits, is_score_the_product=not whole.counts["off_product"])
    columns = table_columns(source, figures, has_components=len(whole.components) > 1)
    items = first_in_each_order(source, columns, limits.side_rows).union(*(scope.items for scope in scopes))
    note_shown(source, sorted(items))
    fetched = fetch_items(source, limits, pool)
    finding_panel()  # DuckDB has the other core while Python words the rows
    table = build_table(source, fetched, columns, figures, limits)
    agenda = [item for scope in scopes for item in scope.leaders["disputed"][: panel.AGENDA_LENGTH]]
    return {
        "limits": limits,
        "clip": limits.clip,
        "documents": documents,
        "whole": whole,
        "of_documents": of_documents,
        "figures": figures,
        "table": table,
        "disputes": panel.disputes_of(source, agenda) if agenda else {},
        "panel": finding_panel().result(),
        "rejects": source.rows("summaries/reject_summary", row_limit=limits.lines // 2),
        "data": _script_data(source, table, limits),
    }


def _script_data(source: ReportSource, table: RankedTable, limits: PageLimits) -> Row:
    no_beliefs = "The beliefs would make this page too large to mail. The command fmea explain shows them."
    if source.settings["scores_only"]:
        no_beliefs = "This run was made with --scores-only, which keeps no beliefs."
    return {
        "scale": source.settings["scale"],
        "factors": [limits.clip(words.factor_name(factor)) for factor in source.settings["factors"]],
        "methods": source.settings["methods"],
        "rankBy": source.settings["rank_by"],
        "isWeighted": settings.is_weighted(source.settings),
        "itemCount": source.totals["item_count"],
        "firstInEachOrder": limits.side_rows,
        "rules": [rule.name for rule in checks_of("findings")],
        "noBeliefs": no_beliefs,
        "items": [row["data"] for row in table.rows.values()],
    }
