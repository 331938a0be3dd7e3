"""The checks of the views `review` and `findings`, each declared once in a checks.yaml, and the SQL made from them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

from fmea_frames._base.quoting import literal
from fmea_frames._base.resources import sql, sql_yaml, vocabulary

_PLACEHOLDERS = ("not_applicable", "no_action", "no_text")
"""The tables of the vocabulary whose words fill a cell without saying anything."""


@dataclass(frozen=True)
class Check:
    """One rule of a checks.yaml: when it holds, and what it then says. The top of that file explains each field."""

    name: str
    about: str
    when: str
    says: str
    in_brief: str = ""
    shown_as: str = ""
    urgent: bool = False
    among: str = "true"
    others: Mapping[str, str] = field(default_factory=dict)


@cache
def checks_of(view: Literal["review", "findings"]) -> tuple[Check, ...]:
    declared = sql_yaml(f"{view}/checks")
    return tuple(Check(name, **facts) for name, facts in declared.items())


def with_checks(statement: str) -> str:
    """The statement with the SQL that each of its marks, such as {{findings}}, stands for."""
    return re.sub(r"\{\{(\w+)\}\}", lambda mark: _PARTS[mark[1]](), statement)


def _review(is_urgent: bool) -> list[Check]:
    return [check for check in checks_of("review") if check.urgent == is_urgent]


def _count(checks: Iterable[Check]) -> str:
    return " + ".join(f"{check.name}::bigint" for check in checks)


def _joined(separator: str, texts: Iterable[tuple[Check, str]]) -> str:
    """An expression that joins the texts of the checks whose flags are set."""
    return f"concat_ws('{separator}', {', '.join(f'if({check.name}, {text}, null)' for check, text in texts)})"


def _finding(position: int, check: Check) -> str:
    return sql("findings/parts/rule").format(
        position=position,
        name=literal(check.name),
        says=check.says,
        among=check.among,
        when=check.when,
        other_lines="".join(f", {line} as {name}_line" for name, line in check.others.items()),
        others="".join(sql("findings/parts/other").format(name=name) for name in check.others),
    )


def _placeholders() -> str:
    """The placeholder words, such as TBD, as a list of SQL literals, spelt as `pinned.bare_text` gives them."""
    tables = (
        section.get(name, "")
        for section in vocabulary().values()
        if isinstance(section, dict)
        for name in _PLACEHOLDERS
    )
    words = ",".join(tables).lower().split(",")
    bare = {"".join(sign for sign in word if unicodedata.category(sign)[0] not in "PZ") for word in words}
    return ", ".join(map(literal, sorted(bare)))


_PARTS = {
    "flags": lambda: ", ".join(f"coalesce({check.when}, false) as {check.name}" for check in checks_of("review")),
    "urgent_count": lambda: _count(_review(True)),
    "lesser_count": lambda: _count(_review(False)),
    "urgent_names": lambda: _joined(",", ((check, literal(check.name)) for check in _review(True))),
    "lesser_names": lambda: _joined(",", ((check, literal(check.name)) for check in _review(False))),
    "urgent_in_brief": lambda: _joined("; ", ((check, check.in_brief) for check in _review(True))),
    "lesser_in_brief": lambda: _joined(" · ", ((check, check.in_brief) for check in _review(False))),
    "urgent_sentences": lambda: _joined(" ", ((check, check.says) for check in _review(True))),
    "lesser_sentences": lambda: _joined(" ", ((check, check.says) for check in _review(False))),
    "findings": lambda: "union all\n".join(_finding(*numbered) for numbered in enumerate(checks_of("findings"))),
    "placeholders": _placeholders,
}
