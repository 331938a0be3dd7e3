"""Warnings about how a run differs from those before it: in the fields that it read, and in its date."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from fmea_frames._base.shell import shell_words
from fmea_frames._base.words import counted
from fmea_frames._model import old_releases
from fmea_frames._model.fields import FIELDS_BY_NAME, fields_of
from fmea_frames._model.folder import Run
from fmea_frames._publish.storage import scan

# An item's id and its ratings cannot go missing in silence, and what a sheet has worked out itself is only checked.
_WATCHED = ("expert", "rating_high", "mass", *fields_of("text", "mark", "stated", "action"))
_RESULTS = ("rank", "rank_score", "severity", "occurrence", "detection")


def missing_fields(before: Run, manifest: dict[str, Any], stated: Mapping[str, str]) -> Iterator[str]:
    """A warning for each source that lacks a field which it gave last time. `stated` is `--column`."""
    settled = {FIELDS_BY_NAME[name].name for name in map(str.lower, stated) if name in FIELDS_BY_NAME}
    earlier = {Path(source).absolute(): fields for source, fields in _fields_by_source(before.manifest).items()}
    for source, fields in _fields_by_source(manifest).items():
        had = earlier.get(Path(source).absolute(), {})  # x.csv by hand is /data/x.csv under cron
        if gone := [name for name in filter(_is_watched, had) if name not in fields and name not in settled]:
            listed = ", ".join(name if had[name] == name else f"{name} (from {had[name]})" for name in gone)
            yield (
                f"{source} no longer gives {listed}, which run {before.run_id} read from it. If a column was renamed, "
                "give it its old name, or name it with --column. If it is meant to be gone, run once without --strict."
            )


def _is_watched(field: str) -> bool:
    return field in _WATCHED or field.startswith("revised ")


def _fields_by_source(manifest: dict[str, Any]) -> dict[str, dict[str, str]]:
    """By source, the column of each field. A folder's parts are one source, as their names can change each night."""
    found: dict[str, dict[str, str]] = {}
    for table in manifest.get("inputs", ()):
        found.setdefault(table.get("data_set") or table["source"], {}).update(old_releases.columns_read(table))
    for role, columns in manifest.get("side_fields", {}).items():
        found[f"--{role}"] = {name: name for name in columns}
    return found


def future_date(run: Run, current: Run | None) -> Iterator[str]:
    """A warning if this run, or else the current one, keeps the coming nights from becoming current."""
    tomorrow = datetime.now(UTC).date() + timedelta(days=1)  # which it already is in some places
    if run.as_of > tomorrow:
        yield f"--as-of {run.as_of} is in the future. Runs for earlier dates will not become current."
    if current and current.as_of > max(tomorrow, run.as_of):
        yield (
            f"The current run is dated {current.as_of}, which is in the future, so this run does not become current. "
            f"If that date is mistyped, run: {_withdrawal(current)}"
        )


def replaced_results(replaced: Run, written: Run, run: Run) -> Iterator[str]:
    """A warning if the backfill `run`, whose tables are `written`, gives its date other results."""
    results = pl.struct("status", "action_priority", pl.col(_RESULTS).cast(pl.Float64).round(9)).hash()
    earlier, later = (scan(run.files("scores")).select("item", results=results) for run in (replaced, written))
    joined = earlier.join(later, on="item", how="full")
    if count := joined.select(pl.col("results").ne_missing(pl.col("results_right")).sum()).collect().item():
        yield (
            f"This backfill replaces run {replaced.run_id} in the history of {replaced.as_of}, with other results for "
            f"{counted(count, 'item')}. If the source has changed since that date, bring the earlier run back, unless "
            f"--keep has pruned it: {_withdrawal(run)}"
        )


def _withdrawal(run: Run) -> str:
    return shell_words("fmea", "withdraw", run.folder, run.run_id)
