"""The names of an item's figures, and why the item has its priority and rank."""

from functools import cached_property

from fmea_frames._base.words import counted
from fmea_frames._model.priority import PriorityTable
from fmea_frames._model.priority_words import PRIORITY_NAMES, priority_reason
from fmea_frames._model.settings import BY_ACTION_PRIORITY, RATING_COLUMNS, rating_columns
from fmea_frames._report.actions import stages_in_words
from fmea_frames._report.item_text import Facts, mean_ratings
from fmea_frames._report.limits import PageLimits
from fmea_frames._report.settings import is_weighted, method_summaries, product_in_words, ranking_in_words
from fmea_frames._report.source import ReportSource, Row
from fmea_frames._report.words import STATUS_NAMES, UNKNOWN, number, share, short_number


class Figures:
    """What the page calls the product of the ratings and the ranking score, and the lines that explain an item's.

    Two different figures never share a name. The plain product is the RPN, unless another could be taken for it.
    """

    def __init__(self, source: ReportSource, limits: PageLimits, *, is_score_the_product: bool) -> None:
        self._source, self._limits, settings = source, limits, source.settings
        self.factors = rating_columns(settings["factors"])
        self.is_plain = not is_weighted(settings) and len(self.factors) == len(settings["factors"])
        """Whether the methods multiply just what the RPN does."""
        self.is_score_the_product = is_score_the_product and bool(self.factors)
        self.product_name, self.score_name = "RPN", source.method
        if is_weighted(settings):
            self.product_name, self.score_name = "Unweighted RPN", f"Weighted {source.method}"
        elif not self.is_plain:
            self.product_name = " × ".join(self.factors)
        elif source.method == "rpn" and not is_score_the_product:
            self.product_name, self.score_name = "Pooled RPN", "Experts' mean rpn"
        self.range_name = self.product_name if self.is_plain else limits.clip(product_in_words(settings))
        self._meaning = limits.clip(method_summaries(source)[source.method])
        self._bands: dict[tuple[int, ...], dict[str, str]] = {}

    def of(self, row: Row) -> Facts:
        """The lines that lead from an item's ratings to its priority and rank, as in `fmea explain`."""
        if row["status"] != "scored":
            return [("Status", f"{STATUS_NAMES[row['status']]}, so it has no priority and no rank")]
        found = {
            "Ratings": self._ratings(row),
            "Priority": self._priority(row),
            self.product_name: self._product(row),
            "Its range" if self.is_plain else f"Range of {self.range_name}": self._range(row),
            self.score_name: "" if self.is_score_the_product else f"{number(row['rank_score'], 2)}: {self._meaning}",
            "Rank": self._rank(row),
            "Stages": stages_in_words(row, self.product_name) if row["is_staged"] else "",
        }
        return [(name, text) for name, text in found.items() if text]

    def _ratings(self, row: Row) -> str:
        others = [self._limits.clip(name) for name in self._source.settings["factors"] if name not in self.factors]
        words = mean_ratings(row, decimals=2)
        if not words:
            return ""
        if row["expert_count"] > 1:
            words += f", pooled from {counted(row['expert_count'], 'expert')}"
        if (row["stated_scale"] or self._scale) != self._scale:
            words += f", converted from a scale of 1 to {row['stated_scale']}"
        if UNKNOWN in words:
            words += f". Where nobody knows, the middle of the scale, {short_number(self._middle)}, stands in"
        return words + f". The score also counts {', '.join(others)}" * bool(others)

    def _priority(self, row: Row) -> str:
        priority, settings = row["action_priority"], self._source.settings
        if not priority:
            return ""
        ratings = {factor: row[RATING_COLUMNS[factor]] for factor in self._table.factors}
        cell = {name: int(round(self._middle if x == UNKNOWN else x, 9) + 0.5) for name, x in ratings.items()}
        if (key := tuple(cell.values())) not in self._bands:
            self._bands[key] = self._table.band_of(cell)
        rule = {"H": settings["high_if"], "M": settings["medium_if"]} if settings["high_if"] else None
        reason = priority_reason(priority, cell, self._bands[key], rule, short_number(row["product"], 4))
        is_in_doubt = row["p_high"] is not None and 1e-9 < row["p_high"] < 1 - 1e-9
        return self._limits.clip(" ".join(reason)) + (
            f". Chance of High: {share(row['p_high'])}" if is_in_doubt else ""
        )

    def _product(self, row: Row) -> str:
        return f"{number(row['product'])}, the product of these ratings" if self.factors else ""

    def _range(self, row: Row) -> str:
        low, high = short_number(row["rpn_low"]), short_number(row["rpn_high"])
        return "" if low == high else f"{low} on the most hopeful reading, {high} on the gravest"

    def _rank(self, row: Row) -> str:
        counts, priority, priorities = self._source.by_priority, row["action_priority"], list(PRIORITY_NAMES)
        words = f"{number(row['rank'])} of {number(sum(counts.values()))} by {ranking_in_words(self._source)}"
        if self.is_score_the_product:
            words += f", which here equals the {self.product_name}"
        if self._source.settings["rank_by"] == BY_ACTION_PRIORITY:
            higher = sum(counts.get(each, 0) for each in priorities[: priorities.index(priority)])
            words += f". It is number {number(row['rank'] - higher)} of the {number(counts[priority])}"
            words += f" of {PRIORITY_NAMES[priority]} priority"
            words += f", which follow {counted(higher, 'item')} of higher priority" if higher else ""
        if row["component"] is not None:
            words += f". In its component it is number {number(row['component_rank'])}"
        return words

    @cached_property
    def _table(self) -> PriorityTable:
        return PriorityTable.from_bands(self._source.settings["action_priority"], self._scale)

    @property
    def _scale(self) -> int:
        return int(self._source.settings["scale"])

    @property
    def _middle(self) -> float:
        return (1 + self._scale) / 2
