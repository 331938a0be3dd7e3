"""Undo what typing does to a header: letters stacked in a narrow column, and slips of the finger."""

import difflib
import re
from functools import cache, lru_cache

from fmea_frames._read.worksheets.vocabulary import fold, words

_STACKED = re.compile(r"(?<![^\W\d_])[^\W\d_](?:(?:\r?\n| )[^\W\d_]){2,}(?![^\W\d_])")
_SHORTEST = 5
"""A shorter word is one slip away from too many others: "case" and "cause"."""
_LIKENESS = 0.84
"""Lets one letter in seven be wrong, and keeps "direction" from "detection" and "security" from "severity"."""
_MOST_WORDS = 6
"""More make a sentence, in which some word is always like one of ours."""


def unstacked(text: str) -> str:
    """`S e v` with spaces or line breaks gives `Sev`, and a word that was hyphenated at a line's end is whole again."""
    text = re.sub(r"(?<=[^\W\d_])-\r?\n(?=[a-z])", "", text)
    return _STACKED.sub(lambda run: "".join(run[0].split()), text)


def respelt(folded: str, tables: tuple[str, ...]) -> str:
    """With each word that is nearly one of these tables' in that spelling."""
    tokens = folded.split()
    return " ".join(_nearest(token, tables) for token in tokens) if len(tokens) <= _MOST_WORDS else folded


@lru_cache(maxsize=1 << 14)
def _nearest(word: str, tables: tuple[str, ...]) -> str:
    if len(word) < _SHORTEST or not word.isascii():
        return word
    known = [each for each in _spellings(tables) if each[0] == word[0]]
    swaps = {word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in range(len(word) - 1)}
    close = [each for each in known if each == word] or [each for each in known if each in swaps]
    return next(iter(close or difflib.get_close_matches(word, known, n=1, cutoff=_LIKENESS)), word)


@cache
def _spellings(tables: tuple[str, ...]) -> list[str]:
    entries = [entry for table in tables for entry in words(table).entries if entry[0] != "=" and "*" not in entry]
    # Without its accent "probabilité" is too like "probable".
    entries = [entry for entry in entries if entry[0] != "~" or entry.isascii()]
    return sorted({word for entry in entries for word in fold(entry).split() if len(word) >= _SHORTEST})
