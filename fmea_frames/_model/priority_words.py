"""Why an item has its Action Priority, in the words that `explain` and the report share."""

from collections.abc import Mapping

from fmea_frames._model.settings import RATING_COLUMNS

PRIORITY_NAMES = {"H": "High", "M": "Medium", "L": "Low"}


def priority_reason(
    priority: str, cell: Mapping[str, int], band: Mapping[str, str], rule: Mapping[str, str | None] | None, product: str
) -> list[str]:
    """The sentence that says why an item has its priority, in pieces that a line should not split.

    `cell` has the whole ratings by factor, and `band` is the row of the table that holds them. `rule` has the user's
    conditions by priority, if those made the table. `product` is that of the unrounded ratings, as it is to be shown.
    """
    start = ["the ratings round to", ", ".join(f"{factor} {rating}" for factor, rating in cell.items()) + ","]
    if not rule:
        limits = ", ".join(f"{factor} {band[name]}" for factor, name in RATING_COLUMNS.items() if name in band)
        return [f"{PRIORITY_NAMES[priority]}:", *start, "in the band", limits]
    condition = rule.get(priority) or " or ".join(filter(None, rule.values()))
    verb = "do not meet" if priority == "L" else "meet"
    if priority == band["action_priority"]:
        start.append(f"and {verb}")
    else:
        start = ["the unrounded ratings,", f"whose product is {product},", verb]
    return [f"{PRIORITY_NAMES[priority]}:", *start, "the rule", *condition.split()]
