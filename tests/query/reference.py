"""The generated end of docs/views.md. To rewrite it: python -m tests.query.reference"""

import textwrap
from collections import Counter

from fmea_frames._model.contract import PUBLISHED_TABLES
from fmea_frames._query.catalog import describe, questions
from tests.support.command import ROOT

PAGE = ROOT / "docs" / "views.md"
MARKER = "<!-- The rest is made from sql/ by: python -m tests.query.reference -->\n"


def reference():
    views = {name: view for name, view in describe().items() if name not in PUBLISHED_TABLES}
    shared = shared_columns(views.values())
    blocks = ["## Named questions", listed(questions()), "## Views"]
    blocks += [wrapped(f"Each [table](output.md) of the current run is a view: {names(PUBLISHED_TABLES)}.")]
    blocks += ["### Shared columns", "A view lists these by name only.", listed(shared)]
    for name, view in views.items():
        columns = own_columns(view)
        common = [column for column, text in columns.items() if shared.get(column) == text]
        blocks += [f"### {name}", wrapped(view.description), wrapped(f"Shared: {names(common)}.")]
        blocks += [listed({column: text for column, text in columns.items() if column not in common})]
    return "".join(f"\n{block}\n" for block in blocks)


def shared_columns(views):
    """The columns that two views or more describe in the same words, each with its commonest description."""
    counts = Counter(column for view in views for column in own_columns(view).items())
    return dict(sorted(dict(column for column, count in reversed(counts.most_common()) if count > 1).items()))


def own_columns(view):
    """`history` does not repeat the columns of `scores`."""
    if view.name != "history":
        return view.columns
    own = {name: text for name, text in view.columns.items() if name not in describe()["scores"].columns}
    return {**own, "*": "Every column of `scores`."}


def listed(meanings):
    return "\n".join(wrapped(f"- `{name}`: {text}", indent="  ") for name, text in meanings.items())


def names(columns):
    return ", ".join(f"`{name}`" for name in columns)


def wrapped(text, indent=""):
    return textwrap.fill(text, 120, subsequent_indent=indent, break_on_hyphens=False)


if __name__ == "__main__":
    written = PAGE.read_text(encoding="utf-8").partition(MARKER)[0]
    PAGE.write_text(written + MARKER + reference(), encoding="utf-8")
