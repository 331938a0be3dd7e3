"""Look words up in vocabulary.toml."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, Self

from fmea_frames._base.resources import vocabulary
from fmea_frames._model.settings import CLASSIC_FACTORS

_CJK = "\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3"
_EAST_ASIAN = re.compile(f"[{_CJK}]")
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]|_x000[dD]_|<br ?/?>")
_PLURAL = re.compile(r"(?<=[^\W\d_]{3})\((?:e?[sS]|e?n|x|ais|is)\)")
_WORD_START = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[a-z])(?=[A-Z][a-z]{2})")
_PLAIN = re.compile("[a-z *=~]*")
_ACCENT = re.compile("[\u0300-\u036f]")
_TOKEN = re.compile(rf"[{_CJK}]+|\d+|[^\W\d_{_CJK}]+")
_LONGEST_SHORT_WORD = 3
_SHORTEST_TELLING_WORD = 5
Languages = frozenset[str] | None
"""None stands for all of them."""
_languages: ContextVar[Languages] = ContextVar("languages", default=None)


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


def is_east_asian(text: str) -> bool:
    return bool(_EAST_ASIAN.search(text))


def by_script(folded: str) -> list[str]:
    """The East Asian words of a bilingual text, and the others; or the text alone, if it is in one script."""
    parts = ["".join(_EAST_ASIAN.findall(folded)), " ".join(_EAST_ASIAN.sub(" ", folded).split())]
    return parts if all(parts) else [folded]


class _Phrase(NamedTuple):
    sign: str
    """A text that has the phrase holds this, once a space is put at each of its ends."""
    pattern: str

    @classmethod
    def of(cls, keyword: str) -> Self:
        word = fold(keyword)
        if _EAST_ASIAN.match(word):
            return cls(word, word)
        (space, before), (end, after) = (
            ("", r"[^\W\d_]*") if star == "*" else (" ", "") for star in (keyword[0], keyword[-1])
        )
        return cls(word and f"{space}{word}{end}", rf"\b{before}{word}{after}\b")


class Phrases:
    """Finds keywords of the vocabulary in a folded text, as one pattern of them all would: the longest first.

    Compiling such patterns would take longer than reading a small sheet, so each text gets one of the keywords in it.
    """

    def __init__(self, keywords: list[str]) -> None:
        self._keywords = [_Phrase.of(keyword) for keyword in sorted(keywords, key=len, reverse=True)]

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
        return re.compile("|".join([pattern for sign, pattern in self._keywords if sign in padded]) or "(?!)")


class Words:
    """One table of the vocabulary, in all its languages. The `muted` keywords count only for `names`."""

    def __init__(self, keywords: list[str], muted: Collection[str]) -> None:
        self.keywords = keywords
        self._inside = [keyword for keyword in keywords if keyword[0] != "=" and keyword not in muted]
        self._muted = {fold(keyword) for keyword in muted if keyword[0] != "="}

    @cached_property
    def whole(self) -> frozenset[str]:
        return frozenset(fold(keyword).replace(" ", "") for keyword in self.keywords)

    @cached_property
    def strong(self) -> Phrases:
        return Phrases([keyword for keyword in self._inside if keyword[0] != "~"])

    @cached_property
    def weak(self) -> Phrases:
        return Phrases([keyword for keyword in self._inside if keyword[0] == "~"])

    @cached_property
    def pattern(self) -> str:
        """A regular expression for any of the keywords, exactly as it is written."""
        return f"(?:{'|'.join(map(re.escape, sorted(self.keywords, key=len, reverse=True)))})".replace("\\ ", " ")

    def names(self, text: str) -> bool:
        """Whether the whole text is one of the words."""
        return fold(text).replace(" ", "") in self.whole

    def occur_in(self, text: str) -> bool:
        return (self.names(text) and fold(text) not in self._muted) or bool(self.strong.search(fold(text)))

    def after_opening(self, folded: str) -> str | None:
        """What follows the word that opens a folded text; None if none of these words does."""
        found = self.strong.search(folded)
        return folded[found.end() :] if found and found.start() == 0 else None

    def opens(self, folded: str) -> bool:
        """Whether a folded text opens with one of the words."""
        return self.after_opening(folded) is not None

    def removed_from(self, folded: str) -> str:
        return " ".join(self.strong.sub(" ", folded).split())


def words(table: str) -> Words:
    return _words(table, _languages.get())


def without_words(folded: str, *tables: str) -> str:
    """What is left of a folded text once the words of these tables are taken out."""
    for table in tables:
        folded = words(table).removed_from(folded)
    return folded


@contextmanager
def in_languages_of(texts: Iterable[str]) -> Iterator[None]:
    """Inside, a short word is found in a longer text only if these texts show its language, or show none but English.

    So the Polish "po", which means "after", does not make revised ratings in an Italian sheet.
    """
    seen = {word for text in texts for word in fold(text).split()}
    found = frozenset(language for language, telling in _telling_words().items() if telling & seen)
    token = _languages.set(found | {"en"} if found else None)
    try:
        yield
    finally:
        _languages.reset(token)


def languages() -> Languages:
    """The languages in force, on which anything that is cached about a text depends."""
    return _languages.get()


def roles() -> list[str]:
    """The tables that say what a column is for, in their order of precedence."""
    return list(vocabulary()["roles"])


@cache
def spellings() -> frozenset[str]:
    """Every word of the vocabulary in lower case, with its accents."""
    return frozenset(re.findall(r"\w+", str(vocabulary()).lower()))


def letter_sets(table: str = "letters") -> list[dict[str, str]]:
    """The combinations of letters in use, each as the factor of every letter."""
    return [dict(zip(letters, CLASSIC_FACTORS, strict=True)) for letters in vocabulary()[table]]


def factor_letters(seen: Iterable[str], factors: Collection[str]) -> dict[str, str]:
    """The factor that each letter stands for, if a column of factors has another language's, such as B, A and E."""
    known = {text.strip().upper() for text in seen} & {letter for letters in letter_sets() for letter in letters}
    known -= {factor.upper() for factor in factors} - set(CLASSIC_FACTORS)
    fitting = next((letters for letters in letter_sets() if known <= letters.keys()), {})
    return {case(text): fitting[text] for text in known - set(CLASSIC_FACTORS) if fitting for case in (str, str.lower)}


