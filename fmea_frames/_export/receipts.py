"""A receipt says what an export put in a table, so that the next one can tell without working the rows out again.

It is a digest and a number of rows, and each kind of target keeps it with the table. It vouches for no value: a table
counts as whole while it has the same columns and as many rows of the same runs.
"""

import hashlib
import json
from collections.abc import Collection, Iterable
from functools import cache

from fmea_frames._base.resources import SCHEMAS, SQL
from fmea_frames._base.version import __version__
from fmea_frames._export.past import TABLES_WITH_A_PAST, Past
from fmea_frames._export.target import (
    ExportColumn,
    Receipt,
    TableChange,
    Target,
    TargetTable,
    ask_if_readable,
    run_sizes,
)
from fmea_frames._model.folder import Published


class Receipts:
    """The receipts of an export of this folder as it is now: to give to a table, or to check one against."""

    def __init__(self, published: Published, damaged: Collection[str]) -> None:
        self._runs, self._damaged = [run.run_id for run in published.runs], list(damaged)
        self._history = [run.run_id for run in published.history]
        self._previous = published.previous and published.previous.run_id

    def after(self, plan: TableChange, past: Past) -> Receipt:
        """A table's receipt once the plan is carried out, but for the number of rows.

        It has no digest where a column keeps an old type, since the next export must look whether it still has to.
        """
        earlier = [column for column in (plan.found.columns if plan.found else []) if column.name not in plan.values]
        digest = "" if plan.keeps_old_type else self._digest([*plan.wanted.columns, *earlier])
        return Receipt(digest, folders=past.folders)

    def vouched_rows(self, target: Target, found: TargetTable, past: Past) -> int | None:
        """The number of rows in a table that is as this export would leave it. None for any other."""
        digest, row_count, folders = found.receipt
        if digest != self._digest(found.columns) or folders != past.folders:
            return None
        sizes = past.held if found.name in TABLES_WITH_A_PAST else run_sizes(target, found.name)
        held = set(sizes).difference(past.staying)
        if str(sum(sizes.values())) != row_count or not self._names_the_right_runs(target, found, held):
            return None
        return int(row_count)

    def _names_the_right_runs(self, target: Target, found: TargetTable, held: set[str]) -> bool:
        """Whether the rows are of the runs that this export would write.

        The receipt alone cannot tell, since a role that may not renew it can have written the rows since.
        """
        if found.name in TABLES_WITH_A_PAST:
            return held == set(self._runs if found.name == "runs" else self._history)
        if not held:
            return True
        if held != {self._history[-1]}:
            return False
        if all(column.name != "previous_run_id" for column in found.columns):
            return True
        return ask_if_readable(target, "target/previous_runs", found.name) == [(self._previous,)]

    def _digest(self, columns: Iterable[ExportColumn]) -> str:
        # Any view may read the earlier runs, so all of them count.
        types = sorted((column.name, column.type) for column in columns)
        facts = [_definitions(), self._runs, self._previous, self._damaged, types]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]


@cache
def _definitions() -> str:
    """A digest of all that defines the views. After an upgrade they may give other rows for the same run."""
    files = sorted([*SQL.rglob("*.sql"), *SQL.rglob("*.yaml"), *SCHEMAS.glob("*.yaml")])
    return hashlib.sha256(b"".join([__version__.encode(), *(file.read_bytes() for file in files)])).hexdigest()
