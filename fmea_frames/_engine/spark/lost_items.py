"""Compare two runs' items for --max-shrink, a range of item ids at a time."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from fmea_frames._engine.buckets import bucket_bounds, bucket_numbers
from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.cluster import Cluster, result
from fmea_frames._engine.spark.flows import Parcel, by_key_of_both, for_each, scattered
from fmea_frames._publish import gates

_COLUMNS = pl.Schema({"item": pl.String, "status": pl.String})


@dataclass(frozen=True)
class Slice:
    """Some rows of a file of `scores`. One from the local engine may hold millions."""

    path: Path
    start: int
    row_count: int

    def read(self) -> pl.DataFrame:
        with _as_os_error():
            return gates.scan([self.path]).select(_COLUMNS.names()).slice(self.start, self.row_count).collect()


def count_lost_items(cluster: Cluster, before: list[Path], now: list[Path]) -> tuple[int, int]:
    earlier, later = list(_slices(before)), list(_slices(now))
    if not earlier:
        raise OSError("they have no rows, or no file")
    row_count = sum(piece.row_count for piece in earlier + later)
    count = sizes.range_count(row_count, sizes.RANGE_ITEMS)
    share = sizes.sample_share(row_count, count)

    def sample(number: int, piece: Slice) -> Iterator[Parcel]:
        yield result(number, piece.read()["item"].gather(sizes.sampled_rows(piece.row_count, share, number)).to_list())

    items = cluster.total("Sampling both runs", for_each(earlier + later, sample)) if count > 1 else []
    bounds = bucket_bounds(pl.Series(items, dtype=pl.String), count)

    def by_range(number: int, piece: Slice) -> Iterator[Parcel]:
        frame = piece.read()
        keys = bucket_numbers(frame["item"], bounds).to_numpy()
        return (Parcel(key, number, rows) for key, rows in scattered(frame, keys))

    flow = by_key_of_both(for_each(earlier, by_range), for_each(later, by_range), len(bounds) + 1, _compare)
    lost, rated = cluster.total("Comparing the runs", flow)
    return int(lost), int(rated)


def _slices(files: list[Path]) -> Iterator[Slice]:
    for path in files:
        row_count = gates.scan([path]).select(pl.len()).collect().item()
        for start in range(0, row_count, sizes.RANGE_ITEMS):
            yield Slice(path.absolute(), start, min(sizes.RANGE_ITEMS, row_count - start))


def _compare(key: int, earlier: list[pl.DataFrame], later: list[pl.DataFrame]) -> Iterator[Parcel]:
    """The gate's own count reads files, so the range is handed to it as two."""
    with tempfile.TemporaryDirectory() as folder:
        before, now = Path(folder, "before.parquet"), Path(folder, "now.parquet")
        for path, frames in ((before, earlier), (now, later)):
            pl.concat([_COLUMNS.to_frame(), *frames]).write_parquet(path)
        counts = gates.count_lost_items([before], [now])
    yield result(key, np.array(counts))


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error)) from error
