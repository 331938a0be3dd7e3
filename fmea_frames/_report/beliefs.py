"""What each expert believes about the table's items, as beliefs.js draws it."""

from collections import defaultdict

from fmea_frames._report.limits import PageLimits
from fmea_frames._report.source import ReportSource, Row

_FEWEST_EXPERTS = 3


def beliefs_of(source: ReportSource, expert_counts: dict[str, int], limits: PageLimits) -> dict[str, list[Row]]:
    """For each item its experts, each with a belief per factor, or None for a factor that they skipped.

    `expert_counts` has the number of each item's experts.
    """
    if source.settings["scores_only"] or not limits.beliefs:
        return {}
    factors = source.settings["factors"]
    expert_limit = _expert_limit(list(expert_counts.values()), limits.beliefs // len(factors))
    beliefs: dict[tuple[str, str], list[Row | None]] = defaultdict(lambda: [None] * len(factors))
    for row in source.stream("items/beliefs", expert_limit=expert_limit):
        focals = [[focal["low"], focal["high"], _brief(focal["mass"])] for focal in row["focals"]]
        belief = {"focals": focals} | ({} if row["weight"] == 1 else {"weight": _brief(row["weight"])})
        beliefs[row["item"], row["expert"]][factors.index(row["factor"])] = belief
    experts = defaultdict(list)
    for (item, expert), by_factor in beliefs.items():
        experts[item].append({"name": limits.clip(expert), "beliefs": by_factor})
    return experts


def _expert_limit(sizes: list[int], seats: int) -> int:
    """The most experts to show per item so that all items fit. Those with few leave their room to the others."""
    for done, size in enumerate(sorted(sizes)):
        fair_share = seats // (len(sizes) - done)
        if size > fair_share:
            return max(fair_share, _FEWEST_EXPERTS)
        seats -= size
    return max(sizes, default=0)


def _brief(value: float) -> float:
    return float(f"{value:.6g}")
