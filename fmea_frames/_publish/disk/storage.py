"""The `Storage` of a folder on a disk."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO

import polars as pl
import pyarrow as pa

from fmea_frames._base.flushing import flush
from fmea_frames._base.held_files import clear_away, rename
from fmea_frames._publish.disk.draft import drafting
from fmea_frames._publish.disk.withdrawing import withdraw
from fmea_frames._read.parquet import scan


class Disk:
    drafting = staticmethod(drafting)
    withdraw = staticmethod(withdraw)
    scan = staticmethod(scan)

    def create(self, file: Path) -> AbstractContextManager[IO[bytes]]:
        opened: IO[bytes] = pa.OSFile(str(file), "wb")
        return opened

    def flush(self, file: Path) -> None:
        flush(file)

    def read(self, file: Path, columns: list[str] | None) -> pl.DataFrame:
        with file.open("rb") as opened:
            return pl.read_parquet(opened, columns=columns)

    @contextmanager
    def scratch(self, folder: Path) -> Iterator[Path]:
        folder = folder.absolute()
        folder.mkdir()
        try:
            yield folder
        finally:
            with suppress(OSError):  # renamed first, so that a task that is still dying cannot add a file
                rename(folder, done := folder.with_name(f"{folder.name}-done"))
                clear_away(done)

    def gather(self, files: dict[str, Path], folder: Path) -> None:
        folder.mkdir()
        for name, file in files.items():
            rename(file, folder / name)
