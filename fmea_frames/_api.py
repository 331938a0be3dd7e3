"""The Python functions: tables in, tables out, and no file written."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias

import polars as pl
import pyarrow as pa

from fmea_frames._contract import OUTPUT_TABLES, polars_schema
from fmea_frames._engine.buckets import no_rows
from fmea_frames._engine.local import run_local
from fmea_frames._errors import FmeaWarning, UsageError
from fmea_frames._plan import listed_items, make_plan
from fmea_frames._read.frames import as_frame
from fmea_frames._read.inputs import open_frame, open_inputs
from fmea_frames._read.rows import OPTIONAL, REQUIRED, ReadOptions, Source, as_plain
from fmea_frames._settings import CLASSIC_FACTORS, Settings, make_settings

_RUN_ID = "in-memory"


class _ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


_Path: TypeAlias = str | os.PathLike[str]
_Table: TypeAlias = pl.DataFrame | pl.LazyFrame | _ArrowStream | _Path


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """The six output tables, as `fmea score` publishes them. With `scores_only` the four detail tables are empty."""

    scores: pl.DataFrame
    assessments: pl.DataFrame
    masses: pl.DataFrame
    fused_ratings: pl.DataFrame
    fused_masses: pl.DataFrame
    rejects: pl.DataFrame
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Result({', '.join(f'{table}: {getattr(self, table).height:,} rows' for table in OUTPUT_TABLES)})"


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
    scores_only: bool = False,
) -> Result:
    """Validate, score and rank. Each table is a Polars, Arrow or pandas table, or a path.

    The keywords are the flags of `fmea score`. A bad row raises nothing: its item is held back, and the reason is
    in `Result.rejects`. A wrong argument raises `UsageError`, and an unreadable table `InputError`.
    """
    settings = make_settings(
        scale=scale,
        correlation=correlation,
        factors=factors,
        factor_weights=factor_weights,
        methods=methods,
        rank_by=rank_by,
        scores_only=scores_only,
    )
    plan = make_plan(settings, weights, action_priority)
    listed, item_warnings = listed_items(items)
    pieces: defaultdict[str, list[pa.Table]] = defaultdict(list)
    source = _open(assessments, ReadOptions(), settings)
    outcome = run_local(source, listed, plan, lambda table, piece: pieces[table].append(piece))
    found = (*outcome.warnings, *item_warnings)
    _warn(found)
    return Result(**{table: _assembled(table, pieces.pop(table, [])) for table in OUTPUT_TABLES}, warnings=found)


def read(
    source: _Table | Sequence[_Path],
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    ratings: Literal["initial", "revised"] = "initial",
    expert_from: Literal["file", "sheet"] | None = None,
    table: str | None = None,
    sql: str | None = None,
    scale: int = 10,
    factors: str | Iterable[str] = CLASSIC_FACTORS,
) -> pl.DataFrame:
    """Read worksheets, Parquet files, a database or a wide table into the long format, ready for `score`.

    The columns `read_*` hold each row's place and any cell that could not be read. Keep them: `score` needs them
    to hold that item back.
    """
    if ratings not in ("initial", "revised"):
        raise UsageError(f"ratings is {ratings!r}. Give 'initial' or 'revised'.")
    if expert_from not in (None, "file", "sheet"):
        raise UsageError(f"expert_from is {expert_from!r}. Give 'file' or 'sheet'.")
    options = ReadOptions(sheet, dict(columns or {}), ratings, expert_from, table, sql)
    opened = _open(source, options, make_settings(scale=scale, factors=factors))
    rows = pl.concat([pl.DataFrame(schema=REQUIRED), *(as_plain(batch) for batch in opened.batches())], how="diagonal")
    if rows.is_empty():
        raise no_rows(opened)
    found = list(opened.warnings)
    if "read_problem" in rows.columns and (count := rows["read_problem"].count()):
        found.append(f"{count:,} rows could not be read; see the column read_problem. `score` holds their items back.")
    _warn(found)
    names = [name for name in (*REQUIRED, *OPTIONAL) if name in rows.columns]
    return rows.select(sorted(names, key=lambda name: name.startswith("read_")))


def _open(given: Any, options: ReadOptions, settings: Settings) -> Source:
    paths = given if isinstance(given, list | tuple) else [given]
    if paths and all(isinstance(path, str | os.PathLike) for path in paths):
        return open_inputs([os.fspath(path) for path in paths], options, settings)
    return open_frame(as_frame(given, "assessments table"), options, settings)


def _assembled(table: str, pieces: list[pa.Table]) -> pl.DataFrame:
    schema = polars_schema(table)
    if not pieces:
        return schema.to_frame()

    def plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
        return column.cast(pa.large_string()) if pa.types.is_dictionary(column.type) else column

    rows = pl.concat(pl.DataFrame(pa.table([plain(c) for c in piece.columns], piece.column_names)) for piece in pieces)
    own = rows.with_columns(run_id=pl.lit(_RUN_ID))[schema.names()].cast(schema)
    return own.hstack([column for column in rows if column.name not in schema])


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, FmeaWarning, stacklevel=3)
