"""Plan work as flows, and run them on Spark: show their progress, cancel them on a signal, bring back their total.

A row of a flow is a parcel: a slice of a frame, packed whole. Spark shuffles a few large values
far faster than many rows, and no value or column name is converted to Spark's types and back.
"""

import operator
import pickle
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
import polars as pl
import pyarrow as pa

from fmea_frames._base.progress import Progress
from fmea_frames._base.stores.client import variables_in_use
from fmea_frames._base.version import __version__
from fmea_frames._engine.gathering import gathered
from fmea_frames._engine.spark.failures import as_a_task, on_the_driver
from fmea_frames._engine.spark.session import in_own_thread, is_done_soon, result_of, try_for
from fmea_frames._evidence.groups import Array

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, GroupedData, Row, SparkSession

_SPARK_SCHEMA = "key int, origin long, value binary"
_ARROW_SCHEMA = pa.schema([("key", pa.int32()), ("origin", pa.int64()), ("value", pa.binary())])
_BYTES_AT_ONCE = 16 * 2**20
_CANCEL_SECONDS = 10
MOST_SUBTOTALS = 64

Thing = TypeVar("Thing")
Query = Callable[["SparkSession"], "DataFrame"]


class Parcel(NamedTuple):
    key: int
    """Parcels with one key meet in one call."""
    origin: int
    """They arrive in this order, whichever task was quickest, so a task that is run twice does the same twice."""
    value: Any


@dataclass(frozen=True)
class Flow:
    """Work that is planned but not yet run. It yields parcels."""

    build: Query
    partitions: int
    task_count: int
    """With those of the flows that feed it."""


def result(origin: int, value: Any) -> Parcel:
    """A task's share of a job's total."""
    return Parcel(origin % MOST_SUBTOTALS, origin, value)


class Cluster:
    def __init__(self, session: "SparkSession", progress: Progress) -> None:
        self._session, self._context, self._progress = session, session.sparkContext, progress

    def total(self, stage: str, flow: Flow) -> Any:
        """The sum of the flow's results, which may be anything that has `+`. Those of many tasks add up on Spark."""
        if flow.partitions > MOST_SUBTOTALS:
            flow = by_key(flow, MOST_SUBTOTALS, _subtotal)
        rows = self.collect(stage, flow.build, flow.task_count)
        return reduce(operator.add, (pickle.loads(row.value) for row in sorted(rows, key=lambda row: row.origin)))

    def collect(self, stage: str, query: Query, task_count: int) -> list["Row"]:
        """The rows of a query whose result is small."""
        group = f"fmea-{uuid.uuid4().hex}"

        def run() -> list["Row"]:
            self._context.setJobGroup(group, stage, interruptOnCancel=True)
            return query(self._session).collect()

        self._progress(stage, 0, task_count)
        job = in_own_thread(run)
        try:
            while not is_done_soon(job):
                done = result_of(in_own_thread(lambda: self._tasks_done(group)))
                self._progress(stage, min(done, task_count), task_count)
            rows = job.result()
        except BaseException as error:
            try_for(_CANCEL_SECONDS, lambda: self._cancel(group, job))
            if isinstance(error, Exception):
                raise on_the_driver(error) from error
            raise
        self._progress(stage, task_count, task_count)
        return rows

    def _tasks_done(self, group: str) -> int:
        tracker = self._context.statusTracker()
        jobs = filter(None, map(tracker.getJobInfo, tracker.getJobIdsForGroup(group)))
        stages = filter(None, map(tracker.getStageInfo, {stage for job in jobs for stage in job.stageIds}))
        return sum(stage.numCompletedTasks for stage in stages)

    def _cancel(self, group: str, job: Future[Any]) -> None:
        """Again and again, because the job may not have reached Spark yet."""
        deadline = time.monotonic() + _CANCEL_SECONDS
        self._context.cancelJobGroup(group)
        while not is_done_soon(job) and time.monotonic() < deadline:
            self._context.cancelJobGroup(group)


def for_each(things: Sequence[Thing], work: Callable[[int, Thing], Iterable[Parcel]]) -> Flow:
    """A task for each thing, which also gets its number."""
    partitions = max(len(things), 1)
    query = rows_of_each(things, lambda number, thing: _packed(work(number, thing)), _SPARK_SCHEMA)
    return Flow(query, partitions, partitions)


def rows_of_each(things: Sequence[Thing], work: Callable[[int, Thing], Iterable[pa.RecordBatch]], schema: str) -> Query:
    """Like `for_each`, with plain rows for Spark's own operators."""
    driver = __version__, variables_in_use()

    def task(numbers: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        with as_a_task(*driver):
            for number in [number for batch in numbers for number in batch["id"].to_pylist()]:
                yield from work(number, things[number])

    return lambda session: session.range(0, len(things), numPartitions=max(len(things), 1)).mapInArrow(task, schema)


def by_key(flow: Flow, partitions: int, work: Callable[[int, list[Any]], Iterable[Parcel]]) -> Flow:
    """Shuffle, and call `work` once for each key with its values."""
    return by_key_of_rows(flow, partitions, lambda key, parcels: work(key, _unpacked(parcels)))


def by_key_of_rows(flow: Flow, partitions: int, work: Callable[[int, pa.Table], Iterable[Parcel]]) -> Flow:
    """Like `by_key`, for plain rows that have a `key`."""
    driver = __version__, variables_in_use()

    def group(key: tuple[pa.Scalar, ...], rows: pa.Table) -> pa.Table:
        with as_a_task(*driver):
            return pa.Table.from_batches(_packed(work(key[0].as_py(), rows)), _ARROW_SCHEMA)

    def build(session: "SparkSession") -> "DataFrame":
        return _grouped(flow, partitions, session).applyInArrow(group, _SPARK_SCHEMA)

    return Flow(build, partitions, flow.task_count + partitions)


def by_key_of_both(
    left: Flow, right: Flow, partitions: int, work: Callable[[int, list[Any], list[Any]], Iterable[Parcel]]
) -> Flow:
    """Like `by_key`, for each key that either flow has."""
    driver = __version__, variables_in_use()

    def group(key: tuple[pa.Scalar, ...], lefts: pa.Table, rights: pa.Table) -> pa.Table:
        with as_a_task(*driver):
            parcels = work(key[0].as_py(), _unpacked(lefts), _unpacked(rights))
            return pa.Table.from_batches(_packed(parcels), _ARROW_SCHEMA)

    def build(session: "SparkSession") -> "DataFrame":
        both = _grouped(left, partitions, session).cogroup(_grouped(right, partitions, session))
        return both.applyInArrow(group, _SPARK_SCHEMA)

    return Flow(build, partitions, left.task_count + right.task_count + partitions)


def split_by_key(frame: pl.DataFrame, keys: Array) -> Iterator[tuple[int, pl.DataFrame]]:
    """Each key with its rows, which keep their order."""
    if (keys[1:] < keys[:-1]).any():
        order = np.argsort(keys, kind="stable")
        frame, keys = frame[order], keys[order]
    for key, start, size in zip(*np.unique(keys, return_index=True, return_counts=True), strict=True):
        yield int(key), frame.slice(int(start), int(size))


def _subtotal(key: int, values: list[Any]) -> Iterator[Parcel]:
    yield result(key, reduce(operator.add, values))


def _unpacked(parcels: pa.Table) -> list[Any]:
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
