"""The table of the leading items that `fmea score` prints, and the key to its figures."""

import shutil
import sys
from typing import Any

from fmea_frames._base.terminal import print_table
from fmea_frames._model.settings import BY_ACTION_PRIORITY, ScoringSettings, are_unequal, rating_columns

_DESCRIPTION_WIDTH = 48

Row = dict[str, Any]


def print_top(top: list[Row], settings: ScoringSettings) -> None:
    factors = rating_columns(settings.factors)
    score_places = 1 if top[0]["rank_score"] >= 100 else 4
    numbers = {
        **{factor: _figures([row[name] for row in top]) for factor, name in factors.items()},
        "RPN": [row["rpn"] and _figure(row["rpn"], 0) for row in top],
        "score": [_figure(row["rank_score"], score_places) for row in top if _has_score(top)],
    }
    columns: dict[str, list[Any]] = {
        "rank": [row["rank"] for row in top],
        "item": [row["item"] for row in top],
        "document": [_shortened(row["document"]) for row in top],
        "component": [_shortened(row["component"]) for row in top],
        "description": [short_description(row) for row in top],
        **numbers,
        "priority": [
            row["action_priority"] and row["action_priority"] + "*" * bool(row["is_understated"]) for row in top
        ],
    }
    filled = {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
    if "description" in filled and _natural_width(filled) > line_width():
        filled.pop("component", None)  # rather than wrap every row
    print_table(list(filled), zip(*filled.values(), strict=True), numeric=("rank", *numbers))


def key_to_top(top: list[Row], settings: ScoringSettings) -> str:
    """What the table's figures and marks are, in sentences."""
    factors = rating_columns(settings.factors)
    method = (
        "rpn, the mean of the experts' own products"
        if settings.rank_by in ("rpn", BY_ACTION_PRIORITY)
        else settings.rank_by
    )
    is_weighted = are_unequal(settings.factor_weights)
    others = ", ".join(factor for factor in settings.factors if factor not in factors)
    extras = f", with {others} as well" * bool(others and factors) + ", with factor weights" * is_weighted
    sentences = {
        "RPN is the plain product of the pooled ratings.": factors,
        f"The score is {method}{extras}.": _has_score(top),
        "? is unknown, and counts as the middle of the scale.": any(
            row[name] is None for row in top for name in factors.values()
        ),
        "* is understated: High, yet ranked low.": any(row["is_understated"] for row in top),
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def line_width() -> int:
    """That of the terminal. A pipe has no limit."""
    return max(shutil.get_terminal_size().columns, 20) if sys.stdout.isatty() else sys.maxsize


def short_description(row: Row) -> str | None:
    """The item's description, cut short. None if the id, which was made from it, says it already."""
    return None if row["description"] and row["description"] in row["item"] else _shortened(row["description"])


def _has_score(top: list[Row]) -> bool:
    """Whether the score needs a column of its own, because it differs from the RPN."""
    return any(row["rpn"] is None or abs(row["rank_score"] - row["rpn"]) > 1e-6 for row in top)


def _figures(ratings: list[float | None]) -> list[str]:
    """With a decimal only if one of them needs it. None is a rating that nobody knows."""
    places = int(any(round(rating, 9) % 1 for rating in ratings if rating))
    return ["?" if rating is None else _figure(rating, places) for rating in ratings]


def _figure(value: float, places: int) -> str:
    """Rounded half up, as a spreadsheet shows it."""
    return f"{value + 1e-10:,.{places}f}"


def _natural_width(columns: dict[str, list[Any]]) -> int:
    return sum(2 + max(len(str(cell or "")) for cell in (name, *cells)) for name, cells in columns.items()) - 2


def _shortened(text: str | None) -> str | None:
    line = text and " ".join(text.split())
    return line if not line or len(line) <= _DESCRIPTION_WIDTH else line[: _DESCRIPTION_WIDTH - 3] + "..."
