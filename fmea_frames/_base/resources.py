"""Where schemas/, sql/ and data/ are: beside the package in a checkout, inside it in a wheel."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "schemas").is_dir() else _PACKAGE.parent

SCHEMAS = _ROOT / "schemas"
SQL = _ROOT / "sql"
DATA = _ROOT / "data"

_STATEMENT_NAME = re.compile(r"^-- name: (\w+)\n", re.MULTILINE)


@cache
def vocabulary() -> dict[str, Any]:
    """The words that the readers know, with a section for each language."""
    return tomllib.loads((_PACKAGE / "_read" / "worksheets" / "vocabulary.toml").read_text(encoding="utf-8"))


@cache
def sql(name: str) -> str:
    """The text of a statement. "a/b" is the file sql/a/b.sql, or else what follows `-- name: b` in sql/a.sql."""
    if (file := SQL / f"{name}.sql").is_file():
        return file.read_text(encoding="utf-8")
    topic, _, statement = name.rpartition("/")
    return named_statements(topic)[statement]


def sql_yaml(name: str) -> Any:
    """The content of the file sql/<name>.yaml."""
    import yaml  # not every command needs it

    return yaml.load((SQL / f"{name}.yaml").read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def named_statements(topic: str) -> dict[str, str]:
    """The statements of sql/<topic>.sql. Each ends in a line break, so that a closing comment swallows nothing."""
    _, *parts = _STATEMENT_NAME.split((SQL / f"{topic}.sql").read_text(encoding="utf-8"))
    return {name: f"{text.rstrip()}\n" for name, text in zip(parts[::2], parts[1::2], strict=True)}
