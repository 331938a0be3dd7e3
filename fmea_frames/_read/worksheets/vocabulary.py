"""Look words up in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self

from fmea_frames._model.settings import CLASSIC_FACTORS

_CJK = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3"
_EAST_ASIAN = re.compile(f"[{_CJK}]")
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]|_x000[dD]_|<br ?/?>")
_PLURAL = re.compile(r"(?<=[^\W\d_]{3})\((?:e?[sS]|e?n|x|ais|is)\)")
_WORD_START = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[a-z])(?=[A-Z][a-z]{2})")
_PLAIN = re.compile("[a-z *=~]*")
_ACCENT = re.compile("[\u0300-\u036f]")
_TOKEN = re.compile(rf"[{_CJK}]+|\d+|[^\W\d_{_CJK}]+")


@lru_cache(maxsize=1 << 14)
def fold(text: str) -> str:
    """Lower-case words without accents or punctuation: `PotentialEffect(s)` gives `potential effect`."""
    if _PLAIN.fullmatch(text):  # as most of the vocabulary is
        return " ".join(re.findall("[a-z]+", text))
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text.replace("º", " ").replace("№", "no")))
    text = _WORD_START.sub(" ", _PLURAL.sub("", text)).casefold().replace("ł", "l")
    bare = _ACCENT.sub("", unicodedata.normalize("NFD", text))
    words = " ".join(_TOKEN.findall(unicodedata.normalize("NFC", bare)))
    return re.sub(rf"(?<=[{_CJK}]) (?=[{_CJK}])", "", words) if " " in words and _EAST_ASIAN.search(words) else words


def by_script(folded: str) -> list[str]:
    """The East Asian words of a bilingual text, and the others; or the text alone, if it is in one script."""
    parts = ["".join(_EAST_ASIAN.findall(folded)), " ".join(_EAST_ASIAN.sub(" ", folded).split())]
    return parts if all(parts) else [folded]


class _Phrase(NamedTuple):
    sign: str
    """A text that has the phrase holds this, once a space is put at each of its ends."""
    pattern: str

    @classmethod
    def of(cls, entry: str) -> Self:
        word = fold(entry)
        if _EAST_ASIAN.match(word):
            return cls(word, word)
        (space, before), (end, after) = (("", "[a-z]*") if star == "*" else (" ", "") for star in (entry[0], entry[-1]))
        return cls(word and f"{space}{word}{end}", rf"\b{before}{word}{after}\b")


class Phrases:
    """Finds entries of the vocabulary in a folded text, as one pattern of them all would: the longest first.

    Compiling such patterns would take longer than reading a small sheet, so each text gets one of the entries in it.
    """

    def __init__(self, entries: list[str]) -> None:
        self._entries = [_Phrase.of(entry) for entry in sorted(entries, key=len, reverse=True)]

    def search(self, folded: str) -> re.Match[str] | None:
        return self._pattern_for(folded).search(folded)

    def fullmatch(self, folded: str) -> re.Match[str] | None:
        return self._pattern_for(folded).fullmatch(folded)

    def finditer(self, folded: str) -> Iterator[re.Match[str]]:
        return self._pattern_for(folded).finditer(folded)

    def sub(self, replacement: str, folded: str) -> str:
        return self._pattern_for(folded).sub(replacement, folded)

    def _pattern_for(self, folded: str) -> re.Pattern[str]:
        padded = f" {folded} "
        return re.compile("|".join([pattern for sign, pattern in self._entries if sign in padded]) or "(?!)")


class Words:
    """One table of the vocabulary, in all its languages."""

    def __init__(self, entries: list[str]) -> None:
        self.entries = entries

    @cached_property
    def whole(self) -> frozenset[str]:
        return frozenset(fold(entry).replace(" ", "") for entry in self.entries)

    @cached_property
    def strong(self) -> Phrases:
        return Phrases([entry for entry in self.entries if entry[0] not in "=~"])

    @cached_property
    def weak(self) -> Phrases:
        return Phrases([entry for entry in self.entries if entry[0] == "~"])

    def names(self, text: str) -> bool:
        """Whether the whole text is one of the words."""
        return fold(text).replace(" ", "") in self.whole

    def occur_in(self, text: str) -> bool:
        return self.names(text) or bool(self.strong.search(fold(text)))

    def removed_from(self, folded: str) -> str:
        return " ".join(self.strong.sub(" ", folded).split())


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
