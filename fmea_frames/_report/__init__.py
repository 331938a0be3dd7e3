"""The report of a published run: one HTML page, or an Excel workbook. It is written whole or not at all."""

import mimetypes
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from fmea_frames._base.errors import OutputError, UsageError, full_temporary_folder
from fmea_frames._base.flushing import flush
from fmea_frames._base.held_files import clear_away, replace, why_unwritable
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.asking import upload
from fmea_frames._base.temporary import temporary_folder
from fmea_frames._base.threads import in_background
from fmea_frames._model.folder import CURRENT, RUNS, Place, run_key
from fmea_frames._model.viewpoint import NEWEST, Viewpoint
from fmea_frames._query.guards import refuse_full_temporary_folder
from fmea_frames._report.census import take_census
from fmea_frames._report.part import Only, narrowed, wanted_values
from fmea_frames._report.source import open_source
from fmea_frames._report.words import clip
from fmea_frames._runs.disk import is_named, list_runs

_LONGEST_TITLE = 200


def write_report(
    directory: str | os.PathLike[str], out: Place, title: str = "", viewpoint: Viewpoint = NEWEST, only: Only = None
) -> list[str]:
    """Write a run's report to `out`, whose suffix chooses the kind. With `only`, it is one recipient's part.

    Returns what Excel's limits cut and which damaged runs were left out, in sentences.
    """
    suffix = Path(out.name).suffix.lower()
    if suffix not in (".html", ".htm", ".xlsx"):
        raise UsageError(f"Cannot tell what kind of report {out} should be. End its name with .html or .xlsx.")
    title = clip(" ".join(title.split()), _LONGEST_TITLE) or "FMEA report"
    wanted = wanted_values(only)
    if suffix != ".xlsx":
        in_background(lambda: import_module("fmea_frames._report.page").page_template())  # while DuckDB counts
    writing = _replacing(out) if isinstance(out, Path) else _uploading(out)
    with open_source(directory, viewpoint) as whole, writing as draft:
        source = narrowed(whole, wanted) if wanted else whole
        if suffix == ".xlsx":
            from fmea_frames._report.workbook import write_workbook

            return write_workbook(source, draft, title)
        take_census(source)
        from fmea_frames._report.page import render_page

        draft.write_bytes(render_page(source, title))
        return source.left_out


@contextmanager
def _replacing(out: Path) -> Iterator[Path]:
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
        flush(draft)
        with suppress(OSError):  # a report that was made private stays so
            shutil.copymode(target, draft)
        replace(draft, target)
    except OSError as error:
        refuse_full_temporary_folder(error)
        cause = why_unwritable(target, error, "Give --out a file in a writable folder with room for it.")
        raise OutputError(f"Cannot write {out}: {cause}") from error
    finally:
        clear_away(draft)


@contextmanager
def _uploading(out: Address) -> Iterator[Path]:
    """As `_replacing`. An object appears whole or not at all."""
    if any(folder.parent.name == RUNS and run_key(folder.name) for folder in out.parents):
        raise UsageError(f"{out} is inside a published run, which must never change. Write the report beside the runs.")
    try:
        with temporary_folder("fmea-report-") as folder:
            draft = Path(folder, "report")
            yield draft
            media_type = mimetypes.guess_type(out.name)[0] or "application/octet-stream"  # so that a browser shows it
            upload(out, draft, media_type)
    except OSError as error:
        raise full_temporary_folder(str(error.strerror or error)) from error


def _refuse_published_place(out: Path, target: Path) -> None:
    for folder in target.parents:
        if any(is_named(folder, name) for name in (RUNS, CURRENT)) and list_runs(folder.parent / RUNS):
            raise UsageError(
                f"{out} is inside a published run, which must never change. "
                f"Write the report beside the runs, such as to {folder.parent / target.name}."
            )
