"""The user's own way to write ratings: words or letters (--labels), and averages such as 6.5 (--split-fractions)."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from fmea_frames._base.errors import UsageError
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import fold, words

_MOST_WORDS = 12
"""A scale in words has about five steps, and seldom more than ten. A column with more distinct texts is prose."""
_LONGEST_WORD = 40


@dataclass(frozen=True)
class Notation:
    """Respells such cells as the ratings that `read_rating` knows."""

    labels: Mapping[str, str] = field(default_factory=dict)
    split_up_to: int | None = None
    """The top of the scale, if fractions are to be split."""

    @classmethod
    def of(cls, options: ReadOptions, scale: int) -> "Notation":
        meanings: dict[str, str] = {}
        for word, rating in options.labels.items():
            if any(int(number) > scale for number in re.findall(r"\d+", rating)):
                raise UsageError(f"--labels gives {word!r} the rating {rating}, but --scale is {scale}. Correct one.")
            if meanings.setdefault(_plain(word), rating) != rating:
                raise UsageError(f"--labels gives {word!r} two ratings, since letter case is ignored. Keep one.")
        return cls(meanings, scale if options.split_fractions else None)

    def __bool__(self) -> bool:
        return bool(self.labels or self.split_up_to)

    def without_labels(self, texts: pl.Series) -> pl.Series:
        return _respelt(texts, self.meaning) if self.labels else texts

    def without_fractions(self, texts: pl.Series) -> pl.Series:
        return _respelt(texts, self._split) if self.split_up_to else texts

    def meaning(self, text: str) -> str | None:
        """The rating that a label stands for, also within a doubt such as "Low to Medium" or "High (70% sure)"."""
        if not self.labels or len(text) > 200:
            return None
        plain = _plain(text)
        if plain in self.labels:
            return self.labels[plain]
        if read_rating(text).elements or not (used := self._pattern.findall(plain)):
            return None
        spelt = self._pattern.sub(lambda match: self.labels[match[0]], plain)
        is_degree = words("degree").occur_in
        if any(map(is_degree, used)) and is_degree(re.sub(r"%\s*\w+", "", spelt)):
            return None  # "Medium-High" is not "Medium" with a remark
        spelt = re.sub(r"^(\d+)(?:-\d+)? ?(?:-|–|to) ?(?:\d+-)?(\d+)$", r"\1-\2", spelt)
        return spelt if read_rating(spelt).elements else None

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        longest_first = sorted((word for word in self.labels if not word.isdigit()), key=len, reverse=True)
        return re.compile(rf"(?<![\w'’])(?:{'|'.join(map(re.escape, longest_first)) or '(?!)'})(?![\w'’])")

    def _split(self, text: str) -> str | None:
        """A fraction off the scale stays as it is, so that its reject quotes what was typed."""
        match read_rating(text).elements:
            case [(float(mean), None, None)] if 1 < mean < (self.split_up_to or 0) and not mean.is_integer():
                low = int(mean)
                return f"{low}: {low + 1 - mean:.9f}; {low + 1}: {mean - low:.9f}"
        return None


def labels_cure(texts: Iterable[str]) -> str:
    """For a refusal: the words in cells that should hold ratings. Empty unless they are few, like a scale's steps."""
    unread = (text for text in texts if read_rating(text).rule == "unreadable_rating" and fold(text))
    found = {_plain(text): " ".join(text.split()) for text in unread if not words("not_applicable").names(text)}
    if not 0 < len(found) <= _MOST_WORDS or max(map(len, found)) > _LONGEST_WORD:
        return ""
    shown = [found[word] for word in sorted(found)]
    example = ",".join(f"{word}=N" for word in shown)
    return (
        f" The words in the place of ratings are {', '.join(map(repr, shown))}. "
        f'Give each its rating or range, in place of N: --labels "{example}".'
    )


def _plain(text: str) -> str:
    """Punctuation counts, as in "A+" and "A-"."""
    return " ".join(text.casefold().strip("*").split())


def _respelt(texts: pl.Series, spelling: Callable[[str], str | None]) -> pl.Series:
    return texts.replace({text: new for text in texts.drop_nulls().unique() if (new := spelling(text))})
