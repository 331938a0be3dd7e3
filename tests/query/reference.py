"""The generated end of docs/sql.md. To rewrite it: python -m tests.query.reference"""

from fmea_frames._contract import OUTPUT_TABLES, definition
from fmea_frames._query.catalog import describe, questions
from tests.support.command import ROOT

PAGE = ROOT / "docs" / "sql.md"
MARKER = "<!-- The rest is made from sql/ and schemas/ by: python -m tests.query.reference -->\n"


def reference():
    lines = ["", "## Named questions", "", *table("question", questions()), "", "## Views"]
    for name, view in describe().items():
        lines += ["", f"### {name}", "", view.description, "", *table("column", shown_columns(view))]
    return "\n".join([*lines, ""])


def shown_columns(view):
    """`scores` has one row for `<method>` in place of nine, and `history` does not repeat it."""
    if view.name in OUTPUT_TABLES:
        return {name: facts["description"] for name, facts in definition(view.name)["columns"].items()}
    if view.name == "history":
        own = {name: text for name, text in view.columns.items() if name not in describe()["scores"].columns}
        return {**own, "*": "Every column of `scores`."}
    return view.columns


def table(heading, meanings):
    return [f"| {heading} | meaning |", "|---|---|", *(f"| `{name}` | {text} |" for name, text in meanings.items())]


if __name__ == "__main__":
    written = PAGE.read_text(encoding="utf-8").partition(MARKER)[0]
    PAGE.write_text(written + MARKER + reference(), encoding="utf-8")
