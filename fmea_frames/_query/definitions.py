"""The views and macros of sql/ that build on a run's tables, and which of them some SQL needs."""

import re
from collections.abc import Iterable
from functools import cache

from fmea_frames._base.resources import named_statements, sql
from fmea_frames._model.contract import PUBLISHED_TABLES
from fmea_frames._query.catalog import VIEWS
from fmea_frames._query.checks import with_checks

_COMMENT_LINE = re.compile(r"^ *--.*\n", re.MULTILINE)
_START = re.compile(r"^create (?:view|macro) (?:\w+\.)?(\w+)", re.MULTILINE)


def definitions_for(queries: Iterable[str] | None) -> str:
    """The script that creates whatever the queries name, directly or not. For None, all of them.

    Any mention counts, even in quotes or as a column, so a few may be needless.
    """
    definitions = _definitions()
    needed: set[str] = set()
    named = set(definitions) if queries is None else _names_in(queries)
    while named:
        needed |= named
        named = _names_in(definitions[name] for name in named) - needed
    return "".join(f"\n{statement}" for name, statement in definitions.items() if name in needed)


def _names_in(queries: Iterable[str]) -> set[str]:
    return set(re.findall(r"\w+", _COMMENT_LINE.sub("", "\n".join(queries)).lower())).intersection(_definitions())


@cache
def _definitions() -> dict[str, str]:
    """By name, without the schema. A macro comes after those that it uses."""
    views = [sql(f"views/{name}") for name in VIEWS if name not in PUBLISHED_TABLES]
    private = [*named_statements("opinions").values(), *map(sql, ("review/flags", "review/reasons", "findings/facts"))]
    pairing = [sql(f"pairing/{name}") for name in ("texts", "steps", "earlier_ids")]
    old_releases = [sql(f"old_releases/{version}") for version in ("0_1_0", "0_2_0")]
    script = "\n".join([*old_releases, *pairing, *views, *private, *named_statements("actions").values()])
    code = _COMMENT_LINE.sub("", with_checks(script))
    starts = list(_START.finditer(code))
    ends = [*(start.start() for start in starts[1:]), len(code)]
    definitions: dict[str, str] = {}
    for start, end in zip(starts, ends, strict=True):
        definitions[start[1]] = definitions.get(start[1], "") + code[start.start() : end]
    return definitions
