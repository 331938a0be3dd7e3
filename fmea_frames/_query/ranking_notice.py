"""Say how far the default ranking is from `pooled_rpn` on a run's leading items. It is advice, not a warning."""

import math
from typing import Any

import duckdb

from fmea_frames._base.resources import sql

_LONGEST_NAME = 60


def leading_count(scored: int) -> int:
    """How many items lead a ranking: a quarter of a small run, then 10, then a twentieth of a large one."""
    return max(math.ceil(scored / 20), min(math.ceil(scored / 4), 10))


def ranking_notice(connection: duckdb.DuckDBPyConnection, manifest: dict[str, Any]) -> str | None:
    """A notice that the ranking by `nrpn` differs at its top from that by `pooled_rpn`.

    None if the two agree, if `pooled_rpn` was not computed, or if the user chose another ranking.
    """
    settings, scored = manifest["settings"], manifest["counts"]["scored"]
    if settings["rank_by"] != "nrpn" or "pooled_rpn" not in settings["methods"] or not scored:
        return None
    top_count = leading_count(scored)
    [(leaders, intruders, has_same_first, overlooked, overrated)] = connection.execute(
        sql("summary/against_pooled"), {"top_count": top_count}
    ).fetchall()
    if intruders and leaders > 1:
        verb = "is" if intruders == 1 else "are"
        how_far = f"the leading items: {intruders:,} of nrpn's top {leaders:,} {verb} not in pooled_rpn's"
    elif not has_same_first:
        how_far = "the first place"
    else:
        return None
    example = overlooked or overrated
    name = _short(example["item"])
    if example["name"] and _short(example["name"])[: _LONGEST_NAME // 2] not in name:
        name = f"{_short(example['name'])} (item {name})"
    return (
        f"nrpn and pooled_rpn disagree on {how_far}. {name} ranks {example['pooled_rank']:,} by pooled_rpn, and "
        f"{example['rank']:,} by nrpn, which follows how sure the experts are as well as what they say. "
        "For decisions, use --rank-by pooled_rpn."
    )


def _short(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_NAME else line[: _LONGEST_NAME - 3] + "..."
