"""Run a flow as a Spark job: show its progress, cancel it on a signal, and bring its small result to the driver."""

import operator
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import Future
from functools import reduce
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from fmea_frames._engine.outcome import Progress
from fmea_frames._engine.spark.background import in_background, is_done_soon, result_of, try_for
from fmea_frames._engine.spark.failures import on_the_driver
from fmea_frames._engine.spark.flows import Flow, Parcel, by_key, unpacked

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

MOST_SUBTOTALS = 64
_CANCEL_SECONDS = 10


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
        group = f"fmea-{uuid.uuid4().hex}"
        self._progress(stage, 0, flow.task_count)
        job = in_background(lambda: self._collect(flow, group, stage))
        try:
            while not is_done_soon(job):
                done = result_of(in_background(lambda: self._tasks_done(group)))
                self._progress(stage, min(done, flow.task_count), flow.task_count)
            parcels = job.result()
        except BaseException as error:
            try_for(_CANCEL_SECONDS, lambda: self._cancel(group, job))
            if isinstance(error, Exception):
                raise on_the_driver(error) from error
            raise
        self._progress(stage, flow.task_count, flow.task_count)
        return reduce(operator.add, unpacked(parcels))

    def _collect(self, flow: Flow, group: str, stage: str) -> pa.Table:
        self._context.setJobGroup(group, stage, interruptOnCancel=True)
        rows = flow.build(self._session).collect()
        return pa.table({"origin": [row.origin for row in rows], "value": [bytes(row.value) for row in rows]})

    def _tasks_done(self, group: str) -> int:
        tracker = self._context.statusTracker()
        jobs = filter(None, map(tracker.getJobInfo, tracker.getJobIdsForGroup(group)))
        stages = filter(None, map(tracker.getStageInfo, {stage for job in jobs for stage in job.stageIds}))
        return sum(stage.numCompletedTasks for stage in stages)

    def _cancel(self, group: str, job: Future[pa.Table]) -> None:
        """Again and again, because the job may not have reached Spark yet."""
        deadline = time.monotonic() + _CANCEL_SECONDS
        self._context.cancelJobGroup(group)
        while not is_done_soon(job) and time.monotonic() < deadline:
            self._context.cancelJobGroup(group)


def _subtotal(key: int, values: list[Any]) -> Iterator[Parcel]:
    yield result(key, reduce(operator.add, values))
