"""The report of a published run: one HTML page, or an Excel workbook."""

import os
from pathlib import Path

from fmea_frames._errors import UsageError
from fmea_frames._report.destination import replacing
from fmea_frames._report.source import open_source


def write_report(directory: str | os.PathLike[str], out: Path) -> Path:
    """Write the report of the folder's current run to `out`, whose suffix chooses the kind, and return `out`."""
    write_report_with_cuts(directory, out)
    return out


def write_report_with_cuts(directory: str | os.PathLike[str], out: Path) -> list[str]:
    """As `write_report`, but returns what Excel's limits cut, in sentences."""
    suffix = out.suffix.lower()
    if suffix not in (".html", ".htm", ".xlsx"):
        raise UsageError(f"Cannot tell what kind of report {out} should be. End its name with .html or .xlsx.")
    with open_source(directory) as source, replacing(out) as draft:
        if suffix == ".xlsx":
            from fmea_frames._report.workbook import write_workbook

            return write_workbook(source, draft)
        from fmea_frames._report.page import render_page

        draft.write_bytes(render_page(source))
        return []
