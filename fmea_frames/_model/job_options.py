"""What the user asked the job to do. Each field here and in `ScoringSettings` is an option; see `option.py`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated, Any

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._base.stores.address import Address
from fmea_frames._model import option_values as values
from fmea_frames._model.option import Option, declared, given_for
from fmea_frames._model.option_values import Frame
from fmea_frames._model.settings import ScoringSettings, make_settings


@dataclass(frozen=True)
class ReadOptions:
    """The user's hints on how to read the input."""

    sheet: Annotated[
        str | None,
        Option(
            "worksheets",
            "NAME",
            values.text,
            "read this sheet only (default: every sheet with ratings)",
            if_repeated="refuse",
        ),
    ] = None
    layout: Annotated[
        Path | None,
        Option(
            "worksheets",
            "FILE",
            values.path,
            "read the tables as this layout file says; `fmea check --save-layout` writes one",
            if_repeated="refuse",
        ),
    ] = None
    columns: Annotated[
        Mapping[str, str],
        Option(
            "worksheets",
            "FIELD=HEADER",
            values.headers,
            "say which column holds a field; may be repeated",
            flag="column",
            if_repeated="add",
        ),
    ] = field(default_factory=dict)
    key: Annotated[
        tuple[str, ...],
        Option(
            "keys and databases",
            "A,B",
            values.column_names,
            "the columns that together identify an item",
            if_repeated="refuse",
        ),
    ] = ()
    carry: Annotated[
        tuple[str, ...],
        Option(
            "keys and databases", "A,B", values.column_names, "columns to pass through to scores", if_repeated="refuse"
        ),
    ] = ()
    ratings: Annotated[
        str,
        Option(
            "scoring",
            "initial|today|revised",
            values.one_of("initial", "today", "revised"),
            "the initial ratings, those after the actions that are done, or all the revised ones",
        ),
    ] = "initial"
    expert_from: Annotated[
        str | None,
        Option(
            "worksheets",
            "file|sheet|block",
            values.one_of("file", "sheet", "block"),
            "each file, sheet or block of ratings is one expert's",
        ),
    ] = None
    labels: Annotated[
        Mapping[str, str],
        Option(
            "worksheets",
            "WORD=RATING,...",
            values.ratings_by_word,
            "the ratings that words or letters stand for, such as Low=2,Medium=4-6,High=8",
            if_repeated="add",
        ),
    ] = field(default_factory=dict)
    split_fractions: Annotated[
        bool, Option("worksheets", None, values.switch, "read an average such as 6.5 as a split between 6 and 7")
    ] = False
    table: Annotated[
        str | None,
        Option("keys and databases", "NAME", values.text, "the database table or view to read", if_repeated="refuse"),
    ] = None
    sql: Annotated[
        str | Path | None,
        Option(
            "keys and databases",
            "QUERY",
            values.query,
            "a query or a .sql file, in place of a table",
            if_repeated="refuse",
        ),
    ] = None
    rules: Annotated[
        Path | None,
        Option(
            "checks and gates",
            "FILE",
            values.path,
            "your own checks, as a pandera schema in YAML",
            if_repeated="refuse",
            is_for_check=True,
        ),
    ] = None
    as_of: Annotated[
        date,
        Option(
            "publishing",
            "DATE",
            values.day,
            "the business date of the run, and :as_of in a query (default: today, UTC)",
            is_for_check=True,
        ),
    ] = field(default_factory=lambda: datetime.now(UTC).date())


def _side_query(flag: str) -> Option:
    about = f"the table of --{flag}, from the ratings' database: a query or a .sql file"
    return Option("side tables", "QUERY", values.query, about, if_repeated="refuse")


