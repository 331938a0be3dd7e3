"""The worksheets of the synthetic plant as they stood on each date. data/README.md describes the files behind them."""

import csv
import io
from datetime import date
from pathlib import Path

from fmea_frames._base.resources import DATA
from fmea_frames._cli.demo_dates import with_dates_moved

Row = dict[str, str]

DAYS_AGO = range(90, -1, -15)
DECISIONS = "decisions.csv"
_CASE = DATA / "plant"
_WRITTEN_FOR = date(2026, 3, 31)
_COMPLETION = "Completion date"
_ACTION = ("Recommended action", "Owner", "Due date", "Status", _COMPLETION)
_REVISED = ("Revised severity", "Revised occurrence", "Revised detection")


def files_on(day: date, today: date) -> dict[str, str]:
    """The text of each file on that day, by its relative path, if the story ends today."""
    shift = today - _WRITTEN_FOR
    then, changes = f"{day - shift}", _rows(_CASE / "changes.csv")
    tables = {
        f"worksheets/{path.name}": _worksheet_on(then, _rows(path), changes)
        for path in sorted((_CASE / "worksheets").glob("*.csv"))
    }
    tables[DECISIONS] = [row for row in _rows(_CASE / DECISIONS) if row["date"] <= then]
    return {name: with_dates_moved(_as_csv(rows), shift) for name, rows in tables.items() if rows}


def _worksheet_on(day: str, rows: list[Row], changes: list[Row]) -> list[Row]:
    """The rows without what happened after that day."""
    later = [change for change in reversed(changes) if change["date"] > day]
    absent = {change["item"] for change in later if change["change"] == "added"}
    absent |= {change["item"] for change in changes if change["change"] == "removed" and change not in later}
    for row in rows:
        if row[_COMPLETION] > day:
            row |= {"Status": "In progress", _COMPLETION: ""}
        for change in (change for change in later if change["item"] == row["ID"]):
            if change["change"] == "action added":
                row |= dict.fromkeys((*_ACTION, *_REVISED), "")
            elif change["change"] in row:
                row[change["change"]] = change["was"]
    return [row for row in rows if row["ID"] not in absent]


def _rows(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def _as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([rows[0], *(row.values() for row in rows)])
    return text.getvalue()
