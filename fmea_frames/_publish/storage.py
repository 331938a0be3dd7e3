"""All that the job asks of the place that it publishes to. `disk/` and `store/` each implement it."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from datetime import date
from pathlib import Path
from typing import IO, Any, Protocol, TypeVar

import polars as pl

from fmea_frames._model.folder import Place, Run
from fmea_frames._publish.disk.storage import Disk
from fmea_frames._publish.keeping import Keeping
from fmea_frames._publish.withdrawal import Withdrawal

Where = TypeVar("Where", bound=Place)


class Draft(Protocol):
    """A run while it is written, out of every reader's sight."""

    @property
    def run(self) -> Run:
        """As it will be once it is published."""

    @property
    def current(self) -> Run | None: ...

    @property
    def previous(self) -> Run | None:
        """The last published run of this date or an earlier one."""

    @property
    def tables(self) -> Place:
        """Where the engine writes the tables."""

    @property
    def work(self) -> Place:
        """For files that other machines must reach. It goes with the draft."""

    @property
    def spill(self) -> Path:
        """A folder on this machine, for files without a name."""

    @property
    def shown_folder(self) -> Place:
        """Where a message sends the user for the published tables."""

    def written(self) -> Run:
        """The tables as they lie now, for the gates to read."""

    def publish(self, manifest: dict[str, Any], keeping: Keeping | None) -> list[str]:
        """Either raises, or has published the run and returns warnings."""

    def save_rejects(self, manifest: dict[str, Any], keep: int | None) -> Place:
        """Keep the evidence of a run that failed a gate."""


class Storage(Protocol[Where]):
    def drafting(self, folder: Where, as_of: date) -> AbstractContextManager[Draft]:
        """Whatever is not published by the end of the block is removed."""

    def withdraw(self, folder: Where, run_id: str) -> Withdrawal:
        """Take a run out of the folder's runs in one step, and move its files aside."""

    def create(self, file: Where) -> AbstractContextManager[IO[bytes]]: ...

    def flush(self, file: Where) -> None:
        """Make a closed file last, and visible to other machines."""

    def read(self, file: Where, columns: list[str] | None) -> pl.DataFrame:
        """A Parquet file that fits in memory."""

    def scan(self, files: Sequence[Where]) -> pl.LazyFrame: ...

    def scratch(self, folder: Where) -> AbstractContextManager[Where]:
        """A new folder within a draft's work, under a name that holds on every machine."""

    def gather(self, files: dict[str, Where], folder: Where) -> None:
        """Make a new folder of these scratch files, each under its name."""


def storage_of(place: Place) -> Storage[Any]:
    if isinstance(place, Path):
        return Disk()
    from fmea_frames._publish.store.storage import Store

    return Store()


def scan(files: Sequence[Place]) -> pl.LazyFrame:
    """A run's table, from `Run.files`."""
    return storage_of(files[0] if files else Path()).scan(files)
