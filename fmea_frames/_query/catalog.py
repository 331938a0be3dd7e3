"""What can be asked: the views of sql/views/ and the questions of sql/questions/, with their descriptions."""

import re
from dataclasses import dataclass
from itertools import takewhile

from fmea_frames._base.resources import SQL, sql
from fmea_frames._model import contract

EXPORTED_VIEWS = (
    *contract.PUBLISHED_TABLES,
    *("runs", "history", "changes", "review", "components", "expert_profile", "method_ranks"),
    *("suggested_weights", "agreement", "documents", "rating_changes", "open_high", "overdue_actions"),
    *("risk_stages", "action_changes", "findings"),
)
VIEWS = (*EXPORTED_VIEWS, "failed_runs", "failed_rejects")
COMPARED_TABLES = {"rating_changes": ("masses", "decisions"), "action_changes": ("actions",)}
"""The tables beside `scores` that these views read from the run that the current one is compared with."""
COMPARING_VIEWS = ("changes", *COMPARED_TABLES)
HISTORY_VIEWS = ("history", "open_high")
"""They read the scores of every date."""

# In the comment that opens a view's file: `name: description`, continued on lines that are indented further.
_COLUMN = re.compile(r"^  (\S+): (.*(?:\n    .*)*)", re.MULTILINE)
_ALL_OF_SCORES = "scores.*"


@dataclass(frozen=True)
class View:
    name: str

    @property
    def description(self) -> str:
        if self.name in contract.PUBLISHED_TABLES:
            return str(contract.definition(self.name)["description"])
        return _first_paragraph(f"views/{self.name}")

    @property
    def columns(self) -> dict[str, str]:
        """Each column's description, in order. The columns that pass through from `--items` have none."""
        if self.name in contract.PUBLISHED_TABLES:
            return {column.name: column.description for column in contract.columns(self.name)}
        described: dict[str, str] = {}
        for name, text in _COLUMN.findall(_opening_comment(f"views/{self.name}")):
            described |= View("scores").columns if name == _ALL_OF_SCORES else {name: " ".join(text.split())}
        return described


def describe() -> dict[str, View]:
    """Every view by name: `describe()["changes"].description`, `describe()["changes"].columns["score"]`."""
    return {name: View(name) for name in VIEWS}


def questions() -> dict[str, str]:
    """Each named question, in words. Its query is `sql(f"questions/{name}")`."""
    return {path.stem: _first_paragraph(f"questions/{path.stem}") for path in sorted(SQL.glob("questions/*.sql"))}


def _opening_comment(file: str) -> str:
    return "\n".join(line[3:] for line in takewhile(lambda line: line.startswith("--"), sql(file).splitlines()))


def _first_paragraph(file: str) -> str:
    return " ".join(_opening_comment(file).partition("\n\n")[0].split())
