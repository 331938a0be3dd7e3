"""One version of a table, as the only part of a data set."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import polars as pl
import pyarrow as pa

from fmea_frames._base.errors import FmeaError, InputError
from fmea_frames._base.passwords import hide_passwords
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.failures import hide_keys, plain_text, why_failed
from fmea_frames._base.threads import made_ahead
from fmea_frames._model.folder import Origin
from fmea_frames._read.arrow_batches import in_batches

_BATCH_BYTES = 48 * 2**20  # about a batch of long rows; wide rows may hold long texts
_LONGEST_REASON = 400
_FROM_STORE = re.compile(r"status code: (?!404)|error sending request|HTTP error|lacked the necessary privileges", re.I)
_NOISE = re.compile(
    r"\x1b\[[\d;]*m|↳|(?:External|Kernel|Parquet|Object Store) error: |\s+0: (?s:.*)"
)  # and a backtrace
_GONE = re.compile(r"(?i)not found|no such file|does not exist")
_FEATURE = re.compile(r"(?i)unsupported|not (?:yet )?support|feature|reader version|format.version")


@dataclass(frozen=True)
class Snapshot:
    name: str
    identity: str
    """The same for two ways to name one table."""
    version: Mapping[str, str]
    """For the manifest, such as "Delta version": "12"."""
    schema: pl.Schema
    logged_rows: int | None
    """The number of rows, if the log tells it."""
    scan: Callable[[Sequence[str]], Iterable[pa.RecordBatch]]
    """These columns of the live rows, in the same order every time."""
    store: Address | None = None
    data_set: None = None

    @cached_property
    def row_count(self) -> int:
        if self.logged_rows is not None:
            return self.logged_rows
        return sum(frame.height for frame in self.frames(columns=self.schema.names()[:1]))

    def frames(self, *, columns: Sequence[str] | None = None, coded: Sequence[str] = ()) -> Iterator[pl.DataFrame]:
        schema = pl.Schema({name: dtype for name, dtype in self.schema.items() if not columns or name in columns})
        row_count = 0
        with table_errors(self.name, self.store):
            for rows in made_ahead(in_batches(self.scan(schema.names()), _BATCH_BYTES)):
                row_count += rows.num_rows
                frame = pl.DataFrame(rows)
                yield pl.DataFrame([frame[name].cast(dtype) for name, dtype in schema.items()])
        if self.logged_rows not in (None, row_count):
            raise InputError(
                f"Cannot read {self.name}: its log counts {self.logged_rows:,} rows, and its files hold {row_count:,}. "
                "Have its owner repair it."
            )
        if not row_count:
            yield schema.to_frame()

    def sample(self, columns: Sequence[str], stride: int) -> pl.DataFrame:
        frames = self.frames(columns=columns)
        return pl.concat([frame[list(columns)].gather_every(stride).rechunk() for frame in frames])


def version_in(origin: Origin) -> dict[str, str]:
    """The version of a Delta or Iceberg table. Empty for any other origin."""
    return {name: value for name, value in origin.items() if name.startswith(("Delta ", "Iceberg "))}


@contextmanager
def table_errors(name: str, store: Address | None = None) -> Iterator[None]:
    """Both libraries raise errors of any kind, and a panic of their Rust code is not even an Exception."""
    try:
        yield
    except (FmeaError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"Cannot read {name}: {_why(error, store)}") from None


def _why(error: BaseException, store: Address | None) -> str:
    said = _NOISE.sub("", str(error)) or type(error).__name__
    if store and _FROM_STORE.search(plain_text(error)):
        return why_failed(error, store)
    reason = " ".join((hide_keys(said, store) if store else hide_passwords(said)).split())[:_LONGEST_REASON].rstrip(".")
    if isinstance(error, FileNotFoundError) or _GONE.search(said):
        return f"{reason}. If old files were cleared during the read, run again; else have its owner repair the table."
    if _FEATURE.search(said):
        return f"{reason}. Export its current rows to Parquet, or have its owner rewrite it without that feature."
    return f"{reason}."
