"""Look words up in vocabulary.toml."""

import re
import tomllib
import unicodedata
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

from fmea_frames._model.settings import CLASSIC_FACTORS

_CJK = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3"
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]|_x000[dD]_|<br ?/?>")
_PLURAL = re.compile(r"(?<=[^\W\d_]{3})\((?:e?[sS]|e?n|x|ais|is)\)")
_WORD_START = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[a-z])(?=[A-Z][a-z]{2})")
_TOKEN = re.compile(rf"[{_CJK}]+|\d+|[^\W\d_{_CJK}]+")


@lru_cache(maxsize=1 << 14)
def fold(text: str) -> str:
    """Lower-case words without accents or punctuation: `PotentialEffect(s)` gives `potential effect`."""
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text.replace("º", " ").replace("№", "no")))
    text = _WORD_START.sub(" ", _PLURAL.sub("", text)).casefold().replace("ł", "l")
    bare = "".join(char for char in unicodedata.normalize("NFD", text) if not "\u0300" <= char <= "\u036f")
    words = " ".join(_TOKEN.findall(unicodedata.normalize("NFC", bare)))
    return re.sub(rf"(?<=[{_CJK}]) (?=[{_CJK}])", "", words)


def by_script(folded: str) -> list[str]:
    """The East Asian words of a bilingual text, and the others; or the text alone, if it is in one script."""
    parts = ["".join(re.findall(f"[{_CJK}]", folded)), " ".join(re.sub(f"[{_CJK}]", " ", folded).split())]
    return parts if all(parts) else [folded]


class Words:
    """One table of the vocabulary, in all its languages."""

    def __init__(self, entries: list[str]) -> None:
        self.entries = entries

    @cached_property
    def whole(self) -> frozenset[str]:
        return frozenset(fold(entry).replace(" ", "") for entry in self.entries)

    @cached_property
    def strong(self) -> re.Pattern[str]:
        return _pattern([entry for entry in self.entries if entry[0] not in "=~"])

    @cached_property
    def weak(self) -> re.Pattern[str]:
        return _pattern([entry for entry in self.entries if entry[0] == "~"])

    def names(self, text: str) -> bool:
        """Whether the whole text is one of the words."""
        return fold(text).replace(" ", "") in self.whole

    def occur_in(self, text: str) -> bool:
        return self.names(text) or bool(self.strong.search(fold(text)))

    def removed_from(self, folded: str) -> str:
        return " ".join(self.strong.sub(" ", folded).split())


def _pattern(entries: list[str]) -> re.Pattern[str]:
    def alternative(entry: str) -> str:
        word = fold(entry)
        if re.match(f"[{_CJK}]", word):
            return word
        before, after = (r"[a-z]*" if star == "*" else "" for star in (entry[0], entry[-1]))
        return rf"\b{before}{word}{after}\b"

    return re.compile("|".join(map(alternative, sorted(entries, key=len, reverse=True))) or "(?!)")


@cache
def _tables() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def words(table: str) -> Words:
    return Words([entry.strip() for entries in _tables()[table].values() for entry in entries.split(",")])


@cache
def spellings() -> frozenset[str]:
    """Every word of the vocabulary in lower case, with its accents."""
    return frozenset(re.findall(r"\w+", str(_tables()).lower()))


def letter_sets(table: str = "letters") -> list[dict[str, str]]:
    """The combinations of letters in use, each as the factor of every letter."""
    return [dict(zip(letters, CLASSIC_FACTORS, strict=True)) for letters in _tables()[table]]


def plain_field(header: str) -> str | None:
    """The field of the long format that the header names beyond doubt."""
    return _plain_names().get(_bare(header))


@cache
def _plain_names() -> dict[str, str]:
    return {_bare(name): field for field, names in _tables()["plain"].items() for name in names.split(",")}


def _bare(header: str) -> str:
    return words("filler").removed_from(fold(header)).replace(" ", "")


def canonical_factor(word: str) -> str | None:
    return next((f for f in CLASSIC_FACTORS if fold(word) == f.lower() or words(f).names(word)), None)
