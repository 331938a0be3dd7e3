"""What the user asked an export to do. Each field is a flag, a key under `[export]`, and a keyword of `export`."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._model import option_values as values
from fmea_frames._model.option import Option, declared
from fmea_frames._model.viewpoint import VIEWPOINT_OPTIONS

_TARGETS = (
    "postgresql://USER@HOST/DATABASE, with the password in PGPASSWORD; a file named NAME.duckdb; "
    "or delta:FOLDER, on a disk or at s3://, az:// or gs://"
)
_SCHEMA = "the schema, made if it is missing (default: the connection's own, usually public; in DuckDB, main)"
_TABLES = "export only these tables, such as scores,history,changes, and leave the others as they are"
_KEEP_HISTORY = "never delete a date from the target's history, unless its run was withdrawn"


@dataclass(frozen=True, repr=False)  # the target may hold a password
class ExportOptions:
    to: Annotated[str, Option("publishing", "TARGET", values.any_text, _TARGETS)]
    schema: Annotated[str | None, Option("publishing", "NAME", values.any_text, _SCHEMA)] = None
    tables: Annotated[list[str] | None, Option("publishing", "A,B", values.all_names, _TABLES, if_repeated="add")] = (
        None
    )
    keep_history: Annotated[bool, Option("publishing", None, values.switch, _KEEP_HISTORY)] = False
    since: Annotated[date | None, VIEWPOINT_OPTIONS["since"]] = None


EXPORT_OPTIONS = {option.name: option for option in declared(ExportOptions)}


def read_export_options(written: Mapping[str, Any], place: str) -> dict[str, Any]:
    """The checked values by field name. `place` comes before a name in a message, as "--" does."""
    found = {}
    for key, given in written.items():
        if (option := EXPORT_OPTIONS.get(key.replace("-", "_"))) is None:
            known = [each.flag for each in EXPORT_OPTIONS.values()]
            raise UsageError(
                f"{place}{key} is unknown.{did_you_mean(key, known)} An export's settings are: {', '.join(known)}. "
                "Any other setting must stand above the line [export]."
            )
        if given is not None:
            found[option.name] = option.value(given, f"{place}{option.flag}")
    return found
