"""The data of the charts. The Pareto chart, the matrix and the methods' agreement are sums over all the items."""

import math
from bisect import bisect_right
from itertools import count

from fmea_frames._model.priority import HIGH, PriorityTable
from fmea_frames._query.ranking_notice import leading_count
from fmea_frames._report.item_text import name_of
from fmea_frames._report.selection import PageLimits
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import clip, number

_MOST_BARS = 50
_CHARTED_ITEMS = 15
_ALL_CHARTED_BELOW = 20
_PRIORITY_LEVELS = ("Low", "Medium at worst", "High if hard to detect", "High at any detection")
_LEVELS_WITHOUT_DETECTION = ("Low", "Medium", "High", "High")
_PRODUCT_SHARES = (0.16, 0.36, 0.56)  # of the highest S × O: the usual bands of a 5 by 5 matrix end at 4, 9 and 14


def pareto(source: ReportSource, rows: dict[str, Row], limits: PageLimits) -> Row:
    scored = source.totals["scored"]
    round_sizes = (step * 10**power for power in count() for step in (1, 2, 5))
    group_size = next(size for size in round_sizes if size * _MOST_BARS >= scored)
    top_count = math.ceil(scored / 5)
    bars = source.rows("summaries/pareto", group_size=group_size, top_count=top_count)
    if group_size == 1:
        for bar, item in zip(bars, source.items("summaries/pareto_names", row_limit=scored), strict=True):
            title, subtitle = name_of(rows[item]) if item in rows else (item, "")
            bar |= {"name": limits.clip(title), "label": _one_line(title), "detail": limits.clip(subtitle)}
    return {"bars": bars, "method": source.method, "groupSize": group_size, "topCount": top_count}


def matrix(source: ReportSource) -> Row:
    cells = source.rows("summaries/matrix")
    unplaced = source.totals["scored"] - sum(cell["items"] for cell in cells)
    return {"cells": cells, "unplaced": unplaced, **_risk_levels(source.settings)}


def _risk_levels(settings: Row) -> Row:
    """A level from 0 to 3 for each severity and occurrence, and the meaning of the levels that occur."""
    scale = settings["scale"]
    ratings = range(1, scale + 1)
    if settings["action_priority"]:
        priorities = PriorityTable.from_bands(settings["action_priority"], scale).cells
        levels = (priorities.max(axis=2) + (priorities.min(axis=2) == HIGH)).tolist()
        meanings = list(_PRIORITY_LEVELS if "D" in settings["factors"] else _LEVELS_WITHOUT_DETECTION)
    else:
        starts = [math.floor(share * scale**2) + 1 for share in _PRODUCT_SHARES]
        levels = [[bisect_right(starts, severity * occurrence) for occurrence in ratings] for severity in ratings]
        meanings = [f"S × O below {starts[0]}", *(f"from {start}" for start in starts)]
    return {"levels": levels, "key": [(level, meanings[level]) for level in sorted(set().union(*levels))]}


def ranges(rows: list[Row], limits: PageLimits) -> Row:
    return {
        "items": [
            {**_names(row, limits), "low": row["rpn_low"], "rpn": row["rpn"], "high": row["rpn_high"]}
            for row in _charted(rows)
        ]
    }


def ranks(source: ReportSource, rows: list[Row], limits: PageLimits) -> Row:
    """The ranking's own method comes first."""
    methods = sorted(source.settings["methods"], key=lambda method: method != source.method)
    items = [{**_names(row, limits), "ranks": [row[f"{each}_rank"] for each in methods]} for row in _charted(rows)]
    return {"items": items, "methods": methods, "scored": source.totals["scored"]}


def agreement(source: ReportSource) -> Row:
    """How much of the ranking's top, which is 5% of a large run, each other method also puts there."""
    scored = source.totals["scored"]
    top_count = leading_count(scored)
    others = [method for method in source.settings["methods"] if method != source.settings["rank_by"]]
    if not others or scored == 1:
        return {"top_count": top_count, "shares": {}}
    [shares] = source.rows(
        "summaries/shared_top", rank_columns=[f"{method}_rank" for method in others], top_count=top_count
    )
    return {"top_count": top_count, "shares": {method: shares[f"{method}_rank"] for method in others}}


def _charted(rows: list[Row]) -> list[Row]:
    scored = [row for row in rows if row["status"] == "scored"]
    return scored if len(scored) < _ALL_CHARTED_BELOW else scored[:_CHARTED_ITEMS]


def _names(row: Row, limits: PageLimits) -> Row:
    """A `name` for the tooltip, and a `label` of one or two lines for the axis."""
    title, subtitle = name_of(row)
    lines = filter(None, (f"{number(row['rank'])}. {title}", subtitle))
    return {
        "name": limits.clip(f"{title} ({subtitle})" if subtitle else title),
        "label": [_one_line(line) for line in lines],
    }


def _one_line(text: str) -> str:
    return " ".join(clip(text, 80).split())
