"""The Python functions. `score` and `read` write no file; `run` is the whole job."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, Protocol, TypeAlias

import polars as pl
import pyarrow as pa

from fmea_frames._base.errors import FmeaWarning, UsageError
from fmea_frames._base.passwords import hiding_passwords
from fmea_frames._engine.buckets import no_rows
from fmea_frames._engine.local import run_local
from fmea_frames._engine.logged_job import run_logged, say_notices
from fmea_frames._engine.prepared import prepared
from fmea_frames._model.contract import PUBLISHED_TABLES, READER_TABLES, polars_schema
from fmea_frames._model.job_options import JobOptions, ReadOptions, read_options
from fmea_frames._model.name_clashes import published_names
from fmea_frames._model.option import given_for
from fmea_frames._model.rows import CHARACTERISTIC, DOCUMENT, OPTIONAL, REQUIRED, REVISED_RATINGS, Source, as_plain
from fmea_frames._model.settings import CLASSIC_FACTORS, ScoringSettings, make_settings
from fmea_frames._model.settings_file import over_settings_file
from fmea_frames._read.form_settings import job_options, with_form_settings
from fmea_frames._read.inputs import open_source
from fmea_frames._validate.carried import carried_values
from fmea_frames._validate.documents import named_document
from fmea_frames._validate.doubts import Doubts
from fmea_frames._validate.keys import encode
from fmea_frames._validate.plan import make_plan
from fmea_frames._validate.rejects import ITEM_CODE

_RUN_ID = "in-memory"


class _ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


_Path: TypeAlias = str | os.PathLike[str]
_Table: TypeAlias = pl.DataFrame | pl.LazyFrame | _ArrowStream | _Path


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """The output tables, as `fmea score` publishes them. `scores_only` leaves out what each expert said."""

    scores: pl.DataFrame
    assessments: pl.DataFrame
    masses: pl.DataFrame
    fused_ratings: pl.DataFrame
    fused_masses: pl.DataFrame
    rejects: pl.DataFrame
    comments: pl.DataFrame = field(default_factory=lambda: polars_schema("comments").to_frame())
    actions: pl.DataFrame = field(default_factory=lambda: polars_schema("actions").to_frame())
    stage_ratings: pl.DataFrame = field(default_factory=lambda: polars_schema("stage_ratings").to_frame())
    decisions: pl.DataFrame = field(default_factory=lambda: polars_schema("decisions").to_frame())
    held_back_ratings: pl.DataFrame = field(default_factory=lambda: polars_schema("held_back_ratings").to_frame())
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        shown = (table for table in PUBLISHED_TABLES if table not in READER_TABLES or getattr(self, table).height)
        return f"Result({', '.join(f'{table}: {getattr(self, table).height:,} rows' for table in shown)})"


def score(
    assessments: _Table | Sequence[_Path],
    *,
    weights: _Table | None = None,
    items: _Table | None = None,
    action_priority: _Table | None = None,
    scale: int = 10,
    correlation: str = "weak",
    factors: str | Iterable[str] = CLASSIC_FACTORS,
    factor_weights: Mapping[str, float] | None = None,
    methods: str | Iterable[str] | None = None,
    rank_by: str | None = None,
    high_if: str | None = None,
    medium_if: str | None = None,
    scores_only: bool = False,
    labels: Mapping[str, int | str | tuple[int, int]] | str | None = None,
    split_fractions: bool = False,
    layout: _Path | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    ratings: Literal["initial", "today", "revised"] = "initial",
    expert_from: Literal["file", "sheet", "block"] | None = None,
    table: str | None = None,
    sql: _Path | None = None,
    key: str | Sequence[str] | None = None,
    carry: str | Sequence[str] | None = None,
    as_of: date | str | None = None,
    actions: _Table | None = None,
    weights_sql: _Path | None = None,
    items_sql: _Path | None = None,
    actions_sql: _Path | None = None,
    rules: _Path | None = None,
    decisions: _Table | None = None,
) -> Result:
    """Validate, score and rank in memory. Each table is a Polars, Arrow or pandas table, or a path.

    Args:
        assessments: The ratings: a table with item, [expert], factor, rating, [rating_high] and [mass], a wide table
            with a column per factor, what `read` returns, or a list of paths.
        weights: The experts' weights: expert, [factor], weight. An expert who is not listed weighs 1.
        items: Facts about the items: item, and any columns to pass through to `scores`; or the original worksheet.
        action_priority: Your own Action Priority bands, in place of the built-in table for the scale 1-10.
        scale: The highest rating, from 2 to 20.
        correlation: The kernel of `gaussian_rpn`: "weak", "moderate" or "strong".
        factors: The factors to multiply, as a list or as a text such as "S,O,D".
        factor_weights: Their exponents, such as {"S": 2}. They are rescaled to a mean of 1.
        methods: The methods to compute; by default, all. The columns of the others are null.
        rank_by: One of those methods, or "action_priority". The default is "nrpn", or else the first method.
        high_if: Your own rule for High, in place of any bands, such as "severity >= 9 or rpn >= 100".
        medium_if: The same for Medium.
        scores_only: Leave the four detail tables, `comments` and `held_back_ratings` empty.
        labels: The rating or range that each word or letter stands for, such as {"Low": 2, "Medium": "4-6"}.
        split_fractions: Read an average such as 6.5 as a split of belief between 6 and 7.
        layout: A layout file, which states how the tables are to be read. `fmea check --save-layout` writes one.
        ratings: Which to score: the "initial" ones, those of "today", after the done actions, or the "revised".
        sheet: This and `columns`, `expert_from`, `table`, `sql`, `key` and `as_of` are as in `read`.
        carry: Columns of the ratings to pass through to `scores`, such as ["plant"].
        actions: A list of actions: item, action, [owner], [due_date], [status].
        weights_sql: A query or a .sql file that reads the weights from the ratings' database, in their snapshot.
        items_sql: The same for the items.
        actions_sql: The same for the actions.
        rules: A file of your own checks, as a pandera schema in YAML.
        decisions: What meetings have decided: item, a column for each factor, reason, decided_by, date, [failure_mode].

    Returns:
        The output tables. A bad row raises nothing: its item is held back, and the reason is in `Result.rejects`.

    Raises:
        UsageError: An argument is wrong.
        InputError: A table is unreadable.

    Examples:
        >>> import polars as pl
        >>> import fmea_frames as ff
        >>> ratings = pl.DataFrame({"item": ["leak", "crack"], "S": [8, 9], "O": [3, 5], "D": [4, 2]})
        >>> ff.score(ratings, rank_by="rpn").scores.select("rank", "item", pl.col("rpn").round(1)).rows()
        [(1, 'leak', 96.0), (2, 'crack', 90.0)]
    """
    scores_only = bool(scores_only)
    given = locals()
    queries = read_options((name, given[name]) for name in ("weights_sql", "items_sql", "actions_sql"))
    sides: dict[str, Any] = {**given_for(JobOptions, given), **queries, "inputs": assessments}
    options = JobOptions(reading=_reading(given), settings=_settings(assessments, given), **sides)
    pieces: defaultdict[str, list[pa.Table]] = defaultdict(list)
    with prepared(options) as job:
        statistics = run_local(job, lambda name, piece: pieces[name].append(piece))
    _warn(found := tuple(statistics.warnings))
    say_notices(statistics.inputs)
    return Result(**{name: _assembled(name, pieces.pop(name, [])) for name in PUBLISHED_TABLES}, warnings=found)


def read(
    source: _Table | Sequence[_Path],
    *,
    sheet: str | None = None,
    layout: _Path | None = None,
    columns: Mapping[str, str] | None = None,
    ratings: Literal["initial", "revised"] = "initial",
    expert_from: Literal["file", "sheet", "block"] | None = None,
    labels: Mapping[str, int | str | tuple[int, int]] | str | None = None,
    split_fractions: bool = False,
    table: str | None = None,
    sql: _Path | None = None,
    key: str | Sequence[str] | None = None,
    carry: str | Sequence[str] | None = None,
    as_of: date | str | None = None,
    scale: int = 10,
    factors: str | Iterable[str] = CLASSIC_FACTORS,
) -> pl.DataFrame:
    """Read worksheets, Parquet files, a database or a wide table into the long format, ready for `score`.

    Args:
        source: A file, a folder or a database URL; a list of them; or a Polars, Arrow or pandas table.
        sheet: The one sheet to read. By default, every sheet with ratings is read.
        layout: A layout file, which states how the tables are to be read. `fmea check --save-layout` writes one.
        columns: The header of each field that is not found unaided, such as {"severity": "Harm"}.
        ratings: Which to read where a worksheet has both: the "initial" ones, or those "revised" after the actions.
        expert_from: "file", "sheet" or "block", if each file, sheet or block of columns holds one expert's ratings.
        labels: The rating or range that each word or letter stands for, such as {"Low": 2, "Medium": "4-6"}.
        split_fractions: Read an average such as 6.5 as a split of belief between 6 and 7.
        table: The database table or view to read.
        sql: The query to read, or a .sql file, in place of a table.
        key: The columns that together identify an item, such as ["doc_id", "line_no"]. Give `run` the same.
        carry: Further columns to keep, such as ["plant"]. Give `score` the same, to pass them through to `scores`.
        as_of: The date that `:as_of` stands for in the query. The default is today, in UTC.
        scale: The highest rating, from 2 to 20.
        factors: The factors to look for, as a list or as a text such as "S,O,D".

    Returns:
        A row per rating. The columns `read_*` hold each row's place and any cell that could not be read. Keep them:
        `score` needs them to hold that item back.

    Raises:
        UsageError: An argument is wrong.
        InputError: The source is unreadable or ambiguous.

    Examples:
        >>> import polars as pl
        >>> import fmea_frames as ff
        >>> sheet = pl.DataFrame({"ID": ["leak"], "Harm": ["7-8"], "Occurrence": ["3"], "Detection": ["4"]})
        >>> ff.read(sheet, columns={"severity": "Harm"}).select("item", "factor", "rating", "rating_high").row(0)
        ('leak', 'S', 7.0, 8.0)
    """
    given = locals()
    options, settings = _reading(given), _settings(source, given)
    if options.ratings == "today":
        raise UsageError("Today's ratings rest on the actions, which the rows cannot hold. Give `score` the source.")
    opened = open_source(source, options, settings)
    rows = pl.concat([pl.DataFrame(schema=REQUIRED), *(as_plain(batch) for batch in opened.batches())], how="diagonal")
    if rows.is_empty():
        raise no_rows(opened)
    codes, items = encode(rows["item"])
    doubts = Doubts.about(rows.with_columns(codes.alias(ITEM_CODE)), items, settings.scale)
    found = [*opened.all_warnings(make_plan(settings).priority), *doubts.warnings()]
    if "read_problem" in rows.columns and (count := rows["read_problem"].count()):
        found.append(f"{count:,} rows could not be read; see the column read_problem. `score` holds their items back.")
    if _has_actions(opened):
        found.append(
            "The rows hold no actions or revised ratings, though the source does. "
            "To keep those, give `score` the source."
        )
    _warn(found)
    say_notices(opened.tables)
    if CHARACTERISTIC in map(str.lower, options.carry):  # the user's column keeps its name and its type
        rows = rows.drop(CHARACTERISTIC, strict=False)
    own = [rows[name] for name in (*REQUIRED, *OPTIONAL) if name in rows.columns]
    own += [rows[name].alias(DOCUMENT) for name in named_document(rows.columns) if DOCUMENT not in rows.columns]
    carried = carried_values(rows, options, opened, taken=[column.name for column in own])
    return pl.DataFrame(sorted([*own, *carried], key=lambda column: column.name.startswith("read_")))


def run(
    source: _Table | Sequence[_Path] | None = None,
    out: _Path | None = None,
    *,
    config: _Path | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Do what `fmea score` does: read, validate, score, rank, and publish a run if the gates allow it.

    It prints nothing: its messages go to the logger `fmea_frames`. It may be called from any thread.

    Args:
        source: A file, a folder or a database URL; a list of them; or a Polars, Arrow or pandas table.
        out: The folder to publish to, or an address that starts with s3://, az:// or gs://.
        config: A TOML settings file, which may also give the source and `out`. An argument overrides it.
        **options: The flags of `fmea score`, with `_` for `-`; None stands for the default. All the keywords of
            `read` and `score` mean the same here. The others are:

            as_of: Here also the business date of the run, as a `date` or as "YYYY-MM-DD".
            max_rejected: Fail if a larger share of the items is held back, such as 0.05.
            max_shrink: Fail if a larger share of the last run's rated items is gone.
            max_lost_ratings: Fail if a larger share of its assessments is gone from items that are still there.
            strict: Fail on any warning about the input, and on any row that is rejected.
            keep: Keep only this many runs. By default nothing is deleted.
            keep_monthly: Spare from `keep` the last date of each of this many latest months.
            engine: "local" or "spark".
            quiet: Log only warnings.

    Returns:
        The summary that `fmea score --json` prints.

    Raises:
        UsageError, InputError, GateError, LockedError, OutputError: For the command's exit statuses 2 to 6, in that
            order. Nothing was published.

    Examples:
        >>> import tempfile
        >>> import polars as pl
        >>> import fmea_frames as ff
        >>> ratings = pl.DataFrame({"item": "leak", "factor": ["S", "O", "D"], "rating": [8, 3, 4]})
        >>> with tempfile.TemporaryDirectory() as out:
        ...     summary = ff.run(ratings, out=out, as_of="2025-03-04", max_rejected=0.05)
        >>> summary["status"], summary["as_of"], summary["counts"]["scored"]
        ('published', '2025-03-04', 1)
    """
    with hiding_passwords():
        if options.get("json"):
            raise UsageError("`run` prints nothing, and returns the summary. Leave out json.")
        given = read_options([("input", source), ("out", out), *options.items()])
        return run_logged(job_options(over_settings_file(given, config, "config"))).summary


