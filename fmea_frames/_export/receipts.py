"""A receipt says what an export put in a table, so that the next one can tell without working the rows out again.

It is a digest and a number of rows, and each kind of target keeps it with the table. It vouches for no value: a table
counts as whole while it has the same columns and as many rows of the same runs.
"""

import hashlib
import json
from collections.abc import Iterable, Sequence
from functools import cache

from fmea_frames._base.resources import SCHEMAS, SQL
from fmea_frames._base.version import __version__
from fmea_frames._export.target import ExportColumn, TableChange, Target, TargetTable, run_sizes
from fmea_frames._model.folder import Published


class Receipts:
    """Those that an export of this folder gives, as the folder is now."""

    def __init__(self, published: Published, damaged: Sequence[str]) -> None:
        self._runs, self._damaged = [run.run_id for run in published.runs], list(damaged)
        self._dates = [run.run_id for run in published.history]

    def digest_after(self, plan: TableChange) -> str | None:
        """None where a column keeps an old type, since the next export must look whether it still has to."""
        if plan.keeps_old_type:
            return None
        earlier = [column for column in (plan.found.columns if plan.found else []) if column.name not in plan.values]
        return self._digest([*plan.wanted.columns, *earlier])

    def vouched_rows(self, target: Target, found: TargetTable) -> int | None:
        """The number of rows in a table that is as this export would leave it. None for any other."""
        digest, _, row_count = (found.receipt or "").partition("-")
        if digest != self._digest(found.columns):
            return None
        # A role that cannot renew the receipt may have written the rows since, so they must name the right runs too.
        *_, previous, current = None, *self._dates
        sizes = run_sizes(target, found.name)
        runs = {"runs": self._runs, "history": self._dates}.get(found.name, [current] if sizes else [])
        if set(sizes) != set(runs) or str(sum(sizes.values())) != row_count:
            return None
        is_comparison = "previous_run_id" in (column.name for column in found.columns)
        if sizes and is_comparison and target.ask("target/previous_runs", found.name) != [(previous,)]:
            return None
        return int(row_count)

    def _digest(self, columns: Iterable[ExportColumn]) -> str:
        # Any view may read the earlier runs, so all of them count.
        facts = [_definitions(), self._runs, self._damaged, sorted((column.name, column.type) for column in columns)]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]


@cache
def _definitions() -> str:
    """A digest of all that defines the views. After an upgrade they may give other rows for the same run."""
    files = sorted([*SQL.rglob("*.sql"), *SCHEMAS.glob("*.yaml")])
    return hashlib.sha256(b"".join([__version__.encode(), *(file.read_bytes() for file in files)])).hexdigest()
