"""What `--keep` removes, and which files of a run are the product's to remove."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from fmea_frames._base.errors import InputError
from fmea_frames._model.contract import PUBLISHED_TABLES
from fmea_frames._model.folder import MANIFEST, Place, Run
from fmea_frames._runs.manifest import read_manifest

_OURS = {MANIFEST, *(f"{table}.parquet" for table in PUBLISHED_TABLES)}
_LEFT_BY_FILE_BROWSERS = {".DS_Store", "Thumbs.db", "desktop.ini"}

AnyRun = TypeVar("AnyRun", bound=Run)


@dataclass(frozen=True)
class Keeping:
    """What `--keep` and `--keep-monthly` leave."""

    runs: int
    months: int | None = None
    replaced: Run | None = None
    """A run that a backfill has just replaced. It stays if it would have without that, so that it can come back."""

    def surplus(self, runs: Sequence[AnyRun], protected: Collection[Run]) -> list[AnyRun]:
        """The runs to prune, of runs in their order. Those that a rerun replaced go first, then the oldest."""
        history = {run.as_of: run for run in runs}
        month_ends = list({(day.year, day.month): run for day, run in history.items()}.values())
        staying = {*protected, *(month_ends[-self.months :] if self.months else ())}
        if self.replaced and self.replaced in runs:
            as_before = [run for run in runs if run != history[self.replaced.as_of]]
            staying |= {self.replaced}.difference(Keeping(self.runs, self.months).surplus(as_before, ()))
        going_first = sorted(runs, key=lambda run: history[run.as_of] == run)
        return [run for run in going_first[: -self.runs] if run not in staying]


def surplus_failed(runs: Iterable[AnyRun], keep: int) -> list[AnyRun]:
    return sorted(runs, key=lambda run: run.sequence)[:-keep]


def foreign(run_folder: Place, names: Iterable[str]) -> list[str]:
    """Those of the names in a run's folder that someone else put there."""
    unknown = set(names) - _OURS - _LEFT_BY_FILE_BROWSERS
    if unknown:
        with suppress(InputError):  # another version may have written other tables
            unknown -= {f"{table}.parquet" for table in read_manifest(run_folder).get("row_counts", ())}
    return sorted(unknown)


def not_pruned(run: Run, foreign_name: str) -> str:
    return f"{run.path} is not pruned: it holds {foreign_name}, which fmea-frames did not write."
