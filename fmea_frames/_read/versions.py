"""Notice a file that is replaced or rewritten while it is read, so that no run is a mix of two versions."""

import platform
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self

from fmea_frames._base.errors import InputError
from fmea_frames._model.folder import Origin
from fmea_frames._read.origins import file_facts


class Version(Protocol):
    """One version of a file, on a disk or in a store."""

    @property
    def size(self) -> int: ...

    def facts(self, is_digested: bool) -> Origin:
        """Its size, and what tells it from other versions."""

    def check(self) -> None:
        """An InputError if what has been read may be of another version."""

    def holding(self, groups: Sequence[int] = (), columns: Sequence[str] = ()) -> AbstractContextManager[Path]:
        """A path from which a Parquet file's footer can be read, and these columns of these row groups."""


@dataclass(frozen=True)
class FileVersion:
    path: Path
    """Absolute, since a Spark executor has another working folder."""
    size_and_time: tuple[int, int]
    host: str
    inode_and_change: tuple[int, int]
    """These also show a copy that kept its date, but another host's mount may report other values."""

    @classmethod
    def of(cls, path: Path) -> Self:
        try:
            facts = path.stat()
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        seen_anywhere, seen_here = (facts.st_size, facts.st_mtime_ns), (facts.st_ino, facts.st_ctime_ns)
        return cls(path.absolute(), seen_anywhere, platform.node(), seen_here)

    @property
    def size(self) -> int:
        return self.size_and_time[0]

    def facts(self, is_digested: bool) -> Origin:
        return file_facts(self.path, is_digested)

    def check(self) -> None:
        now = self.of(self.path)
        is_same_here = now.host != self.host or now.inode_and_change == self.inode_and_change
        if now.size_and_time != self.size_and_time or not is_same_here:
            raise InputError(f"{self.path} changed while it was being read. Run again once it is complete.")

    def holding(self, groups: Sequence[int] = (), columns: Sequence[str] = ()) -> AbstractContextManager[Path]:
        return nullcontext(self.path)


@contextmanager
def unchanged(versions: Iterable[Version]) -> Iterator[None]:
    """What was read inside came from these versions. A change also explains any failure to read them."""
    try:
        yield
    except Exception:
        _check(versions)
        raise
    _check(versions)


def _check(versions: Iterable[Version]) -> None:
    for version in versions:
        version.check()
