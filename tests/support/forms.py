"""Fill in forms as an expert would, with another library than the one that wrote them."""

import shutil
import subprocess

import openpyxl

from tests.support.command import fmea
from tests.support.parts import missing

RATINGS = ("Severity", "Occurrence", "Detection", "Comment")
WORKSHEET = """ID,Component,Failure mode,Effect,Cause,Severity,Occurrence,Detection
007,Seal,Seal leaks,Floor gets wet,Worn lip,,,
2-3,Shaft,Shaft breaks,Pump stops,Fatigue,,,
C,Motor,Motor overheats,Pump stops,Blocked fan,,,
"""


def write_forms(folder, experts="Ana,Ben", *flags, worksheet=WORKSHEET, name="round1"):
    (folder / "pump.csv").write_text(worksheet, encoding="utf-8")
    done = fmea("forms", folder / "pump.csv", "--experts", experts, "--out", folder / name, *flags)
    assert done.returncode == 0, done.stderr
    return folder / name


class Form:
    """`with Form(path) as form:` saves the changes."""

    def __init__(self, path):
        self.path, self.book = path, openpyxl.load_workbook(path)
        self.sheet = self.book.worksheets[0]
        self.top = next(row[0].row for row in self.sheet if row[0].value == "ID")
        self.columns = {cell.value: cell.column for cell in self.sheet[self.top]}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.book.save(self.path)

    @property
    def rows(self):
        below = self.sheet.iter_rows(min_row=self.top + 1, values_only=True)
        return [dict(zip(self.columns, row, strict=True)) for row in below]

    def cell(self, name, header):
        """`name` is the row's id or its failure mode."""
        [at] = [at for at, row in enumerate(self.rows, 1) if name in (row["ID"], row.get("Failure mode"))]
        return self.sheet.cell(self.top + at, self.columns[header])

    def reverse(self, headers=None):
        for at, row in enumerate(reversed(self.rows), self.top + 1):
            for header in headers or self.columns:
                self.sheet.cell(at, self.columns[header]).value = row[header]


def fill(path, answers, headers=RATINGS):
    with Form(path) as form:
        for name, typed in answers.items():
            for header, value in zip(headers, typed, strict=False):
                form.cell(name, header).value = value


def saved_by_libreoffice(paths, kind, folder):
    program = shutil.which("soffice") or missing("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(folder.parent / 'libreoffice').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", kind, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    for path in paths:
        path.unlink()
