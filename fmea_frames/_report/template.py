"""The page's template, with its styles and its script inside it."""

import base64
import hashlib
from functools import cache
from pathlib import Path

import jinja2

from fmea_frames._base.words import counted
from fmea_frames._model.priority_words import PRIORITY_NAMES
from fmea_frames._model.settings import RATING_COLUMNS
from fmea_frames._query.checks import checks_of
from fmea_frames._report import actions, changes, charts, groups, panel, words
from fmea_frames._report.item_text import mean_ratings, place_in_source
from fmea_frames._report.links import fragment, key_of

_HERE = Path(__file__).parent
_STYLES = ("page", "tables", "actions", "charts", "panel", "print")
_SCRIPTS = ("dom", "address", "beliefs", "details", "search", "table", "scopes", "main")


@cache
def page_template() -> jinja2.Template:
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
        *(fragment, key_of, mean_ratings, place_in_source),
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
        FACTORS=RATING_COLUMNS,
        CHECKS=checks_of("review"),
        RULES=checks_of("findings"),
        AGENDA_LENGTH=panel.AGENDA_LENGTH,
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
