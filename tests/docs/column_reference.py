"""The docs' tables of columns and checks, from YAML. Rewrite them with: python -m tests.docs.column_reference"""

import re

from fmea_frames._model.contract import definition
from fmea_frames._query.checks import checks_of
from tests.support.command import ROOT

PAGES = [ROOT / "docs" / f"{name}.md" for name in ("input", "output", "sql")]
_BLOCK = re.compile(r"<!-- from schemas/(\w+)\.yaml -->\n.*?<!-- end -->", re.DOTALL)
_RULES = "<!-- from sql/findings/checks.yaml -->"
_TYPES = {
    "String": "text",
    "Int32": "int32",
    "Int64": "int64",
    "Float64": "float64",
    "Boolean": "boolean",
    "Date": "date",
}


def _table(name):
    lines = [definition(name)["description"], "", "| column | type | meaning |", "|---|---|---|"]
    for column, facts in definition(name)["columns"].items():
        dtype = _TYPES[facts["dtype"]].replace("float64", "number" if name.startswith("input_") else "float64")
        mark = "?" if facts.get("nullable") else ""
        note = mark if facts.get("required", True) else ", optional"
        if column != "run_id":  # every table has it, which the page says once
            lines.append(f"| `{column}` | {dtype}{note} | {facts['description']} |")
    return "\n".join([f"<!-- from schemas/{name}.yaml -->", *lines, "<!-- end -->"])


def _rules():
    lines = (f"| `{check.name}` | {check.about} |" for check in checks_of("findings"))
    return "\n".join([_RULES, "| rule | an item is listed if |", "|---|---|", *lines, "<!-- end -->"])


def refreshed(page):
    text = _BLOCK.sub(lambda block: _table(block[1]), page.read_text(encoding="utf-8"))
    return re.sub(rf"(?s){_RULES}.*?<!-- end -->", _rules(), text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page), encoding="utf-8")
