"""What the charts need beside a scope's sums: the colours of the matrix, and how far the methods agree."""

import math
from bisect import bisect_right

from fmea_frames._model.priority import HIGH, PriorityTable
from fmea_frames._query.ranking_notice import leading_count
from fmea_frames._report.source import ReportSource, Row

_PRIORITY_LEVELS = ("Low", "Medium at worst", "High if hard to detect", "High at any detection")
_LEVELS_WITHOUT_DETECTION = ("Low", "Medium", "High", "High")
_PRODUCT_SHARES = (0.16, 0.36, 0.56)  # of the highest S × O: the usual bands of a 5 by 5 matrix end at 4, 9 and 14


def risk_levels(settings: Row) -> Row:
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


def agreement(source: ReportSource) -> Row:
    """How much of the ranking's top, which is 5% of a large run, each other method also puts there."""
    scored = source.totals["scored"]
    top_count = leading_count(scored)
    others = [method for method in source.settings["methods"] if method != source.settings["rank_by"]]
    if not others or scored <= 1 or source.part:  # the top is that of the whole run
        return {"top_count": top_count, "shares": {}}
    [shares] = source.rows(
        "summaries/shared_top", rank_columns=[f"{method}_rank" for method in others], top_count=top_count
    )
    return {"top_count": top_count, "shares": {method: shares[f"{method}_rank"] for method in others}}


def shade(rank: int, scored: int) -> int:
    """From 0 for the last rank to 4 for the first."""
    return min(int(5 * (1 - math.log(rank) / math.log(max(scored, 10)))), 4)