def plain_field(header: str) -> str | None:
    """The field of the long format that the header names beyond doubt."""
    return _plain_names(languages()).get(bare_header(header))


def bare_header(header: str) -> str:
    return words("filler").removed_from(fold(header)).replace(" ", "")


def canonical_factor(word: str) -> str | None:
    return next((f for f in CLASSIC_FACTORS if fold(word) == f.lower() or words(f).names(word)), None)


def _keywords(table: str) -> dict[str, list[str]]:
    """The keywords of a table, by language."""
    sections = {name: tables for name, tables in vocabulary().items() if isinstance(tables, dict) and table in tables}
    return {
        language: [keyword.strip() for keyword in tables[table].split(",")] for language, tables in sections.items()
    }


@cache
def _words(table: str, spoken: Languages) -> Words:
    by_language = _keywords(table)
    keywords = [keyword for some in by_language.values() for keyword in some]
    heard = {keyword for language, some in by_language.items() if not spoken or language in spoken for keyword in some}
    short = {keyword for keyword in keywords if len(keyword.strip("~")) <= _LONGEST_SHORT_WORD and keyword < "\u3040"}
    return Words(keywords, muted=short - heard)


@cache
def _telling_words() -> dict[str, set[str]]:
    """For each language but English, the long words of its headers that English does not have."""
    found: defaultdict[str, set[str]] = defaultdict(set)
    for table in (*CLASSIC_FACTORS, *roles()):
        for language, keywords in _keywords(table).items():
            found[language].update(w for w in fold(" ".join(keywords)).split() if len(w) >= _SHORTEST_TELLING_WORD)
    english = found.pop("en")
    return {language: some - english for language, some in found.items()}


@cache
def _plain_names(spoken: Languages) -> dict[str, str]:
    tables = [table for table in vocabulary()["en"] if table.startswith("plain_")]
    return {
        bare_header(name): table.removeprefix("plain_") for table in tables for name in _words(table, spoken).keywords
    }
