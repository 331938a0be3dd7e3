"""Frames in numbered parts, kept in memory up to a budget and on disk beyond it."""

import io
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

import polars as pl

MEMORY_BYTES = 320 * 2**20
_PART = "\0part"  # a name that no column of the user's has


@dataclass(frozen=True)
class _OnDisk:
    offset: int
    size: int


Piece = pl.DataFrame | _OnDisk


class Parts:
    """The spill file has no name, so the system removes it however the process ends."""

    def __init__(self, scratch: Path | None, share: float = 1.0) -> None:
        """Without a scratch folder everything stays in memory. `share` is the part of the budget to use."""
        self._scratch, self._room = scratch, MEMORY_BYTES * share
        self._pieces: defaultdict[int, list[Piece]] = defaultdict(list)
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pieces.clear()
        if self._file is not None:
            self._file.close()

    def numbers(self) -> list[int]:
        return sorted(self._pieces)

    def add(self, number: int, frame: pl.DataFrame) -> None:
        self.add_all(self.stowed({number: frame}))

    def stowed(self, frames: dict[int, pl.DataFrame]) -> dict[int, Piece]:
        """The slow half of adding, which any thread may do."""
        with self._lock:
            self._room -= sum(map(size_of, frames.values()))
            are_kept = self._scratch is None or self._room >= 0
        return {number: frame if are_kept else self._written(frame) for number, frame in frames.items()}

    def add_all(self, pieces: dict[int, Piece]) -> None:
        with self._lock:
            for number, piece in pieces.items():
                self._pieces[number].append(piece)

    def pieces(self, number: int) -> Iterator[pl.DataFrame]:
        """Hand over a part piece by piece, and forget it."""
        with self._lock:
            pieces = self._pieces.pop(number, [])[::-1]
        while pieces:
            piece = pieces.pop()
            yield self._read(piece) if isinstance(piece, _OnDisk) else piece

    def peek(self, number: int) -> pl.DataFrame:
        """A part, which stays."""
        pieces = self._pieces[number]
        return pl.concat((self._read(each) if isinstance(each, _OnDisk) else each for each in pieces), how="diagonal")

    def take(self, number: int) -> pl.DataFrame:
        return pl.concat(self.pieces(number), how="diagonal")

    def _written(self, frame: pl.DataFrame) -> _OnDisk:
        buffer = io.BytesIO()
        frame.write_ipc_stream(buffer, compression="lz4", compat_level=pl.CompatLevel.newest())
        with self._lock:
            self._file = self._file or tempfile.TemporaryFile(dir=self._scratch)  # noqa: SIM115 (closed on exit)
            offset = self._file.seek(0, io.SEEK_END)
            return _OnDisk(offset, self._file.write(buffer.getbuffer()))

    def _read(self, piece: _OnDisk) -> pl.DataFrame:
        assert self._file is not None
        with self._lock:
            self._file.seek(piece.offset)
            stored = self._file.read(piece.size)
        return pl.read_ipc_stream(stored)


def by_number(frame: pl.DataFrame, numbers: pl.Series) -> dict[int, pl.DataFrame]:
    """The rows of each number, in their order."""
    if numbers.is_sorted():
        sizes, distinct = numbers.rle().struct.unnest()
        ends = sizes.cum_sum()
        return {number: frame[end - size : end] for number, size, end in zip(distinct, sizes, ends, strict=True)}
    pieces = frame.with_columns(numbers.alias(_PART)).partition_by(_PART, include_key=False, as_dict=True)
    return {number: piece for (number,), piece in pieces.items()}


def size_of(frame: pl.DataFrame) -> float:
    """Polars leaves the 16 bytes that point to each text out of its estimate."""
    return frame.estimated_size() + 16 * frame.height * frame.dtypes.count(pl.String())
