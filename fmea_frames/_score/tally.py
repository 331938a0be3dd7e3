"""What a bucket adds to the run's counts and warnings. Small whatever the data, and summed in any order."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from fmea_frames._plan import Plan
from fmea_frames._validate.bucket import Validated

_EXAMPLES = 5
_LARGEST_SCALE = 20
_RATINGS_THAT_SHOW_A_SCALE = 6


@dataclass(frozen=True)
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    rules: Counter[str] = field(default_factory=Counter)
    experts: frozenset[str] = frozenset()
    highest_rating: float = 0
    conflicts: tuple[tuple[str, str, str, str], ...] = ()
    """The first items with two components or descriptions: item, column, the text kept, another."""

    @classmethod
    def of(cls, valid: Validated, items: pl.DataFrame, conflicts: pl.DataFrame, fallbacks: int, scale: int) -> "Tally":
        highest, above_scale = _highest_rating(valid.ratings, scale)
        counts = Counter(
            input_rows=valid.rows.height,
            items=items.height,
            rejects=valid.rejects.height,
            fallbacks=fallbacks,
            high=int((items["action_priority"] == "H").sum()),
            ratings=valid.ratings["rating"].count(),
            ratings_above_scale=above_scale,
            conflicts=conflicts.height,
        )
        return cls(
            counts=counts + Counter(dict(items["status"].value_counts().iter_rows())),
            rules=Counter(dict(valid.rejects["rule"].value_counts().iter_rows())),
            experts=frozenset(valid.experts),
            highest_rating=highest,
            conflicts=tuple(conflicts.head(_EXAMPLES).iter_rows()),
        )

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            counts=self.counts + other.counts,
            rules=self.rules + other.rules,
            experts=self.experts | other.experts,
            highest_rating=max(self.highest_rating, other.highest_rating),
            conflicts=tuple(sorted(self.conflicts + other.conflicts)[:_EXAMPLES]),
        )

    def warnings(self, plan: Plan) -> list[str]:
        found = [*self._scale_warnings(plan.settings.scale), *self._expert_warnings(plan)]
        found += [
            f"Item {item!r} has more than one {column}, such as {kept!r} and {other!r}; {kept!r} is used."
            for item, column, kept, other in self.conflicts
        ]
        if more := self.counts["conflicts"] - len(self.conflicts):
            found.append(f"{more:,} more items have more than one component or description.")
        return found

    def _scale_warnings(self, scale: int) -> Iterable[str]:
        highest = round(self.highest_rating)
        if above := self.counts["ratings_above_scale"]:
            yield (
                f"Ratings go up to {self.highest_rating:g}, but the scale is 1-{scale} ({above:,} above it). "
                "If they are on another scale, give it with --scale."
            )
        elif self.counts["ratings"] >= _RATINGS_THAT_SHOW_A_SCALE and 2 <= highest <= scale / 2:
            yield (
                f"No rating is above {highest}, but the scale is 1-{scale}. "
                f"If they are on a shorter scale, give it, as in --scale {highest}."
            )

    def _expert_warnings(self, plan: Plan) -> Iterable[str]:
        spellings = defaultdict(list)
        for expert in sorted(self.experts):
            spellings[expert.casefold()].append(repr(expert))
        if twins := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
            yield f"Expert names differ only in letter case, and count as different experts: {_some(twins, '; ')}."
        if absent := sorted({expert for expert, _ in plan.weights.entries} - self.experts):
            yield f"The weights name experts who never appear in the input: {_some(list(map(repr, absent)), ', ')}."
        if unused := plan.weights.unused_columns:
            yield f"The weights use only expert, factor and weight, not {_some(list(map(repr, unused)), ', ')}."


def _highest_rating(ratings: pl.DataFrame, scale: int) -> tuple[float, int]:
    """And how many are above the scale. One above every possible scale is a typing error, and is left out."""
    highest = max(top if isinstance(top := column.max(), float) and top > 0 else 0.0 for column in ratings)
    if highest <= scale:
        return highest, 0
    tops = ratings.select(pl.max_horizontal(pl.all())).to_series().to_numpy()
    tops = tops[tops <= _LARGEST_SCALE]
    return float(tops.max(initial=0)), int((tops > scale).sum())


def _some(texts: list[str], separator: str) -> str:
    more = len(texts) - _EXAMPLES
    return separator.join(texts[:_EXAMPLES]) + (f" and {more:,} more" if more > 0 else "")