def _reading(keywords: Mapping[str, Any]) -> ReadOptions:
    given = given_for(ReadOptions, {**keywords, "columns": dict(keywords["columns"] or {})})
    return ReadOptions(**read_options(given.items()))


def _has_actions(source: Source) -> bool:
    return any(rows.height and (table == REVISED_RATINGS or "action" in rows.columns) for table, rows in source.brought)


def _settings(source: Any, keywords: Mapping[str, Any]) -> ScoringSettings:
    """A scale or factors that are left at their default give way to those of any forms."""
    given, default = given_for(ScoringSettings, keywords), ScoringSettings()
    for name in ("scale", "factors"):
        if given.get(name) is getattr(default, name):
            del given[name]
    return make_settings(**with_form_settings(given, source))


def _assembled(table: str, pieces: list[pa.Table]) -> pl.DataFrame:
    schema = polars_schema(table)
    if not pieces:
        return schema.to_frame()

    def plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
        return column.cast(pa.large_string()) if pa.types.is_dictionary(column.type) else column

    rows = pl.concat(pl.DataFrame(pa.table([plain(c) for c in piece.columns], piece.column_names)) for piece in pieces)
    own = rows.with_columns(run_id=pl.lit(_RUN_ID))[schema.names()].cast(schema)
    whole = own.hstack([column for column in rows if column.name not in schema])
    whole.columns = published_names(table, whole.columns)
    return whole


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, FmeaWarning, stacklevel=3)
