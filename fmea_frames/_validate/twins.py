"""Twins are names that look alike but are not equal, such as FM-1 and fm1. They may be one thing, split by a typo."""

from dataclasses import dataclass

import polars as pl

_EXAMPLES = 5
_MARKS = r"[\p{P}\p{Cf}\s]+"
"""Punctuation, spaces and invisible characters. Symbols such as + and < have a meaning, and stay."""


@dataclass(frozen=True)
class Twins:
    """Small whatever the data, and summed in any order."""

    count: int = 0
    examples: tuple[tuple[str, ...], ...] = ()

    @classmethod
    def among(cls, names: pl.Series, are_keys: bool = False) -> "Twins":
        """The names are distinct. With any name they include all those of its `rough_look`."""
        if len(names) < 2 or (names := names.filter(rough_look(names, are_keys).is_duplicated())).is_empty():
            return cls()
        looks = pl.DataFrame({"name": names, "look": _look(_folded(names, are_keys))}).filter(
            pl.col("look").is_duplicated()
        )
        groups = looks.group_by("look").agg(pl.col("name").sort().head(_EXAMPLES), first=pl.min("name"))
        return cls(groups.height, tuple(map(tuple, groups.sort("first")["name"].head(_EXAMPLES).to_list())))

    def __add__(self, other: "Twins") -> "Twins":
        return Twins(self.count + other.count, tuple(sorted(self.examples + other.examples)[:_EXAMPLES]))

    def warnings(self, names: str, things: str) -> list[str]:
        if not self.count:
            return []
        shown = "; ".join(" and ".join(map(repr, group)) for group in self.examples)
        more = f" and {self.count - len(self.examples):,} more" if self.count > len(self.examples) else ""
        return [
            f"{names} differ only in letter case, width, punctuation or leading zeros, and count as different "
            f"{things}: {shown}{more}. If they are the same, spell them alike."
        ]


def rough_look(names: pl.Series, are_keys: bool = False) -> pl.Series:
    """A number that twins share, and few others do. It is quick enough for millions of ids."""
    return _folded(names, are_keys).str.replace_all(_MARKS, "").str.strip_chars_start("0").hash()


def _look(folded: pl.Series) -> pl.Series:
    """A mark between two digits counts: 1.11 is not 11.1."""
    spaced = folded.str.replace_all(_MARKS, " ").str.strip_chars()
    return spaced.str.replace_all(r"(\D) ", "$1").str.replace_all(r" (\D)", "$1").str.replace(r"^0+(\d)", "$1")


def _folded(names: pl.Series, are_keys: bool) -> pl.Series:
    """The names in lower case. The colons between a key's parts become symbols, since AB:C is not A:BC."""
    if are_keys:
        names = names.str.replace_many(["\\\\", "\\:", ":"], ["/", "/", "|"])
    is_ascii = names.str.len_bytes().sum() == names.str.len_chars().sum()
    return (names if is_ascii else names.str.normalize("NFKC").str.to_uppercase()).str.to_lowercase()
