"""The run that a report shows: its manifest, and the answers to the queries in sql/report/."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any

import duckdb

from fmea_frames._base.errors import InputError, OutputError
from fmea_frames._base.resources import sql
from fmea_frames._model import old_releases
from fmea_frames._model.folder import Run
from fmea_frames._model.settings import BY_ACTION_PRIORITY, RATING_COLUMNS
from fmea_frames._model.viewpoint import NEWEST, Viewpoint
from fmea_frames._query.damage import Damage, pinned_past_damage
from fmea_frames._query.guards import refuse_full_temporary_folder, with_real_names
from fmea_frames._query.ranking_notice import ranking_notice
from fmea_frames._report.words import UNKNOWN

Row = dict[str, Any]
_BATCH_ROWS = 5_000
_COPIES = count()
_UNREADABLE = (duckdb.Error, duckdb.IOException, duckdb.InvalidInputException, OSError, UnicodeDecodeError)


def doubts_the_scale(warning: str) -> bool:
    """Whether its cure is another scale. If it is right, every priority that it concerns is wrong."""
    return "--scale" in warning or "--column scale=" in warning


@dataclass(frozen=True)
class ReportSource:
    connection: duckdb.DuckDBPyConnection
    run: Run
    manifest: Row
    earlier_settings: Row | None
    """Of the run that `changes` compares with. None if there is none."""
    damages: list[Damage]
    """The runs that `changes` had to pass over."""
    by_priority: dict[str | None, int]
    """How many scored items of each priority the ranks count, which are those of the whole run even in a part."""
    part: str = ""
    """For one recipient's part, what chose it, in words."""
    unreadable: dict[str, str] = field(default_factory=dict)
    """What cannot be compared with the earlier run, and why. See `comparing`."""

    @property
    def has_earlier_run(self) -> bool:
        return self.earlier_settings is not None

    @property
    def settings(self) -> Row:
        return old_releases.settings_of(self.manifest)

    @property
    def method(self) -> str:
        """The method of `rank_score`."""
        return "rpn" if self.settings["rank_by"] == BY_ACTION_PRIORITY else str(self.settings["rank_by"])

    @property
    def is_revised(self) -> bool:
        """Whether the run scored the ratings after the actions, in place of the initial ones."""
        return bool(self.settings["ratings"] == "revised")

    @property
    def scale_doubts(self) -> list[str]:
        return list(filter(doubts_the_scale, self.manifest["warnings"]))

    @cached_property
    def totals(self) -> Row:
        return self.rows("summaries/totals")[0]

    @cached_property
    def compared(self) -> Row:
        """The earlier run's date, whether its settings differ, and which of its tables can be compared."""
        return self.rows("summaries/compared_run")[0]

    @cached_property
    def notice(self) -> str | None:
        """A part has none, since the notice is about the top of the whole run."""
        return None if self.part else ranking_notice(self.connection, self.manifest)

    @cached_property
    def _unknown_factors(self) -> dict[str, list[str]]:
        return {row["item"]: row["factors"] for row in self.stream("summaries/unknown_factors")}

    def scores(self, query: str, **parameters: object) -> Iterator[Row]:
        """Rows of `scores`. A factor that nobody knows has no rating, where the table has the middle of the scale."""
        unknown = self._unknown_factors
        with self._cursor() as cursor:
            # Through Arrow, since a user's column may hold times, and DuckDB's own time zones need a further library.
            batches = cursor.sql(sql(f"report/{query}"), params=parameters).to_arrow_reader(_BATCH_ROWS)
            for row in (row for batch in batches for row in batch.to_pylist()):
                names = [RATING_COLUMNS[factor] for factor in unknown.get(row["item"], ()) if factor in RATING_COLUMNS]
                yield row | dict.fromkeys(names, UNKNOWN) if names else row

    def stream(self, query: str, **parameters: object) -> Iterator[Row]:
        """The rows of any other query, fetched a batch at a time."""
        return self.answer(sql(f"report/{query}"), **parameters)

    def answer(self, statement: str, **parameters: object) -> Iterator[Row]:
        """As `stream`, for a statement that was put together."""
        with self._cursor() as cursor:
            names = [column[0] for column in cursor.execute(statement, parameters).description]
            while batch := cursor.fetchmany(_BATCH_ROWS):
                yield from (dict(zip(names, row, strict=True)) for row in batch)

    def rows(self, query: str, **parameters: object) -> list[Row]:
        return list(self.stream(query, **parameters))

    def execute(self, query: str, pieces: Mapping[str, str] | None = None, **parameters: object) -> None:
        """Run a statement that notes something for later queries. `pieces` are SQL for its braces."""
        statement = sql(f"report/{query}")
        with self._cursor() as cursor:
            cursor.execute(statement.format_map(pieces) if pieces else statement, parameters)

    def keep_rows(self, view: str, condition: str, *, in_order: bool = True) -> None:
        """From here on, the view and all that is built on it hold only the rows that meet the SQL condition."""
        pieces = {"view": view, "condition": condition, "copy": f"pinned.kept_{next(_COPIES)}"}
        self.execute("narrowing/keep_rows_in_order" if in_order else "narrowing/keep_rows", pieces)

    @contextmanager
    def comparing(self, what: str) -> Iterator[None]:
        """A block in which damage to the earlier run is noted in `unreadable`, under `what`, and not raised.

        Only that run's scores have been checked, and damage to its other tables must not cost the whole report.
        """
        try:
            yield
        except (duckdb.Error, UnicodeDecodeError) as error:
            refuse_full_temporary_folder(error)
            self.run.refuse_outage()
            cause = with_real_names(error).splitlines()[0]
            if type(error) not in _UNREADABLE or self.run.run_id in cause:
                raise
            self.unreadable[what] = cause

    @property
    def left_out(self) -> list[str]:
        """A warning for each earlier run, and each comparison, that damage keeps out of the report."""
        return [damage.warning for damage in self.damages] + [
            f"The changes of {what} are left out, as a table cannot be read: {why}"
            for what, why in self.unreadable.items()
        ]

    def _cursor(self) -> duckdb.DuckDBPyConnection:
        """Each query gets its own, so that any thread may ask."""
        return self.connection.cursor().execute(sql("query/own_names"))


@contextmanager
def open_source(directory: str | os.PathLike[str], viewpoint: Viewpoint = NEWEST) -> Iterator[ReportSource]:
    try:
        with pinned_past_damage(directory, own_names=True, viewpoint=viewpoint) as (connection, published, damages):
            try:
                run, before = published.current, published.previous
                by_priority = dict(connection.execute(sql("report/summaries/by_priority")).fetchall())
                settings = old_releases.settings_of(before.manifest) if before else None
                yield ReportSource(connection, run, run.manifest, settings, damages, by_priority)
            except (duckdb.Error, OSError) as error:  # Arrow raises the second for a failure halfway through
                refuse_full_temporary_folder(error)
                if type(error) not in _UNREADABLE:
                    raise
                raise InputError(
                    f"Cannot read the run {published.current.path}: {with_real_names(error)}\n"
                    "Restore that run, or score again."
                ) from error
    except duckdb.OutOfMemoryException as error:
        raise OutputError(f"The report ran out of memory: {error}") from error
