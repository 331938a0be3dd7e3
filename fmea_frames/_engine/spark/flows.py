"""The three shapes of Spark work that the engine is made of.

A row of a Spark DataFrame here is a parcel: a slice of a frame, packed whole. Spark shuffles a few large values
far faster than many rows, and no value or column name is converted to Spark's types and back.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
import polars as pl
import pyarrow as pa

from fmea_frames import __version__
from fmea_frames._engine.gathering import gathered
from fmea_frames._engine.spark.failures import as_a_task
from fmea_frames._groups import Array

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, GroupedData, SparkSession

_SPARK_SCHEMA = "key int, origin long, value binary"
_ARROW_SCHEMA = pa.schema([("key", pa.int32()), ("origin", pa.int64()), ("value", pa.binary())])
_BYTES_AT_ONCE = 16 * 2**20

Thing = TypeVar("Thing")


class Parcel(NamedTuple):
    key: int
    """Parcels with one key meet in one call."""
    origin: int
    """They arrive in this order, whichever task was quickest, so a task that is run twice does the same twice."""
    value: Any


@dataclass(frozen=True)
class Flow:
    """Work that is planned but not yet run. It yields parcels."""

    build: Callable[["SparkSession"], "DataFrame"]
    partitions: int
    task_count: int
    """With those of the flows that feed it."""


def for_each(things: Sequence[Thing], work: Callable[[int, Thing], Iterable[Parcel]]) -> Flow:
    """A task for each thing, which also gets its number."""
    driver_version, partitions = __version__, max(len(things), 1)

    def task(numbers: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        with as_a_task(driver_version):
            for number in [number for batch in numbers for number in batch["id"].to_pylist()]:
                yield from _packed(work(number, things[number]))

    def build(session: "SparkSession") -> "DataFrame":
        return session.range(0, len(things), numPartitions=partitions).mapInArrow(task, _SPARK_SCHEMA)

    return Flow(build, partitions, partitions)


def by_key(flow: Flow, partitions: int, work: Callable[[int, list[Any]], Iterable[Parcel]]) -> Flow:
    """Shuffle, and call `work` once for each key with its values."""
    driver_version = __version__

    def group(key: tuple[pa.Scalar, ...], parcels: pa.Table) -> pa.Table:
        with as_a_task(driver_version):
            return pa.Table.from_batches(_packed(work(key[0].as_py(), unpacked(parcels))), _ARROW_SCHEMA)

    def build(session: "SparkSession") -> "DataFrame":
        return _grouped(flow, partitions, session).applyInArrow(group, _SPARK_SCHEMA)

    return Flow(build, partitions, flow.task_count + partitions)


def by_key_of_both(
    left: Flow, right: Flow, partitions: int, work: Callable[[int, list[Any], list[Any]], Iterable[Parcel]]
) -> Flow:
    """Like `by_key`, for each key that either flow has."""
    driver_version = __version__

    def group(key: tuple[pa.Scalar, ...], lefts: pa.Table, rights: pa.Table) -> pa.Table:
        with as_a_task(driver_version):
            parcels = work(key[0].as_py(), unpacked(lefts), unpacked(rights))
            return pa.Table.from_batches(_packed(parcels), _ARROW_SCHEMA)

    def build(session: "SparkSession") -> "DataFrame":
        both = _grouped(left, partitions, session).cogroup(_grouped(right, partitions, session))
        return both.applyInArrow(group, _SPARK_SCHEMA)

    return Flow(build, partitions, left.task_count + right.task_count + partitions)


def scattered(frame: pl.DataFrame, keys: Array) -> Iterator[tuple[int, pl.DataFrame]]:
    """Each key with its rows, which keep their order."""
    if (keys[1:] < keys[:-1]).any():
        order = np.argsort(keys, kind="stable")
        frame, keys = frame[order], keys[order]
    for key, start, size in zip(*np.unique(keys, return_index=True, return_counts=True), strict=True):
        yield int(key), frame.slice(int(start), int(size))


def unpacked(parcels: pa.Table) -> list[Any]:
    values = parcels["value"]
    order = np.argsort(parcels["origin"].to_numpy(), kind="stable")
    return [pickle.loads(values[at].as_buffer()) for at in order.tolist()]


def _packed(parcels: Iterable[Parcel]) -> Iterator[pa.RecordBatch]:
    rows = ((key, origin, pickle.dumps(value, pickle.HIGHEST_PROTOCOL)) for key, origin, value in parcels)
    for some in gathered(rows, lambda row: len(row[2]), _BYTES_AT_ONCE):
        yield pa.record_batch([list(column) for column in zip(*some, strict=True)], schema=_ARROW_SCHEMA)


def _grouped(flow: Flow, partitions: int, session: "SparkSession") -> "GroupedData":
    """Keys are dealt out in turn. Hashing them would leave some tasks idle and give others three."""
    return flow.build(session).repartitionById(partitions, "key").groupBy("key")