@dataclass(frozen=True, repr=False)  # an input may hold a password
class JobOptions:
    inputs: Annotated[
        tuple[str, ...] | Frame,
        Option(
            "input",
            "INPUT",
            values.sources,
            "worksheets, Parquet, folders, Delta or Iceberg tables (also at s3://, az://, gs://), or a database",
            flag="input",
        ),
    ]
    reading: ReadOptions
    settings: ScoringSettings
    weights: Annotated[
        Path | str | Frame | None,
        Option(
            "side tables", "FILE", values.table, "the experts' weights: expert, [factor], weight", if_repeated="refuse"
        ),
    ] = None
    items: Annotated[
        Path | str | Frame | None,
        Option(
            "side tables",
            "FILE",
            values.table,
            "facts about the items: item, [component], [description], any others",
            if_repeated="refuse",
        ),
    ] = None
    actions: Annotated[
        Path | str | Frame | None,
        Option(
            "side tables",
            "FILE",
            values.table,
            "a list of actions: item, action, [owner], [due_date], [status]",
            if_repeated="refuse",
        ),
    ] = None
    decisions: Annotated[
        Path | str | Frame | None,
        Option(
            "side tables",
            "FILE",
            values.table,
            "what meetings decided: item, a column for each factor, reason, decided_by, date, [failure_mode]",
            if_repeated="refuse",
        ),
    ] = None
    weights_sql: Annotated[str | Path | None, _side_query("weights")] = None
    items_sql: Annotated[str | Path | None, _side_query("items")] = None
    actions_sql: Annotated[str | Path | None, _side_query("actions")] = None
    action_priority: Annotated[
        Path | str | Frame | None,
        Option("scoring", "FILE", values.table, "your own Action Priority bands, for any scale"),
    ] = None
    out: Annotated[
        Path | Address | None,
        Option("publishing", "DIR", values.folder, "the folder to publish to, or an s3://, az:// or gs:// address"),
    ] = None
    max_rejected: Annotated[
        float | None,
        Option(
            "checks and gates",
            "FRACTION",
            values.share,
            "fail if a larger share of the items is held back",
            is_for_check=True,
        ),
    ] = None
    max_shrink: Annotated[
        float | None,
        Option("checks and gates", "FRACTION", values.share, "fail if a larger share of the last run's items is gone"),
    ] = None
    max_lost_ratings: Annotated[
        float | None,
        Option(
            "checks and gates",
            "FRACTION",
            values.share,
            "fail if a larger share of the last run's assessments is gone from items that are still there",
        ),
    ] = None
    strict: Annotated[
        bool, Option("checks and gates", None, values.switch, "fail on any warning about the input", is_for_check=True)
    ] = False
    keep: Annotated[
        int | None, Option("publishing", "N", values.whole, "keep only N runs (default: delete nothing)")
    ] = None
    keep_monthly: Annotated[
        int | None,
        Option("publishing", "N", values.whole, "spare from --keep the last date of each of the latest N months"),
    ] = None
    engine: Annotated[str, Option("publishing", "local|spark", values.one_of("local", "spark"), "where to score")] = (
        "local"
    )
    quiet: Annotated[bool, Option("messages", None, values.switch, "print only warnings and errors")] = False
    json: Annotated[bool, Option("messages", None, values.switch, "print the summary as one JSON object")] = False

    @property
    def as_of(self) -> date:
        return self.reading.as_of

    @property
    def side_queries(self) -> dict[str, str | Path]:
        """The queries that were given for side tables, by the kind of table."""
        queries = {kind: getattr(self, f"{kind}_sql") for kind in _QUERIED}
        if both := [kind for kind, query in queries.items() if query and getattr(self, kind) is not None]:
            raise UsageError(f"Give --{both[0]} or --{both[0]}-sql, not both.")
        return {kind: query for kind, query in queries.items() if query}


_QUERIED = ("weights", "items", "actions")
EITHER_OR = (
    ("table", "sql"),
    *((kind, f"{kind}_sql") for kind in _QUERIED),
    *(("action_priority", condition) for condition in ("high_if", "medium_if")),
)
"""A flag for one of a pair also replaces the other in a settings file."""

OPTIONS = {option.flag: option for option in declared(JobOptions)}
INPUT = OPTIONS["input"]
_SPELLINGS = {spelling: option for option in OPTIONS.values() for spelling in (option.flag, option.name)}


def read_options(written: Iterable[tuple[str, Any]], settings_file: Path | None = None) -> dict[str, Any]:
    """Check the keywords of a call, or the settings of a file. Returns the values by field name."""
    place, kind = (f"{settings_file}: ", "setting") if settings_file else ("", "keyword")
    found: dict[str, Any] = {}
    for key, given in written:
        option = _SPELLINGS.get(key) or _SPELLINGS.get(key.replace("_", "-"))
        if option is None:
            known = [each.flag if settings_file else each.name for each in OPTIONS.values()]
            hint = did_you_mean(key, known)
            if settings_file and isinstance(given, dict) and not hint:
                hint = " Settings stand at the top of the file, under no [section]."
            unknown = f"{place}unknown" if place else "Unknown"
            raise UsageError(f"{unknown} {kind} {key!r}.{hint} The {kind}s are: {', '.join(known)}.")
        if given is None:
            continue
        if option.name in found:
            raise UsageError(f"{place}{option.flag} is set twice. Keep one.")
        found[option.name] = option.value(given, f"{place}{key}")
    return found


def make_job_options(chosen: Mapping[str, Any]) -> JobOptions:
    """From values that their options have read, by field name."""
    inputs, reading = chosen.get("inputs", ()), ReadOptions(**given_for(ReadOptions, chosen))
    if not isinstance(inputs, tuple):
        if reading.sheet or reading.table or reading.sql:
            raise UsageError("sheet, table and sql apply to a workbook or a database, not to a frame. Leave them out.")
    elif not inputs:
        raise UsageError("No input is given. Name a file, a folder or a database, or set `input` in the settings file.")
    settings = make_settings(**given_for(ScoringSettings, chosen))
    return JobOptions(reading=reading, settings=settings, **given_for(JobOptions, chosen))
