"""Give the actions of a run of 0.2.0 the `state` and `is_overdue` that it did not store."""

import json
from contextlib import suppress
from datetime import date

import duckdb

from fmea_frames._base.errors import InputError
from fmea_frames._base.quoting import literal
from fmea_frames._model.folder import Published
from fmea_frames._query.old_releases.statements import filled
from fmea_frames._query.views import run_facts, view_of


def add_states(connection: duckdb.DuckDBPyConnection, published: Published) -> None:
    """Give a `state` to the actions of this run and the previous one, where 0.2.0 stored them without.

    Damage is left for the query that meets it.
    """
    views = {
        "actions": (published.current, view_of("actions")),
        "previous_actions": (published.previous, "pinned.previous_actions"),
    }
    for files, (run, view) in views.items():
        with suppress(InputError, duckdb.Error, UnicodeDecodeError):
            if run and run.has_rows("actions") and not run_facts(run)["has_stages"]:
                statuses = [status for (status,) in connection.execute(filled("statuses", view=view)).fetchall()]
                state = filled("state_of_0_2_0", **_by_state(statuses, run.as_of))
                connection.execute(filled("actions_of_0_2_0", view=view, files=literal(files), state=state))


def _by_state(statuses: list[str], as_of: date) -> dict[str, str]:
    from fmea_frames._read.worksheets.action_words import state_of_status  # loads Polars

    return {
        state: literal(json.dumps([status for status in statuses if state_of_status(status, as_of) == state]))
        for state in ("done", "dropped")
    }
