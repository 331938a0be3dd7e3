"""What the page says about one item: in its opened row, and in a line of a list."""

from functools import cache

from fmea_frames import _contract
from fmea_frames._report.limits import Limits
from fmea_frames._report.naming import has_derived_id
from fmea_frames._report.source import Row
from fmea_frames._report.words import STATUS_NAMES, number, share, short_number, source_name

Facts = list[tuple[str, str]]
_TEXT_COLUMNS = ("component", "description", "failure_mode", "effect", "cause")


def texts(row: Row, limits: Limits) -> Facts:
    """The users' own words, which the search also reads."""
    found = [
        (name.replace("_", " ").capitalize(), row[name])
        for name in _TEXT_COLUMNS
        if not (name == "failure_mode" and row[name] == row["description"])
    ]
    found += [(name, row[name]) for name in row if name not in _own_columns()][: limits.lines]
    if row["source"] is not None:
        place = source_name(row["source"])
        found.append(("Source", f"{place}, row {row['source_row']}" if row["source_row"] else place))
    if has_derived_id(row):
        found.append(("Id", row["item"]))
    return [(limits.clip(name), limits.clip(value)) for name, value in found if value is not None]


def figures(row: Row) -> Facts:
    if row["status"] != "scored":
        return [("Status", STATUS_NAMES[row["status"]])]
    found = [("Mean ratings", mean_ratings(row))] if mean_ratings(row) else []
    low, high = short_number(row["rpn_low"]), short_number(row["rpn_high"])
    if low != high:
        found.append(("RPN range", f"{low} to {high}"))
    if row["p_high"] is not None:
        found.append(("Chance of High", share(row["p_high"])))
    if row["component"] is not None:
        found.append(("Rank in component", number(row["component_rank"])))
    return found


def mean_ratings(row: Row) -> str:
    means = {"S": row["severity"], "O": row["occurrence"], "D": row["detection"]}
    return " · ".join(f"{factor}\u00a0{short_number(mean)}" for factor, mean in means.items() if mean is not None)


def brief_reasons(row: Row) -> str:
    """The reasons of the view `review`, short enough for a list."""
    phrases = {
        "is_understated": "High, yet ranked low",
        "is_severe": f"severity up to {row['severity_max']}",
        "is_disputed": f"experts {short_number(row['disagreement'])} apart",
        "is_fallback": "total conflict",
        "is_method_dependent": f"ranks {number(row['rank_best'])} to {number(row['rank_worst'])} across methods",
    }
    return " · ".join(phrase for flag, phrase in phrases.items() if row["review"][flag])


@cache
def _own_columns() -> frozenset[str]:
    return frozenset(column.name for column in _contract.columns("scores"))
