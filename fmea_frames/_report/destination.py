"""Put a file in its place whole or not at all, and never among the published runs."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fmea_frames._errors import OutputError, UsageError
from fmea_frames._publish.folder import CURRENT, RUNS, list_runs


@contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `out` if the block ends well."""
    target = Path(os.path.realpath(out))
    draft = target.with_name(f".fmea-report-{os.urandom(4).hex()}.tmp")
    try:
        _refuse_published_place(out, target)
        if target.exists() and not target.is_file():
            raise OutputError(f"Cannot write {out}: it is not a file. Give --out another name.")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(exist_ok=False)  # fail before the work, not after it
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # a report that was made private stays so
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OutputError(
            f"Cannot write {out}: {error.strerror or error}. Give --out a file in a writable folder with room for it."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _refuse_published_place(out: Path, target: Path) -> None:
    for folder in target.parents:
        if folder.name in (RUNS, CURRENT) and list_runs(folder.parent / RUNS):
            raise UsageError(
                f"{out} is inside a published run, which must never change. "
                f"Write the report beside the runs, such as to {folder.parent / target.name}."
            )
