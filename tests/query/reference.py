"""The generated end of docs/views.md. To rewrite it: python -m tests.query.reference"""

import textwrap

from fmea_frames._model.contract import PUBLISHED_TABLES
from fmea_frames._query.catalog import describe, questions
from tests.support.command import ROOT

PAGE = ROOT / "docs" / "views.md"
MARKER = "<!-- The rest is made from sql/ by: python -m tests.query.reference -->\n"


def reference():
    tables = ", ".join(f"[`{name}`](output.md#{name})" for name in describe() if name in PUBLISHED_TABLES)
    plain = textwrap.fill(f"Each table of the current run is a view of the same name and columns: {tables}.", 120)
    lines = ["", "## Named questions", "", *table("question", questions()), "", "## Views", "", plain]
    for name, view in describe().items():
        if name not in PUBLISHED_TABLES:
            lines += ["", f"### {name}", "", view.description, "", *table("column", own_columns(view))]
    return "\n".join([*lines, ""])


def own_columns(view):
    """`history` does not repeat the columns of `scores`."""
    if view.name != "history":
        return view.columns
    own = {name: text for name, text in view.columns.items() if name not in describe()["scores"].columns}
    return {**own, "*": "Every column of `scores`."}


def table(heading, meanings):
    return [f"| {heading} | meaning |", "|---|---|", *(f"| `{name}` | {text} |" for name, text in meanings.items())]


if __name__ == "__main__":
    written = PAGE.read_text(encoding="utf-8").partition(MARKER)[0]
    PAGE.write_text(written + MARKER + reference(), encoding="utf-8")
