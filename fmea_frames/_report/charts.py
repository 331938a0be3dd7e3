"""The data of the charts. The Pareto chart, the matrix and the methods' agreement are sums over all the items."""

import math
from itertools import count

from fmea_frames._report.limits import Limits
from fmea_frames._report.naming import name_of
from fmea_frames._report.source import Row, Source
from fmea_frames._report.words import clip, number

_MOST_BARS = 50
_CHARTED_ITEMS = 15
_ALL_CHARTED_BELOW = 20


def pareto(source: Source, rows: dict[str, Row], limits: Limits) -> Row:
    scored = source.totals["scored"]
    round_sizes = (step * 10**power for power in count() for step in (1, 2, 5))
    group_size = next(size for size in round_sizes if size * _MOST_BARS >= scored)
    top_count = math.ceil(scored / 5)
    bars = source.rows("pareto", group_size=group_size, top_count=top_count)
    if group_size == 1:
        for bar, item in zip(bars, source.items("pareto_names", row_limit=scored), strict=True):
            bar["name"] = limits.clip(name_of(rows[item]).title if item in rows else item)
    return {"bars": bars, "method": source.method, "groupSize": group_size, "topCount": top_count}


def matrix(source: Source) -> Row:
    return {"cells": source.rows("matrix")}


def ranges(rows: list[Row], limits: Limits) -> Row:
    return {
        "items": [
            {**_names(row, limits), "low": row["rpn_low"], "rpn": row["rpn"], "high": row["rpn_high"]}
            for row in _charted(rows)
        ]
    }


def ranks(source: Source, rows: list[Row], limits: Limits) -> Row:
    """The ranking's own method comes first."""
    methods = sorted(source.settings["methods"], key=lambda method: method != source.method)
    items = [{**_names(row, limits), "ranks": [row[f"{each}_rank"] for each in methods]} for row in _charted(rows)]
    return {"items": items, "methods": methods, "scored": source.totals["scored"]}


def agreement(source: Source) -> Row:
    """How much of the ranking's top, which is 5% of a large run, each other method also puts there."""
    scored = source.totals["scored"]
    top_count = max(math.ceil(scored / 20), min(math.ceil(scored / 4), 10))
    others = [method for method in source.settings["methods"] if method != source.settings["rank_by"]]
    if not others or scored == 1:
        return {"top_count": top_count, "shares": {}}
    [shares] = source.rows("shared_top", rank_columns=[f"{method}_rank" for method in others], top_count=top_count)
    return {"top_count": top_count, "shares": {method: shares[f"{method}_rank"] for method in others}}


def _charted(rows: list[Row]) -> list[Row]:
    scored = [row for row in rows if row["status"] == "scored"]
    return scored if len(scored) < _ALL_CHARTED_BELOW else scored[:_CHARTED_ITEMS]


def _names(row: Row, limits: Limits) -> Row:
    """A `name` for the tooltip, and a `label` of one or two lines for the axis."""
    title, subtitle = name_of(row)
    lines = filter(None, (f"{number(row['rank'])}. {title}", subtitle))
    return {
        "name": limits.clip(f"{title} ({subtitle})" if subtitle else title),
        "label": [" ".join(clip(line, 80).split()) for line in lines],
    }
