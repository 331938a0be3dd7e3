"""Assemble the HTML page: one file, with its styles, scripts and data inside it."""

import base64
import hashlib
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path

import jinja2

from fmea_frames._base.words import counted
from fmea_frames._model.priority_words import PRIORITY_NAMES
from fmea_frames._query.checks import checks_of
from fmea_frames._report import actions, changes, charts, groups, panel, settings, words
from fmea_frames._report.cautions import cautions
from fmea_frames._report.census import note_shown, take_census
from fmea_frames._report.columns import first_in_each_order, table_columns
from fmea_frames._report.figures import Figures
from fmea_frames._report.item_text import mean_ratings, name_of, place_in_source
from fmea_frames._report.limits import MOST_BYTES, PageLimits, shrinking_limits
from fmea_frames._report.links import fragment, key_of
from fmea_frames._report.scopes import find_scopes
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.table import RankedTable, build_table

_HERE = Path(__file__).parent
_STYLES = ("page", "tables", "actions", "charts", "panel", "print")
_SCRIPTS = ("dom", "address", "beliefs", "details", "search", "table", "scopes", "main")
_AGENDA_LENGTH = 5


def render_page(source: ReportSource, title: str) -> bytes:
    # A query leaves a core idle while it is planned and fetched, so other work runs beside it.
    with ThreadPoolExecutor(3) as pool:
        template = pool.submit(_template)
        take_census(source, pool)
        about_the_run = _about_the_run(source)
        finding_panel = pool.submit(panel.find_panel, source)
        for limits in shrinking_limits(source.totals["item_count"]):
            content = about_the_run | _content(source, limits, finding_panel, pool)
            page = template.result().render(content, title=title).encode()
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
        "compared": source.rows("summaries/compared_run")[0] if source.has_earlier_run else None,
        "changed_settings": settings.changed_settings(source),
        "damaged_dates": [damage.run.as_of for damage in source.damages],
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
    source: ReportSource, limits: PageLimits, finding_panel: Future[panel.Panel | None], pool: Executor
) -> Row:
    documents = source.rows("census/documents", row_limit=limits.documents)
    documents = documents if len(documents) > 1 else []
    whole, *of_documents = scopes = find_scopes(source, documents, limits)
    figures = Figures(source, limits, is_score_the_product=not whole.counts["off_product"])
    columns = table_columns(source, figures, has_components=len(whole.components) > 1)
    items = first_in_each_order(source, columns, limits.side_rows).union(*(scope.items for scope in scopes))
    note_shown(source, sorted(items))
    table = build_table(source, columns, figures, limits, pool)
    agenda = [item for scope in scopes for item in scope.leaders["disputed"][:_AGENDA_LENGTH]]
    return {
        "limits": limits,
        "clip": limits.clip,
        "documents": documents,
        "whole": whole,
        "of_documents": of_documents,
        "figures": figures,
        "table": table,
        "disputes": panel.disputes_of(source, agenda) if agenda else {},
        "panel": finding_panel.result(),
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


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        extensions=["jinja2.ext.do"],
        undefined=jinja2.StrictUndefined,
        optimized=False,  # compiling takes longer than rendering
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":"), "allow_nan": False}
    environment.filters.update(number=words.number, share=words.share, counted=counted, brief=words.clip)
    script = "\n".join(['"use strict";', *(_read(f"scripts/{name}.js") for name in _SCRIPTS)])
    helpers = (
        *(actions.action_details, actions.decision_in_words, changes.action_change_in_words, changes.change_in_words),
        *(charts.shade, panel.agreement_in_words, panel.signed, words.factor_name, words.short_number),
        *(fragment, key_of, mean_ratings, name_of, place_in_source),
    )
    environment.globals.update(
        {helper.__name__: helper for helper in helpers},
        styles="\n".join(_read(f"styles/{name}.css") for name in _STYLES),
        script=script,
        policy=_security_policy(script),
        PRIORITY_NAMES=PRIORITY_NAMES,
        STATUS_NAMES=words.STATUS_NAMES,
        GROUPS=groups.groups(),
        STAGES=groups.STAGES,
        CHANGES=groups.CHANGES,
        FACTORS=groups.FACTORS,
        CHECKS=checks_of("review"),
        RULES=checks_of("findings"),
        AGENDA_LENGTH=_AGENDA_LENGTH,
    )
    return {name: environment.get_template(name) for name in environment.list_templates()}["page.html"]


def _read(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")


def _security_policy(script: str) -> str:
    """No request of any kind, and no script but ours."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )
