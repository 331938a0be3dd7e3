"""All that a job reads before its ratings: the plan and the side tables, from files or from their database."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from fmea_frames._model.folder import Origin
from fmea_frames._model.job_options import JobOptions
from fmea_frames._model.rows import Source
from fmea_frames._model.rules_file import load_rules
from fmea_frames._read.action_list import read_action_list
from fmea_frames._read.data_sets import Input
from fmea_frames._read.database import Snapshot
from fmea_frames._read.inputs import open_each, open_source
from fmea_frames._read.lakehouse.snapshot import version_in
from fmea_frames._read.origins import of_file
from fmea_frames._read.parquet import ParquetTable
from fmea_frames._read.side_tables import SideTable, open_side_table, queried_side_tables
from fmea_frames._score.counts import RunCounts
from fmea_frames._validate.carried import carried_columns, with_carried
from fmea_frames._validate.decisions import check_decisions
from fmea_frames._validate.input_schemas import require_columns
from fmea_frames._validate.listed import ListedItems, listed_items
from fmea_frames._validate.own_rules import require_checked_columns
from fmea_frames._validate.plan import ScoringPlan, make_plan
from fmea_frames._validate.priority_bands import open_bands


@dataclass(frozen=True)
class Prepared:
    options: JobOptions
    """Without the hints that only a side table needed."""
    plan: ScoringPlan
    listed: ListedItems
    origins: dict[str, Sequence[Origin]]
    """Those of each side table and each file of settings that was given, by its option."""
    snapshot: Snapshot | None

    def open_each(self) -> tuple[list[Input[ParquetTable]], list[str]]:
        return open_each(self.options.inputs, self.options.reading, self.options.settings, self.snapshot)

    def open_source(self) -> Source:
        return open_source(self.options.inputs, self.options.reading, self.options.settings, self.snapshot)

    def items_table(self, source: Source) -> pl.DataFrame | None:
        """The items table, with a column for each that is carried. The source, read to its end, must lack nothing."""
        require_columns(source.tables)
        require_checked_columns(self.plan.rules, source.further, self.listed.frame)
        return with_carried(self.listed.frame, self.plan.carried, source)

    def record(self, of_ratings: Sequence[Origin]) -> dict[str, Any]:
        """The manifest's keys about what was read."""
        every = {"ratings": of_ratings, **self.origins}
        sources = [{"role": role, **each} for role, some in every.items() for each in some or [{"source": "frame"}]]
        versions = {
            role: {"source": each["source"], **version}
            for role, some in self.origins.items()
            for each in some
            if (version := version_in(each))
        }
        return {"sources": sources, "side_fields": self.listed.fields} | ({"side_inputs": versions} if versions else {})

    def warnings(self, source: Source, tally: RunCounts) -> list[str]:
        """All that the inputs and the side tables draw, each once."""
        found = [*source.all_warnings(self.plan.priority), *tally.warnings(self.plan), *self.plan.warnings]
        return self.listed.after([*found, *self.listed.unmatched(tally.counts["listed_and_read"], tally.some_item)])


@contextmanager
def prepared(options: JobOptions) -> Iterator[Prepared]:
    """The job's plan and side tables, read and checked.

    Inside the block, the ratings can be read in the snapshot that any side tables of their database came from.
    """
    reading, settings = options.reading, options.settings
    rules, queries = load_rules(reading.rules), options.side_queries
    listed = listed_items(options.items, options.inputs, reading, settings)  # it may look at the ratings by itself
    with queried_side_tables(options.inputs, reading, queries) as (queried, snapshot):
        sides: dict[str, SideTable] = {}
        if (given := queried.get("weights", options.weights)) is not None:
            sides["weights"] = open_side_table(given, "weights")
        if options.action_priority is not None:
            sides["action_priority"] = open_bands(options.action_priority, settings.factors)
        if "items" in queried:
            listed = listed_items(queried["items"], options.inputs, reading, settings)
        if (actions := queried.get("actions", options.actions)) is not None:
            listed = replace(listed, actions=read_action_list(actions, reading, settings))
        tables = {**sides, "items": listed if listed.frame is not None else None, "actions": listed.actions}
        origins = {kind: table.origins for kind, table in tables.items() if table}
        origins |= {kind: [of_file(path)] for kind in ("layout", "rules") if (path := getattr(reading, kind))}
        carried, warnings = carried_columns(reading, listed.frame)
        plan = make_plan(settings, **sides)
        weights, scales = replace(plan.weights, lists_everyone="weights" in queried), listed.stated.get("scale", "")
        plan = replace(
            plan, weights=weights, rules=rules, has_key=bool(reading.key), listed_scale=scales, carried=carried
        )
        if options.decisions is not None:
            from fmea_frames._read.decisions import read_decisions  # loads the worksheet reader

            decided = read_decisions(options.decisions, reading.key, settings.factors)
            decisions, doubts = check_decisions(decided, settings.scale, options.as_of)
            plan = replace(plan, decisions=decisions)
            warnings += doubts
            origins["decisions"] = decided.origins
        listed = replace(listed, warnings=[*listed.warnings, *warnings])
        yield Prepared(replace(options, reading=listed.left_of(reading)), plan, listed, origins, snapshot)
