"""A run that is published nowhere, for `fmea check`. It lies in a temporary folder, so that the views can read it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from fmea_frames._base.progress import Progress
from fmea_frames._base.temporary import temporary_folder
from fmea_frames._engine.local import run_local
from fmea_frames._engine.prepared import Prepared
from fmea_frames._model.arrow_tables import tables_of
from fmea_frames._model.folder import MANIFEST, RUNS, manifest_bytes, new_run_id
from fmea_frames._model.methods import damps
from fmea_frames._publish.manifest import make_manifest
from fmea_frames._publish.parquet import TableWriters
from fmea_frames._runs.disk import DiskRun
from fmea_frames._score.statistics import RunStatistics


@contextmanager
def trial_folder(job: Prepared) -> Iterator[DiskRun]:
    """An empty run in a temporary folder, which is removed afterwards."""
    with temporary_folder("fmea-check-") as folder:
        run = DiskRun(job.options.as_of, 1, Path(folder, RUNS, new_run_id(job.options.as_of, 1)))
        run.path.mkdir(parents=True)
        yield run


def write_trial(job: Prepared, run: DiskRun, progress: Progress) -> RunStatistics:
    """Score by one method only, without the details, and write the tables and the manifest."""
    ranking = job.plan.settings.ranking_method
    method = ranking if damps(ranking) else "rpn"  # damping may warn
    plan = replace(job.plan, settings=replace(job.plan.settings, methods=(method,), rank_by=method, scores_only=True))
    with TableWriters.in_folder(run.path, tables_of(plan.settings), run.run_id) as writers:
        statistics = run_local(replace(job, plan=plan), writers.write, run.path, progress)
    manifest = make_manifest(run, plan, statistics, writers.row_counts, engine="local", reading=job.options.reading)
    (run.path / MANIFEST).write_bytes(manifest_bytes(manifest))
    return statistics
