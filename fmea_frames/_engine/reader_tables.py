"""The output tables that come from reading, not from scoring. They are small, so both engines hold them whole."""

from collections.abc import Iterable

import polars as pl
import pyarrow as pa

from fmea_frames._model.arrow_tables import tables_of
from fmea_frames._model.contract import READER_TABLES, polars_schema
from fmea_frames._model.rows import Source
from fmea_frames._score.actions import action_rows
from fmea_frames._validate.listed import ListedItems
from fmea_frames._validate.outputs import refuse_undeclared
from fmea_frames._validate.plan import ScoringPlan


def reader_tables(
    source: Source, listed: ListedItems, scores: Iterable[pl.DataFrame], plan: ScoringPlan
) -> dict[str, pa.Table]:
    """Of a source that has been read to its end: the tables with rows, sorted by their columns, without `run_id`.

    `scores` are pieces of that table in `INITIAL_COLUMNS`, if `needs_scores`. The source gains any warnings.
    """
    pieces = {
        table: [rows for name, rows in source.brought if name == table]
        for table in tables_of(plan.settings)
        if table in READER_TABLES
    }
    # Even with --scores-only, where every High item would otherwise seem to lack an action.
    if source.brought or listed.brought or listed.actions:
        actions, warnings = action_rows(source.brought, listed, scores, plan)
        pieces["actions"] = [actions]
        source.warnings += warnings
    tables = {}
    for table, some in pieces.items():
        if any(map(len, some)):
            rows = pl.concat([polars_schema(table).to_frame().drop("run_id"), *some], how="diagonal_relaxed")
            refuse_undeclared(table, rows.columns)
            tables[table] = rows.sort(rows.columns, nulls_last=True).to_arrow()
    return tables
