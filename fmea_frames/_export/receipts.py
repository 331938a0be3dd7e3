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
    """The receipts of an export of this folder as it is now: to give to a table, or to check one against."""

    def __init__(self, published: Published, damaged: Sequence[str]) -> None:
        self._runs, self._damaged = [run.run_id for run in published.runs], list(damaged)
        self._history = [run.run_id for run in published.history]

    def digest_after(self, plan: TableChange) -> str | None:
        """The digest for a table's receipt, once the plan is carried out.

        None where a column keeps an old type, since the next export must look whether it still has to.
        """
        if plan.keeps_old_type:
            return None
        earlier = [column for column in (plan.found.columns if plan.found else []) if column.name not in plan.values]
        return self._digest([*plan.wanted.columns, *earlier])

    def vouched_rows(self, target: Target, found: TargetTable) -> int | None:
        """The number of rows in a table that is as this export would leave it. None for any other."""
        digest, _, row_count = (found.receipt or "").partition("-")
        if digest != self._digest(found.columns):
            return None
        sizes = run_sizes(target, found.name)
        if str(sum(sizes.values())) != row_count or not self._names_the_right_runs(target, found, set(sizes)):
            return None
        return int(row_count)

    def _names_the_right_runs(self, target: Target, found: TargetTable, held: set[str]) -> bool:
        """Whether the rows are of the runs that this export would write.

        The receipt alone cannot tell, since a role that may not renew it can have written the rows since.
        """
        if found.name in ("runs", "history"):
            return held == set(self._runs if found.name == "runs" else self._history)
        if not held:
            return True
        if held != {self._history[-1]}:
            return False
        if all(column.name != "previous_run_id" for column in found.columns):
            return True
        previous = self._history[-2] if len(self._history) > 1 else None
        return target.ask("target/previous_runs", found.name) == [(previous,)]

    def _digest(self, columns: Iterable[ExportColumn]) -> str:
        # Any view may read the earlier runs, so all of them count.
        facts = [_definitions(), self._runs, self._damaged, sorted((column.name, column.type) for column in columns)]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]


@cache
def _definitions() -> str:
    """A digest of all that defines the views. After an upgrade they may give other rows for the same run."""
    files = sorted([*SQL.rglob("*.sql"), *SCHEMAS.glob("*.yaml")])
    return hashlib.sha256(b"".join([__version__.encode(), *(file.read_bytes() for file in files)])).hexdigest()
