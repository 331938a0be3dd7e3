"""The local engine as the job uses it: from the user's inputs to a draft's Parquet files."""

from importlib import import_module

import polars as pl

from fmea_frames._engine.local import run_local
from fmea_frames._engine.outcome import Outcome, Progress
from fmea_frames._plan import Plan
from fmea_frames._publish.draft import Draft
from fmea_frames._publish.gates import count_lost_items
from fmea_frames._publish.parquet import TableWriters
from fmea_frames._read.inputs import open_inputs
from fmea_frames._request import Request
from fmea_frames._tables import tables_of
from fmea_frames._threads import in_background
from fmea_frames._validate.row_rules import input_schema


class LocalEngine:
    count_lost_items = staticmethod(count_lost_items)

    def write_tables(
        self, request: Request, plan: Plan, listed: pl.DataFrame | None, draft: Draft, progress: Progress
    ) -> tuple[Outcome, dict[str, int]]:
        progress("Reading", 0, None)
        in_background(lambda: _load_libraries(plan.settings.scale))
        source = open_inputs(request.inputs, request.reading, plan.settings)
        with TableWriters.in_folder(draft.tables, tables_of(plan.settings), draft.run.run_id) as writers:
            outcome = run_local(source, listed, plan, writers.write, draft.work, progress)
        return outcome, writers.row_counts


def _load_libraries(scale: int) -> None:
    """Importing holds one core, so it is best done while Polars reads on the others."""
    input_schema(scale)
    for name in ("pyarrow.compute", "duckdb", "rich.console", "rich.table"):
        import_module(name)
