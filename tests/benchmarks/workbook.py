"""Scoring a synthetic workbook beside calamine's load alone: python -m tests.benchmarks.workbook [ROWS]

Both run in this process with their imports done, so start-up is left out. The times are medians of paired runs.
"""

import contextlib
import io
import random
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import xlsxwriter
from python_calamine import CalamineWorkbook

from fmea_frames._cli.main import main

RUNS = 5
HEADER = [
    *["ID", "Process step", "Potential failure mode", "Potential effect", "Severity", "Potential cause"],
    *["Occurrence", "Detection controls", "Detection", "RPN", "Recommended action"],
]


def write_workbook(path, rows, with_ids):
    rng = random.Random(0)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("PFMEA")
        sheet.write_row(0, 0, ["Process FMEA (synthetic)"])
        sheet.write_row(2, 0, HEADER[not with_ids :])
        for n in range(rows):
            s, o, d = (rng.randint(1, 10) for _ in "SOD")
            step = f"Step {n // 20}" if n % 20 == 0 else None
            texts = [f"FM-{n}", step, f"Failure mode {n % 500}", f"Effect {n % 300}"]
            row = [*texts, s, f"Cause {n}", o, f"Inspection {n % 40}", d, s * o * d, f"Action {n % 900}"]
            sheet.write_row(n + 3, 0, row[not with_ids :])


def load(path):
    CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def score(path):
    with contextlib.redirect_stdout(io.StringIO()):
        status = main(["score", str(path), "--out", str(path.with_suffix(".out")), "--quiet"])
    assert status == 0


def seconds(job, path):
    start = time.perf_counter()
    job(path)
    return time.perf_counter() - start


if __name__ == "__main__":
    rows = int(sys.argv[1]) if sys.argv[1:] else 50_000
    with tempfile.TemporaryDirectory() as folder:
        small, path = Path(folder, "small.xlsx"), Path(folder, "fmea.xlsx")
        write_workbook(small, 50, with_ids=False)
        score(small)
        for with_ids in (True, False):
            write_workbook(path, rows, with_ids)
            pairs = [(seconds(load, path), seconds(score, path)) for _ in range(RUNS)]
            loading, scoring = map(median, zip(*pairs, strict=True))
            print(
                f"{rows:,} rows, {'with' if with_ids else 'without'} ids: calamine {loading:.2f} s, "
                f"fmea score {scoring:.2f} s, ratio {median(b / a for a, b in pairs):.2f}"
            )
