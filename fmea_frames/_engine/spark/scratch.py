"""The folder that the driver and the tasks share, and how a task's files become a table.

Every attempt of a task writes under names of its own. Spark returns the result of just one attempt, and the driver
moves only the files named there. So a retried, speculative or lingering task cannot repeat or tear a row.
"""

import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from fmea_frames._publish.disk import flush
from fmea_frames._publish.draft import Draft
from fmea_frames._publish.parquet import TableWriters

_LEAST_DIGITS = 5


@dataclass(frozen=True, order=True)
class Part:
    table: str
    place: int
    """Orders the parts of a table."""
    path: Path
    row_count: int


@dataclass(frozen=True)
class Scratch:
    folder: Path
    run_id: str

    def stage(self, frame: pl.DataFrame) -> Path:
        """Keep a frame for a later task."""
        path = self._new_path()
        with path.open("wb") as file:  # by Arrow, because Polars does not report a full disk as an OSError
            pq.write_table(frame.to_arrow(), file, compression="snappy", write_statistics=False)
        return path

    def write_part(self, table: str, place: int, rows: pa.Table) -> Part:
        path = self._new_path()
        with TableWriters({table: path}, self.run_id) as writers:
            writers.write(table, rows)
        flush(path)  # the driver cannot flush what another machine still holds
        return Part(table, place, path, rows.num_rows)

    def commit(self, parts: list[Part], tables: Iterable[str], target: Path) -> dict[str, int]:
        """Make a folder of parts for each table, and return the row counts."""
        row_counts = {}
        for table in tables:
            folder = target / f"{table}.parquet"
            folder.mkdir()
            own = sorted(part for part in parts if part.table == table)
            digits = max(_LEAST_DIGITS, len(str(len(own))))
            for number, path in enumerate([part.path for part in own] or [self._empty(table)]):
                path.rename(folder / f"part-{number:0{digits}d}.parquet")
            row_counts[table] = sum(part.row_count for part in own)
        return row_counts

    def _empty(self, table: str) -> Path:
        path = self._new_path()
        with TableWriters({table: path}, self.run_id):
            return path

    def _new_path(self) -> Path:
        return self.folder / f"{uuid.uuid4().hex}.parquet"


def staged(path: Path, columns: list[str] | None = None) -> pl.DataFrame:
    with path.open("rb") as file:
        return pl.read_parquet(file, columns=columns)


@contextmanager
def scratch_folder(draft: Draft) -> Iterator[Scratch]:
    folder = draft.work.absolute() / "spark"
    folder.mkdir()
    try:
        yield Scratch(folder, draft.run.run_id)
    finally:
        with suppress(OSError):  # renamed first, so that a task that is still dying cannot add a file
            shutil.rmtree(folder.rename(folder.with_name("spark-done")))
