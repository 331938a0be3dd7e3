"""The output tables that come from reading, not from scoring. They are small, so both engines hold them whole."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import polars as pl
import pyarrow as pa

from fmea_frames._engine.prepared import Prepared
from fmea_frames._model.contract import polars_schema
from fmea_frames._model.rows import Source
from fmea_frames._score.actions import INITIAL_COLUMNS, Actions, Initial, cited_items, find_actions
from fmea_frames._score.decided import decided_juries, decision_rows
from fmea_frames._score.statistics import RunStatistics
from fmea_frames._validate.outputs import refuse_undeclared
from fmea_frames._validate.plan import ScoringPlan


class ReaderTables:
    """Gives the comments, actions, stage ratings and decisions of a source that has been read to its end."""

    def __init__(self, job: Prepared, source: Source) -> None:
        self._job, self._source = job, source
        self._cited = cited_items(source.brought, job.listed)
        self._actions: Actions | None = None

    def plan(self, initial_scores: Callable[[pl.Series], Iterable[Initial]]) -> ScoringPlan:
        """The plan to score by. Today's ratings rest on the initial ones, so some items are first scored by those."""
        if self._job.options.reading.ratings != "today" or self._cited.is_empty():
            return self._job.plan
        self._actions = self._found(Initial.joined(initial_scores(self._cited)))
        return replace(self._job.plan, today=self._actions.stages.today() if self._actions.stages else None)

    @property
    def needs_scores(self) -> bool:
        return self._actions is None and not self._cited.is_empty()

    def finish(self, scores: Iterable[pl.DataFrame], statistics: RunStatistics) -> dict[str, pa.Table]:
        """The tables with rows, sorted by their columns, without `run_id`. The statistics gain what was read.

        The scores come in pieces, with the `INITIAL_COLUMNS`.
        """
        job, source, tally = self._job, self._source, statistics.tally
        pieces: dict[str, list[pl.DataFrame]] = {}
        # The others are written even with --scores-only, where every High item would otherwise seem to lack an action.
        if not job.plan.settings.scores_only:
            pieces["comments"] = [rows for name, rows in source.brought if name == "comments"]
        statistics.today_high = tally.counts["high"]
        if source.brought or job.listed.brought or job.listed.actions:
            actions = self._actions or self._found(Initial(self._of_cited(scores), decided_juries(tally.decisions)))
            pieces |= {"actions": [actions.rows], "stage_ratings": [actions.stages.table()] if actions.stages else []}
            source.warnings += actions.warnings
            if actions.stages and self._actions is None:
                statistics.today_high += _more_high_today(pieces["stage_ratings"][0], actions.stages.scores)
        if job.plan.decisions is not None:
            decisions, warnings = decision_rows(job.plan.decisions, tally.decisions)
            pieces["decisions"] = [decisions]
            source.warnings += warnings
            statistics.decided = decisions.filter(outcome="applied").height
        statistics.inputs, statistics.origins = source.tables, source.origins
        statistics.warnings = job.warnings(source, tally)
        return {table: _whole(table, some) for table, some in pieces.items() if any(map(len, some))}

    def _of_cited(self, scores: Iterable[pl.DataFrame]) -> pl.DataFrame:
        ids = self._cited.to_frame("item")
        cited = (piece.join(ids, on="item", how="semi") for piece in scores) if self.needs_scores else ()
        return pl.concat([polars_schema("scores").to_frame()[INITIAL_COLUMNS], *cited])

    def _found(self, cited: Initial) -> Actions:
        return find_actions(self._source.brought, self._job.listed, cited, self._job.plan, self._job.options.reading)


def _more_high_today(stages: pl.DataFrame, scores: pl.DataFrame) -> int:
    """How many more of the revised items are High today than in `scores`. It is mostly negative."""
    if "action_priority" not in stages.columns:
        return 0
    both = stages.filter(stage="today").join(scores, on="item", suffix="_scored")
    return both.filter(action_priority="H").height - both.filter(action_priority_scored="H").height


def _whole(table: str, pieces: list[pl.DataFrame]) -> pa.Table:
    rows = pl.concat([polars_schema(table).to_frame().drop("run_id"), *pieces], how="diagonal_relaxed")
    refuse_undeclared(table, rows.columns)
    return rows.sort(rows.columns, nulls_last=True).to_arrow()
