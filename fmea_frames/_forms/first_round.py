"""The first round: every item of the input, in its order and its own words, and none of its ratings."""

from collections.abc import Sequence

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._forms.questionnaire import Questionnaire, form_items
from fmea_frames._model.job_options import JobOptions
from fmea_frames._model.rows import ATTRIBUTES, ActionWarning
from fmea_frames._read.item_list import read_items
from fmea_frames._read.side_tables import queried_side_tables
from fmea_frames._score.actions import item_controls
from fmea_frames._validate.listed import listed_items


def first_round(options: JobOptions, experts: Sequence[str]) -> Questionnaire:
    settings = options.settings
    assert isinstance(options.inputs, tuple)  # the command takes no frame
    queries = {kind: query for kind, query in options.side_queries.items() if kind == "items"}
    with queried_side_tables(options.inputs, options.reading, queries) as (queried, _):
        facts = listed_items(queried.get("items", options.items), options.inputs, options.reading, settings)
    items, account = read_items(options.inputs, facts.left_of(options.reading), settings)
    is_worksheet = pl.col("failure_mode").is_not_null()
    items = items.with_columns(
        source=pl.when(is_worksheet).then("read_source"), source_row=pl.when(is_worksheet).then("read_row")
    )
    listed, warnings = facts.frame, [*account.warnings, *facts.warnings]
    warnings = [each for each in warnings if not isinstance(each, ActionWarning)]  # a form shows no action
    if listed is not None:
        texts = [name for name in ATTRIBUTES if name in listed.columns]
        items = items.update(listed.select(pl.col("item", *texts).cast(pl.String)), on="item", how="full")
    if items.is_empty():
        raise InputError("The input names no item, so there is nothing to put on a form.")
    items = items.join(item_controls(account.brought, facts.brought), on="item", how="left", maintain_order="left")
    asked = form_items(items.iter_rows(named=True))
    return Questionnaire(experts, asked, settings.scale, settings.factors, warnings=warnings)
