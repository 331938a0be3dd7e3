"""The files of `fmea demo --case panel`: a synthetic worksheet, two rounds of forms, and a meeting's sheet."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from fmea_frames._base.errors import OutputError
from fmea_frames._base.held_files import why_unwritable
from fmea_frames._base.progress import no_progress
from fmea_frames._base.resources import DATA
from fmea_frames._base.temporary import temporary_folder
from fmea_frames._cli.demo_dates import with_dates_moved
from fmea_frames._engine.job import run_job
from fmea_frames._forms.first_round import first_round
from fmea_frames._forms.folder import write_forms, write_meeting
from fmea_frames._forms.meeting import FILE_NAME, plan_meeting
from fmea_frames._forms.next_round import next_round
from fmea_frames._model.job_options import make_job_options

_CASE = DATA / "panel"
_WRITTEN_FOR = date(2026, 3, 16)


def lay_out(folder: Path) -> dict[str, Any]:
    """The options that score the files in this folder. What an earlier demo left there is kept, with any changes."""
    worksheet, first, second = folder / "water-pump.csv", folder / "round-1", folder / "round-2"
    options, decisions = {"inputs": (str(first), str(second)), "items": worksheet}, folder / "meeting" / FILE_NAME
    if not worksheet.exists():
        _write_worksheet(worksheet)
    if not any(first.glob("*")):
        answers = _answers(1)
        write_forms(first_round(make_job_options({"inputs": (str(worksheet),)}), sorted(answers)), first, answers)
    if not any(second.glob("*")):
        with _published({**options, "inputs": (str(first),)}) as published:
            write_forms(next_round(published), second, _answers(2))
    if not decisions.exists():
        with _published(options) as published:
            write_meeting(plan_meeting(published), decisions.parent, _decisions())
    return {**options, "decisions": decisions}


@contextmanager
def _published(options: dict[str, Any]) -> Iterator[str]:
    """A temporary folder with a run of these options."""
    with temporary_folder("fmea-demo-") as folder:
        run_job(make_job_options(options), Path(folder), no_progress)
        yield folder


def _decisions() -> dict[tuple[str, str], str]:
    rows = csv.DictReader((_CASE / "decisions.csv").read_text(encoding="utf-8").splitlines())
    dated = ({**row, "date": f"{datetime.now(UTC).date()}"} for row in rows)
    return {(row["item"], name): text for row in dated for name, text in row.items()}


def _write_worksheet(path: Path) -> None:
    shift = datetime.now(UTC).date() - _WRITTEN_FOR
    text = (_CASE / "worksheet.csv").read_text(encoding="utf-8")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(with_dates_moved(text, shift), "utf-8")
    except OSError as error:
        cause = why_unwritable(path, error, "Give the demo another --out.")
        raise OutputError(f"Cannot write {path}: {cause}") from error


def _answers(round_number: int) -> dict[str, dict[tuple[str, str | None], str]]:
    answers: defaultdict[str, dict[tuple[str, str | None], str]] = defaultdict(dict)
    for row in csv.DictReader((_CASE / "answers.csv").read_text(encoding="utf-8").splitlines()):
        if int(row["round"]) == round_number:
            answers[row["expert"]] |= {(row["item"], factor): row[factor or "comment"] for factor in (*"SOD", None)}
    return answers
