"""Assemble the HTML page: one file, with its styles, scripts and data inside it."""

import base64
import hashlib
from functools import cache
from pathlib import Path

import jinja2

from fmea_frames._report import charts, words
from fmea_frames._report.cautions import cautions
from fmea_frames._report.changes import change_in_words
from fmea_frames._report.facts import brief_reasons, mean_ratings
from fmea_frames._report.limits import MOST_BYTES, Limits, shrinking_limits
from fmea_frames._report.naming import name_of
from fmea_frames._report.selection import select_items
from fmea_frames._report.settings import method_summaries, ranking_in_words, settings_in_words
from fmea_frames._report.source import Row, Source
from fmea_frames._report.table import Table, build_table
from fmea_frames._words import counted

_HERE = Path(__file__).parent
_STYLES = ("page", "tables", "print")
_SCRIPTS = ("dom", "beliefs", "details", "table", "charts", "pareto", "matrix", "ranges", "ranks", "main")
_COMPONENTS_SHOWN = 12


def render_page(source: Source) -> bytes:
    for limits in shrinking_limits(source.totals["item_count"]):
        page = _template().render(_content(source, limits)).encode()
        if len(page) <= MOST_BYTES:
            break
    return page


def _content(source: Source, limits: Limits) -> Row:
    selection = select_items(source, limits)
    table = build_table(source, selection.table_items, limits)
    return {
        "manifest": source.manifest,
        "inputs": [words.source_name(each["source"]) for each in source.manifest["inputs"]],
        "totals": source.totals,
        "limits": limits,
        "clip": limits.clip,
        "selection": selection,
        "table": table,
        "data": _script_data(source, table, limits),
        "agreement": charts.agreement(source),
        "components": source.rows("components", row_limit=_COMPONENTS_SHOWN),
        "rejects": source.rows("reject_summary", row_limit=limits.lines // 2),
        "cautions": cautions(source),
        "method": source.method,
        "ranking": ranking_in_words(source),
        "methods": method_summaries(source),
        "settings": settings_in_words(source),
    }


def _script_data(source: Source, table: Table, limits: Limits) -> Row:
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
    )
    return environment.get_template("page.html")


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
