"""Assemble the HTML page: one file, with its styles, scripts and data inside it."""

import base64
import hashlib
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import cache
from pathlib import Path

import jinja2

from fmea_frames._base.resources import sql
from fmea_frames._base.words import counted
from fmea_frames._report import charts, words
from fmea_frames._report.actions import action_details, action_marks
from fmea_frames._report.cautions import cautions
from fmea_frames._report.changes import change_in_words
from fmea_frames._report.item_text import brief_reasons, mean_ratings, name_of
from fmea_frames._report.panel import agreement_in_words, find_panel, signed
from fmea_frames._report.selection import MOST_BYTES, PageLimits, Selection, select_items, shrinking_limits
from fmea_frames._report.settings import inputs_in_brief, method_summaries, ranking_in_words, settings_in_words
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.table import RankedTable, build_table

_HERE = Path(__file__).parent
_STYLES = ("page", "tables", "actions", "panel", "print")
_SCRIPTS = ("dom", "beliefs", "details", "table", "charts", "pareto", "matrix", "ranges", "ranks", "main")
_COMPONENTS_SHOWN = 12


def render_page(source: ReportSource, title: str) -> bytes:
    # A query leaves a core idle while it is planned and fetched, so other work runs beside it.
    with ThreadPoolExecutor(2) as pool:
        template, panel = pool.submit(_template), pool.submit(find_panel, source)
        if source.has_earlier_run:
            source.connection.execute(sql("report/summaries/note_moves"))
        for limits in shrinking_limits(source.totals["item_count"]):
            content = _content(source, limits, select_items(source, limits, panel.result), pool)
            page = template.result().render(content, title=title).encode()
            if len(page) <= MOST_BYTES:
                break
    return page


def _content(source: ReportSource, limits: PageLimits, selection: Selection, pool: Executor) -> Row:
    table = build_table(source, selection, limits, pool)
    return {
        "manifest": source.manifest,
        "subject": inputs_in_brief(source),
        "totals": source.totals,
        "limits": limits,
        "clip": limits.clip,
        "selection": selection,
        "actions": selection.actions,
        "panel": selection.panel,
        "damaged_dates": [damage.run.as_of for damage in source.damages],
        "table": table,
        "data": _script_data(source, table, limits),
        "agreement": charts.agreement(source),
        "components": source.rows("summaries/components", row_limit=_COMPONENTS_SHOWN),
        "rejects": source.rows("summaries/reject_summary", row_limit=limits.lines // 2),
        "cautions": cautions(source),
        "notice": source.notice,
        "scale_doubts": source.scale_doubts,
        "is_revised": source.is_revised,
        "method": source.method,
        "ranking": ranking_in_words(source),
        "methods": method_summaries(source),
        "settings": settings_in_words(source),
    }


def _script_data(source: ReportSource, table: RankedTable, limits: PageLimits) -> Row:
    settings, rows = source.settings, list(table.rows.values())
    no_beliefs = "The beliefs would make this page too large to mail. The command fmea explain shows them."
    if settings["scores_only"]:
        no_beliefs = "This run was made with --scores-only, which keeps no beliefs."
    return {
        "scale": settings["scale"],
        "factors": [limits.clip(words.factor_name(factor)) for factor in settings["factors"]],
        "methods": settings["methods"],
        "rankBy": settings["rank_by"],
        "itemCount": source.totals["item_count"],
        "noBeliefs": no_beliefs,
        "items": [row["data"] for row in rows],
        "charts": {
            "pareto": charts.pareto(source, table.rows, limits),
            "matrix": charts.matrix(source),
            "ranges": charts.ranges(rows, limits),
            "ranks": charts.ranks(source, rows, limits),
        },
    }


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        extensions=["jinja2.ext.do"],
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":"), "allow_nan": False}
    environment.filters.update(number=words.number, share=words.share, counted=counted, brief=words.clip)
    own_script = "\n".join(['"use strict";', *(_read(f"scripts/{name}.js") for name in _SCRIPTS)])
    scripts = [_read("vendor/echarts/echarts.min.js"), own_script]
    environment.globals.update(
        styles="\n".join(_read(f"styles/{name}.css") for name in _STYLES),
        scripts=scripts,
        policy=_security_policy(scripts),
        PRIORITY_NAMES=words.PRIORITY_NAMES,
        STATUS_NAMES=words.STATUS_NAMES,
        change_in_words=change_in_words,
        brief_reasons=brief_reasons,
        name_of=name_of,
        mean_ratings=mean_ratings,
        factor_name=words.factor_name,
        short_number=words.short_number,
        signed=signed,
        agreement_in_words=agreement_in_words,
        action_marks=action_marks,
        action_details=action_details,
    )
    return {name: environment.get_template(name) for name in environment.list_templates()}["page.html"]


def _read(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")


def _security_policy(scripts: list[str]) -> str:
    """No request of any kind, and no script but ours."""
    hashes = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{each}'" for each in hashes)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )
