"""The columns of the ranked table, and the items that a large page holds so that each order starts right."""

from dataclasses import dataclass

from fmea_frames._base.resources import sql
from fmea_frames._report.figures import Figures
from fmea_frames._report.source import ReportSource


@dataclass(frozen=True)
class PageColumn:
    name: str
    heading: str
    style: str = ""
    """CSS classes. `medium` and `wide` columns need a screen of that width."""
    decimals: int | None = None
    first_order: str = "descending"


def table_columns(source: ReportSource, figures: Figures, *, has_components: bool) -> list[PageColumn]:
    totals, is_one = source.totals, figures.is_score_the_product
    has_panel = totals["one_expert"] < totals["scored"]
    wanted = {
        PageColumn("rank", "Rank", "number", 0, "ascending"): True,
        PageColumn("previous_rank", "Rank before", "number previous", 0, "ascending"): source.has_earlier_run,
        PageColumn("item", "Failure mode" if totals["named"] else "Item", first_order="ascending"): True,
        PageColumn("component", "Component", "wide", first_order="ascending"): has_components,
        PageColumn("action_priority", "Priority"): totals["prioritised"],
        PageColumn("rank_score", figures.score_name, "number leading", 2): not is_one,
        PageColumn("product", figures.product_name, f"number {'leading' if is_one else 'medium'}", 0): figures.factors,
        **{PageColumn(name, factor, "number medium", 1): True for factor, name in figures.factors.items()},
        PageColumn("disagreement", "Disagreement", "number wide screen-only", 1): has_panel,
    }
    return [column for column, is_wanted in wanted.items() if is_wanted]


def first_in_each_order(source: ReportSource, columns: list[PageColumn], count: int) -> set[str]:
    """The `count` gravest items by each method, and by each column of figures."""
    figures = (column for column in columns if column.decimals is not None)
    orders = [("pinned.page_items", column.name, column.first_order.removesuffix("ending")) for column in figures]
    orders += [("pinned.scores", f"{method}_rank", "asc") for method in source.settings["methods"]]
    query = " union all ".join(
        sql("report/scopes/first_by").format(table=table, column=column, direction=direction)
        for table, column, direction in orders
    )
    return {row["item"] for row in source.answer(query, row_limit=count)}
