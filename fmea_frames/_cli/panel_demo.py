"""The files of `fmea demo --case panel`: a synthetic worksheet, and two rounds of forms filled in."""

import csv
import re
from collections import defaultdict
from datetime import UTC, date, datetime
from pathlib import Path

from fmea_frames._base.errors import OutputError
from fmea_frames._base.progress import no_progress
from fmea_frames._base.resources import DATA
from fmea_frames._base.temporary import temporary_folder
from fmea_frames._engine.job import run_job
from fmea_frames._forms.first_round import first_round
from fmea_frames._forms.folder import write_forms
from fmea_frames._forms.next_round import next_round
from fmea_frames._model.job_options import make_job_options

_CASE = DATA / "panel"
_WRITTEN_FOR = date(2026, 3, 16)
"""The due dates move with today's date, so that the same actions are overdue whenever the demo runs."""


def lay_out(folder: Path) -> tuple[Path, Path, Path]:
    """The worksheet and the two rounds' folders. What an earlier demo left there is kept, with any changes."""
    worksheet, first, second = folder / "water-pump.csv", folder / "round-1", folder / "round-2"
    if not worksheet.exists():
        _write_worksheet(worksheet)
    if not any(first.glob("*")):
        answers = _answers(1)
        write_forms(first_round(make_job_options({"inputs": (str(worksheet),)}), sorted(answers)), first, answers)
    if not any(second.glob("*")):
        with temporary_folder("fmea-demo-") as published:
            run_job(make_job_options({"inputs": (str(first),), "items": worksheet}), Path(published), no_progress)
            write_forms(next_round(published), second, _answers(2))
    return worksheet, first, second


def _write_worksheet(path: Path) -> None:
    shift = datetime.now(UTC).date() - _WRITTEN_FOR
    text = (_CASE / "worksheet.csv").read_text(encoding="utf-8")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(re.sub(r"\d{4}-\d\d-\d\d", lambda due: f"{date.fromisoformat(due[0]) + shift}", text), "utf-8")
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror}. Give the demo another --out.") from error


def _answers(round_number: int) -> dict[str, dict[tuple[str, str | None], str]]:
    answers: defaultdict[str, dict[tuple[str, str | None], str]] = defaultdict(dict)
    for row in csv.DictReader((_CASE / "answers.csv").read_text(encoding="utf-8").splitlines()):
        if int(row["round"]) == round_number:
            answers[row["expert"]] |= {(row["item"], factor): row[factor or "comment"] for factor in (*"SOD", None)}
    return answers
