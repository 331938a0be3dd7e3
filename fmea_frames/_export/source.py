"""The views of a published folder, as an export reads them."""

import json
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import duckdb

from fmea_frames._base.errors import InputError
from fmea_frames._base.progress import Progress
from fmea_frames._base.quoting import identifier, literal
from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._base.stores.objects import ObjectReader, find_object
from fmea_frames._export.target import TEXT, TYPES, ExportColumn, TableChange, statement
from fmea_frames._query.catalog import COMPARED_TABLES, HISTORY_VIEWS, describe
from fmea_frames._query.guards import refuse_full_temporary_folder, with_real_names

if TYPE_CHECKING:
    import pyarrow as pa

BATCH_ROWS = 50_000
_COPIED_AT_ONCE = 16 * 2**20
_PASSED_THROUGH = "Passed through from --items."


class UnreadableHistoryError(InputError):
    """Perhaps because of damage deep inside an earlier run, which no quick check finds."""


class RunRows(NamedTuple):
    run_id: str
    row_count: int
    has_value: bool


class SourceView:
    def __init__(self, connection: duckdb.DuckDBPyConnection, name: str) -> None:
        self.connection = connection
        self.name = name
        self.source = identifier(name)
        """What to select from."""
        described = describe()[name]
        comments = described.columns
        self.comment = described.description
        with self.reading():
            self.relation = connection.sql(statement("source/whole", view=identifier(name)))
        self.types = [TYPES.get(str(dtype).lower()) for dtype in self.relation.types]
        """None for a type that is exported as text."""
        self.columns = [
            ExportColumn(column, dtype or TEXT, comments.get(column, _PASSED_THROUGH))
            for column, dtype in zip(self.relation.columns, self.types, strict=True)
        ]

    def add_rows(self, rows: Sequence[Mapping[str, str | None]]) -> None:
        """Read these rows too, as if they were the view's. Their values are texts."""
        types = dict(zip(self.relation.columns, map(str, self.relation.types), strict=True))
        parts = {"rows": literal(json.dumps(rows)), "types": literal(json.dumps([types]))}
        self.source = statement("source/with_more_rows", view=identifier(self.name), **parts)
        with self.reading():
            self.relation = self.connection.sql(statement("source/whole", view=self.source))

    def value(self, column: ExportColumn, dtype: str) -> str:
        """The SQL expression for a column's values in a type."""
        conversion = "source/value" if dtype in (column.type, TEXT) else "source/value_if_it_fits"
        return statement(conversion, column=identifier(self.name, column.name), type=dtype)

    def misfit_count(self, column: ExportColumn, dtype: str) -> int:
        [(count,)] = self.answer("source/misfits", column=identifier(column.name), converted=self.value(column, dtype))
        return int(count)

    def row_count(self) -> int:
        [(count,)] = self.answer("source/row_count")
        return int(count)

    def runs(self, values: Sequence[str] = ()) -> list[RunRows]:
        """Each run's number of rows, and whether any of these expressions has a value in it."""
        has_value = " or ".join(f"({value}) is not null" for value in values) or "false"
        return [RunRows(*row) for row in self.answer("source/runs", has_value=has_value)]

    def answer(self, name: str, /, **parts: str) -> list[Any]:
        """The rows of a statement about this view."""
        with self.reading():
            return self.connection.execute(statement(name, view=self.source, **parts)).fetchall()

    @contextmanager
    def reading(self, *further: type[Exception]) -> Iterator[None]:
        """Blames the folder for a failure."""
        failures: tuple[type[Exception], ...] = (duckdb.Error, OSError, UnicodeDecodeError, *further)
        try:
            yield
        except failures as error:
            refuse_full_temporary_folder(error)
            reason = with_real_names(error).partition("\n")[0]
            message = f"Cannot read `{self.name}` from the published folder: {reason}"
            raise (UnreadableHistoryError if self.name in (*HISTORY_VIEWS, *COMPARED_TABLES) else InputError)(
                message
            ) from error


class NewRows:
    """The rows of a view that the target lacks. A target takes them once, in the way that is quickest for it."""

    def __init__(self, view: SourceView, plan: TableChange, progress: Progress) -> None:
        self._view, self._plan, self._progress = view, plan, progress
        columns = ",\n".join(f"{value} as {identifier(name)}" for name, value in plan.values.items())
        wanted = statement("source/not_kept", view=identifier(view.name), kept_runs=plan.kept_runs_in_sql)
        self._query = statement(
            "source/rows", view=view.source, columns=columns, wanted=wanted if plan.kept_runs else "true"
        )
        self.count = 0
        """How many have been taken."""
        self._note_progress()

    @property
    def receipt(self) -> str:
        """That of the table, once they have been taken."""
        return str(self._plan.receipt._replace(row_count=str(self._plan.kept_count + self.count)))

    def batches(self) -> Iterator["pa.RecordBatch"]:
        import pyarrow as pa

        view, plan = self._view, self._plan
        is_as_viewed = not plan.kept_runs and view.types == [column.type for column in plan.wanted.columns]
        with view.reading(pa.ArrowException):
            rows = view.relation if is_as_viewed else view.connection.sql(self._query)  # which binds it once more
            for batch in rows.to_arrow_reader(BATCH_ROWS):
                yield batch.rename_columns(list(plan.values))
                self.count += batch.num_rows
                self._note_progress()
        self._check_count()

    def insert_by(self, insert: Callable[[str], int]) -> None:
        """For a target in the folder's own DuckDB. `insert` takes their query, and returns how many there were."""
        try:
            self.count = insert(self._query)
        except (duckdb.Error, UnicodeDecodeError) as error:
            if not isinstance(error, duckdb.InterruptException | duckdb.FatalException | duckdb.ConstraintException):
                self._read_through()  # one statement has read and written, so this tells which of the two failed
            raise
        self._check_count()

    def copy_files(self, folder: Path) -> list[Path]:
        """Copies of the run's own Parquet files of the table, which have been read through and found sound."""
        self.count = self._read_through()
        self._check_count()
        copies = []
        for number, (name,) in enumerate(self._view.answer("source/files", table=literal(self._view.name))):
            copies.append(folder / f"{self._view.name}-{number}.parquet")
            with self._view.reading():
                original = _opened(name)
            with original, copies[-1].open("wb") as copy:
                original.seek(0)
                shutil.copyfileobj(original, copy, _COPIED_AT_ONCE)
        return copies

    def file_columns(self) -> list[tuple[str, str | None]]:
        """The names and types in those files. Empty if the run has none."""
        if not self._plan.row_count:
            return []
        described = self._view.answer("source/file_columns", table=literal(self._view.name))
        return [(name, TYPES.get(dtype.lower())) for name, dtype, *_ in described]

    def _read_through(self) -> int:
        [(count, _)] = self._view.answer("source/read_through", rows=self._query)
        return int(count)

    def _note_progress(self) -> None:
        self._progress(f"Loading {self._view.name}", self._plan.kept_count + self.count, self._plan.row_count)

    def _check_count(self) -> None:
        if self._plan.row_count not in (None, self._plan.kept_count + self.count):
            raise InputError(f"The files of `{self._view.name}` changed while they were being read. Export again.")


def _opened(name: str) -> IO[bytes] | ObjectReader:
    if not is_store_address(name):
        return Path(name).open("rb")
    if stored := find_object(Address.parse(name)):
        return stored.open()
    raise FileNotFoundError(f"there is no object {name}")
