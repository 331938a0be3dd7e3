"""What a cell's style says beyond its value: that it is struck through, or that its 7 is shown as 007 or 700%."""

import re
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import NamedTuple

import polars as pl

STYLED = pl.Schema(
    {"column": pl.String, "row": pl.Int64, "is_struck": pl.Boolean, "id_format": pl.String, "percent_format": pl.String}
)
"""A row for each filled cell whose style matters. The formats are null for a cell that holds no number."""

IDENTIFIERS = ("item", "expert", "key", "document")
"""The fields that are read as the sheet shows them."""

_TOKEN = re.compile(r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[[^\]]*\]|[_*].|(?P<plain>.)', re.DOTALL)
_LITERALS = "-/:() +"


class Style(NamedTuple):
    is_struck: bool = False
    id_format: str | None = None
    percent_format: str | None = None

    @classmethod
    def of(cls, is_struck: bool, number_format: str) -> "Style":
        id_format = number_format if _id_format(number_format) else None
        return cls(is_struck, id_format, number_format if "%" in number_format else None)


class _IdFormat(NamedTuple):
    parts: tuple[str | None, ...]
    """Texts, and None for the place of each digit before the decimal point."""
    decimals: int


def styled_cells(cells: Iterable[tuple[str, int, bool, str | None, str | None]] = ()) -> pl.DataFrame:
    return pl.DataFrame(list(cells), schema=STYLED, orient="row")


def struck_rows(styled: pl.DataFrame, columns: Iterable[str]) -> list[int]:
    return styled.filter("is_struck", pl.col("column").is_in(list(columns)))["row"].to_list()


def with_shown_ids(cells: pl.DataFrame, styled: pl.DataFrame, columns: Iterable[str]) -> pl.DataFrame:
    """The cells, with the ids in these columns as their number format shows them, such as 007 for 7."""
    for column in columns:
        formats = dict(styled.filter(pl.col("id_format").is_not_null(), column=column)["row", "id_format"].iter_rows())
        if formats and column in cells.columns:
            has_fractions = bool(cells[column].str.contains(r"^\d+\.\d+$").any())
            shown = [
                _shown(text, formats[row], has_fractions) if text and row in formats else text
                for row, text in cells["row", column].iter_rows()
            ]
            cells = cells.with_columns(pl.Series(column, shown, dtype=pl.String))
    return cells


def with_shown_percentages(cells: pl.DataFrame, styled: pl.DataFrame, columns: Iterable[str]) -> pl.DataFrame:
    """The cells with each percentage of these columns as the sheet shows it: 100%, and not 1."""
    for column in columns:
        marked = styled.filter(pl.col("percent_format").is_not_null(), column=column)
        if (formats := dict(marked["row", "percent_format"].iter_rows())) and column in cells.columns:
            shown = [
                _as_percentage(text, formats[row]) if text and row in formats else text
                for row, text in cells["row", column].iter_rows()
            ]
            cells = cells.with_columns(pl.Series(column, shown, dtype=pl.String))
    return cells


def _as_percentage(text: str, number_format: str) -> str:
    """The number with the format's decimals. A sign in quotes is only shown, and does not multiply by 100."""
    if not re.fullmatch(r"[0-9]{1,9}(?:\.[0-9]+)?", text):
        return text
    code = "".join(token["plain"] or "" for token in _TOKEN.finditer(number_format)).partition(";")[0]
    decimals = min(code.partition(".")[2].count("0"), 10)
    number = Decimal(text) * (100 if "%" in code else 1)
    return f"{number.quantize(Decimal(10) ** -decimals, ROUND_HALF_UP):f}%"


def _shown(text: str, number_format: str, has_fractions: bool) -> str:
    """One id as its number format shows it.

    Decimals tell 1.1 from 1.10. Among whole numbers they are an accident of formatting, and are left out.
    """
    layout, number = _id_format(number_format), re.fullmatch(r"([0-9]+)(?:\.([0-9]+))?", text)
    if layout is None or number is None or len(number[2] or "") > layout.decimals:  # rounding would merge ids
        return text
    count = layout.parts.count(None)
    padded = number[1].zfill(count)
    digits = [padded[: len(padded) - count + 1], *padded[len(padded) - count + 1 :]]
    if layout.decimals and has_fractions:
        digits[-1] += "." + (number[2] or "").ljust(layout.decimals, "0")
    return "".join(digits.pop(0) if part is None else part for part in layout.parts).strip()


@lru_cache
def _id_format(number_format: str) -> _IdFormat | None:
    """None for a format that adds nothing to a number's digits, or is no id's: a date, a share or an amount."""
    parts: list[str | None] = []
    decimals = None
    for token in _TOKEN.finditer(number_format):
        plain = token["plain"]
        if plain == ";":  # the formats of negative numbers follow
            break
        if plain == "0" and decimals is not None:
            decimals += 1
        elif plain == "0":
            parts.append(None)
        elif plain == "." and decimals is None:
            decimals = 0
        elif plain and plain not in _LITERALS and plain != "#":
            return None
        elif plain != "#" and (text := token["quoted"] or token["escaped"] or plain):
            parts.append(text)
    has_text = any(part and part.strip() for part in parts)
    adds_something = parts.count(None) > 1 or has_text or (decimals or 0) > 1
    return _IdFormat(tuple(parts), decimals or 0) if None in parts and adds_something else None
