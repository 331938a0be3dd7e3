"""The folder that the driver and the tasks share, and how a task's files become a table.

Every attempt of a task writes under names of its own. Spark returns the result of just one attempt, and the driver
moves only the files named there. So a retried, speculative or lingering task cannot repeat or tear a row.
"""

import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from fmea_frames._model.folder import Place, part_names
from fmea_frames._publish.parquet import TableWriters
from fmea_frames._publish.storage import Draft, storage_of


@dataclass(frozen=True, order=True)
class Part:
    table: str
    place: int
    """Orders the parts of a table."""
    path: Place
    row_count: int


@dataclass(frozen=True)
class Scratch:
    folder: Place
    run_id: str

    def stage(self, frame: pl.DataFrame) -> Place:
        """Keep a frame for a later task."""
        path = self._new_path()
        with storage_of(path).create(path) as file:  # by Arrow: Polars does not report a full disk as an OSError
            pq.write_table(frame.to_arrow(), file, compression="snappy", write_statistics=False)
        return path

    def write_part(self, table: str, place: int, rows: pa.Table) -> Part:
        path = self._new_path()
        with TableWriters({table: path}, self.run_id) as writers:
            writers.write(table, rows)
        storage_of(path).flush(path)  # the driver cannot flush what another machine still holds
        return Part(table, place, path, rows.num_rows)

    def commit(self, parts: list[Part], tables: Iterable[str], target: Place) -> dict[str, int]:
        """Make a folder of parts for each table, and return the row counts."""
        row_counts = {}
        for table in tables:
            own = sorted(part for part in parts if part.table == table)
            files = [part.path for part in own] or [self._empty(table)]
            named = dict(zip(part_names(len(files)), files, strict=True))
            storage_of(target).gather(named, target / f"{table}.parquet")
            row_counts[table] = sum(part.row_count for part in own)
        return row_counts

    def _empty(self, table: str) -> Place:
        path = self._new_path()
        with TableWriters({table: path}, self.run_id):
            return path

    def _new_path(self) -> Place:
        return self.folder / f"{uuid.uuid4().hex}.parquet"


def read_staged(path: Place, columns: list[str] | None = None) -> pl.DataFrame:
    return storage_of(path).read(path, columns)


@contextmanager
def scratch_folder(draft: Draft) -> Iterator[Scratch]:
    with storage_of(draft.work).scratch(draft.work / "spark") as folder:
        yield Scratch(folder, draft.run.run_id)
