"""What the page says about a panel: its disputes, who leans which way, and how well they agree."""

from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from fmea_frames._report.source import ReportSource, Row

AGENDA_LENGTH = 5
_MOST_EXPERTS = 12
_CLEAR_LEAN = 0.05  # of the scale: half a rating on 1 to 10, which is enough to move a rounded rating
_AGREEMENT_WORDS = {0.8: "good", 0.67: "fair"}  # Krippendorff's bounds for reliable and for tentative data


@dataclass(frozen=True)
class Panel:
    experts: list[Row]
    """By name. Of a large panel, those who lean most."""
    alphas: dict[str, float | None]
    clear_lean: float

    @property
    def longest_lean(self) -> float:
        """What a full bar stands for. Never so little that a slight lean would look large."""
        leans = (abs(lean) for expert in self.experts for lean in expert["leans"].values())
        return float(max(2 * self.clear_lean, *leans))


def find_panel(source: ReportSource) -> Panel | None:
    """None unless two experts rated the same thing, and the run kept what they said."""
    if source.settings["scores_only"] or source.totals["one_expert"] == source.totals["scored"]:
        return None
    experts = source.rows("panel/leans", row_limit=_MOST_EXPERTS)
    if not experts:
        return None
    alphas = {row["factor"]: row["alpha"] for row in source.stream("panel/agreement")}
    return Panel(
        experts=sorted(experts, key=lambda row: (row["expert"].casefold(), row["expert"])),
        alphas={factor: alphas[factor] for factor in source.settings["factors"] if factor in alphas},
        clear_lean=_CLEAR_LEAN * source.settings["scale"],
    )


def disputes_of(source: ReportSource, items: list[str]) -> dict[str, list[Row]]:
    """By item, each factor on which its experts are far apart."""
    disputes = source.stream("panel/disputes", items=items)
    return {item: list(factors) for item, factors in groupby(disputes, itemgetter("item"))}


def agreement_in_words(alpha: float) -> str:
    return next((word for bound, word in _AGREEMENT_WORDS.items() if round(alpha, 2) >= bound), "weak")


def signed(lean: float) -> str:
    return f"{lean:+.1f}".replace("-", "−") if round(lean, 1) else "±0.0"
