"""Ratings as people type them: `7`, `7 - High`, `6-7`, `6 or 7`, `3: 40%, 4: 60%`, `7 (70% sure)`, `?`, or a word."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise

import polars as pl

from fmea_frames._base.errors import UsageError
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.priority import STANDARD_SCALE
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._model.short_scale import high_end, low_end
from fmea_frames._read.worksheets.formats.grid import UNSAVED_FORMULA
from fmea_frames._read.worksheets.vocabulary import fold, words

FORMULA_ERROR = r"^(?:#[¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý_/0.]*[!?]|#N/[ADV]|#NV|#N/B|#GETTING_DATA|#{3,}|Err:\d{3})$"
Element = tuple[float | None, float | None, float | None]
"""A rating, the high end of its range, and its mass. No rating means "don't know"."""
_NUMBER = r"[+-]?\d{1,15}(?:\.\d+|,\d\d?)?(?:[eE][+-]?\d{1,2})?"
_WHOLE = r"\d{1,2}(?:\.0+)?"
_TO = rf"\s*(?:[-~〜]|\.\.\.?|{words('to').pattern})\s*"
_FOCAL = rf"(?:(?P<low>{_WHOLE})(?:{_TO}(?P<high>{_WHOLE}))?|\?)"
_SHARE = r"(?P<share>\d{1,3}(?:[.,]\d+)?\s*%|[01]?[.,]\d+|0|[1-9]\d{0,2})"
_BETWEEN = r"(?:\s*[,;/|+&、]\s*|\s+|$)"
_SPLIT_PARTS = (
    re.compile(rf"{_FOCAL}\s*[:=@]\s*{_SHARE}{_BETWEEN}"),
    re.compile(rf"{_FOCAL}\s*\(\s*{_SHARE}\s*\){_BETWEEN}"),
)
_WITH_WORDS = (
    re.compile(rf"{_FOCAL}\s*(?P<mark>[-:=(\[]|[.)]?)\s*(?P<wording>[^\W\d_].*)", re.DOTALL),
    re.compile(rf"(?P<wording>[^\W\d_][^\d(\[]*?)\s*(?P<mark>[(\[:=]|\s-)\s*{_FOCAL}\s*[)\]]?"),
)
_OR = rf"\s*(?:,\s*)?\(?{words('or').pattern}\s*"
_BETWEEN_TWO = re.compile(
    rf"{words('between').pattern}\s+(?P<low>{_WHOLE})(?:\s+{words('and').pattern}\s+|{_TO})(?P<high>{_WHOLE})",
    re.IGNORECASE,
)
_GIVE_OR_TAKE = re.compile(r"(\d{1,2})\s*\(?(?:±|\+/?-)\s*(\d)\)?")
_PERCENT = r"(?P<percent>\d{1,3}(?:[.,]\d+)?)\s*%"
_SURE = words("sure").pattern
_HOW_SURE = (rf"{_PERCENT}\s*{_SURE}", rf"{_SURE}\s*[:=]?\s*{_PERCENT}")
_HEDGED = [
    re.compile(pattern, re.IGNORECASE)
    for sure in _HOW_SURE
    for pattern in (
        rf"(?P<rating>.+?)(?:\s*[(\[;:@]|,\s|\s-|\s)\s*(?:with |about |~|I'?m )?{sure}\s*[)\]]?",
        rf"(?:I'?m )?{sure}\s*(?:[:,]|of|it'?s|it is)?\s*(?P<rating>.+)",
    )
]
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?:[ T].*)?|\d{1,3}:\d\d(?::\d\d.*| ?[AP]M)?|\d+ days?, .*|(?:\d+年)?\d+月\d+日"
)
_MARKERS = " ●⚪⚫⚠\ufe0f🔴🟠🟡🟢🔵🟥🟧🟨🟩"
_HOW = "Write a whole number (7), a range (6-7), a split (3: 40%, 4: 60%), or ? for don't know."
_HOW_WORDS = "--labels gives ratings to words."
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-") | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff"))


@dataclass(frozen=True)
class TypedRating:
    elements: tuple[Element, ...] = ()
    rule: str | None = None
    problem: str | None = None
    """Follows the name of the column, as in "The Severity cell holds ..."."""


@lru_cache(maxsize=1 << 16)
def read_rating(typed: str) -> TypedRating:
    text = unicodedata.normalize("NFKC", typed).translate(_DASHES).strip().removeprefix("'")
    text = re.sub(r"^\*\*(.+)\*\*$", r"\1", text.strip(_MARKERS)).strip(_MARKERS)
    if re.fullmatch(_NUMBER, text):
        return TypedRating(((round(float(text.replace(",", ".")), 9), None, None),))
    if broken := broken_formula(text):
        return broken
    shown = repr(typed if len(typed) <= 60 else typed[:57] + "...")
    if _is_date(text):
        cause = "A spreadsheet turns a range such as 2-3 into a date. Format the cell as text, and type it again."
        return TypedRating(rule="date_as_rating", problem=f"holds the date or time {shown}, not a rating. {cause}")
    if len(text) <= 500 and (elements := _doubt(text) or _split(text) or _hedged(text) or _with_words(text)):
        return TypedRating(elements)
    cure = _HOW if re.search(r"\d", text) or words("not_applicable").names(text) else f"{_HOW} {_HOW_WORDS}"
    return TypedRating(rule="unreadable_rating", problem=f"holds {shown}, which is not a rating. {cure}")


def broken_formula(text: str) -> TypedRating | None:
    if text == UNSAVED_FORMULA or text.startswith("="):
        cure = "Open the file in a spreadsheet program and save it, or type the value."
        return TypedRating(rule="formula_without_value", problem=f"holds a formula with no saved value. {cure}")
    if re.match(FORMULA_ERROR, text):
        cure = "Mend the formula, or type the value."
        return TypedRating(rule="formula_error", problem=f"holds the formula error {text}. {cure}")
    return None


def is_meant_as_rating(text: str) -> bool:
    """Whether it is a rating, or what a spreadsheet has made of one: a date or a formula error."""
    return read_rating(text).rule != "unreadable_rating"


def committed_rating(text: str, scale: int, own_scale: int | None = None) -> float | None:
    """The mean of what a cell commits to, on the run's scale: NaN for "don't know", and None for what is no rating."""
    elements, top = read_rating(text).elements, own_scale or scale
    spans = [(low, high or low, 1 if mass is None else mass) for low, high, mass in elements if low is not None]
    if not elements or any(not 1 <= low <= high <= top or not 0 <= mass <= 1 for low, high, mass in spans):
        return None
    spans = [(low, high, mass) for low, high, mass in spans if (low, high) != (1, top) and mass]
    if top < scale:
        spans = [(low_end(low, top, scale), high_end(high, top, scale), mass) for low, high, mass in spans]
    total = sum(mass for _, _, mass in spans)
    return sum((low + high) / 2 * mass for low, high, mass in spans) / total if spans else math.nan


def sure_rating(text: str | None) -> float | None:
    """The one rating that a cell holds. None for a range, a split, "don't know" and whatever is no rating."""
    match read_rating(text).elements if text else ():
        case [(float(rating), None, None)]:
            return rating
    return None


def is_placeholder(text: str) -> bool:
    """Whether the cell holds only a dash, N/A or the like."""
    return len(text) < 10 and (not text.strip("-–—_./: ") or words("not_applicable").names(text))


def rating_table(texts: pl.Series) -> pl.DataFrame:
    """A row per distinct text and focal element, to join on `typed`. A panel uses few distinct texts."""
    rows = [
        (text, *element, typed.rule, typed.problem)
        for text in texts.drop_nulls().unique()
        for typed in [read_rating(text)]
        for element in typed.elements or [(None, None, None)]
    ]
    numbers = dict.fromkeys(["rating", "rating_high", "mass"], pl.Float64)
    schema = {"typed": pl.String, **numbers, "read_rule": pl.String, "read_problem": pl.String}
    return pl.DataFrame(rows, schema=schema, orient="row")


def _is_date(text: str) -> bool:
    if re.fullmatch(r"\d{1,2}[-./ ]+[^\W\d]+\.?(?:[-/ ]\d{2,4})?|[^\W\d]+\.?[-/ ]\d{1,4}", text):
        return words("month").names(re.sub(r"\d", "", text))
    return bool(_DATE.fullmatch(text))


def _element(match: re.Match[str], mass: float | None = None) -> Element:
    if match["low"] is None:
        return None, None, 1.0 if mass is None else mass
    return float(match["low"]), float(match["high"]) if match["high"] else None, mass


def _plain(text: str) -> tuple[Element, ...]:
    match = re.fullmatch(_FOCAL, text) or re.fullmatch(rf"\[(?P<low>{_WHOLE})\s*[-,;]\s*(?P<high>{_WHOLE})\]", text)
    return (_element(match),) if match else ()


def _doubt(text: str) -> tuple[Element, ...]:
    """A rating, a range or ignorance, in any of their spellings."""
    if set(text) == {"?"} or words("dont_know").names(text):
        return ((None, None, 1.0),)
    if match := _BETWEEN_TWO.fullmatch(text):
        return (_element(match),)
    if match := _GIVE_OR_TAKE.fullmatch(text):
        middle, margin = map(float, match.groups())
        return ((middle - margin, middle + margin, None),)
    return _plain(text) or _alternatives(text)


def _alternatives(text: str) -> tuple[Element, ...]:
    """The elements of a choice. "6 or 7" is a range. "3 or 7" rules out what lies between: an even split."""
    *firsts, last = re.split(_OR, text.lower().removeprefix("either ").removesuffix(")"))
    choices = [re.fullmatch(_FOCAL, part) for part in (*(p for some in firsts for p in some.split(", ")), last)]
    spans = sorted({(float(c["low"]), float(c["high"] or c["low"])) for c in choices if c and c["low"]})
    if not firsts or len(spans) < len(choices) or any(low > high for low, high in spans):
        return ()
    if all(later[0] <= earlier[1] + 1 for earlier, later in pairwise(spans)):
        return ((spans[0][0], max(high for _, high in spans), None),)
    return tuple((low, high if high > low else None, 1 / len(spans)) for low, high in spans)


def _hedged(text: str) -> tuple[Element, ...]:
    """The elements of a text such as "7 (70% sure)". The rest of the belief is ignorance."""
    for match in filter(None, (pattern.fullmatch(text) for pattern in _HEDGED)):
        stated, share = _doubt(match["rating"]) or _with_words(match["rating"]), match["percent"].replace(",", ".")
        if stated and stated[0][0] is not None:
            sure = float(f"{share}e-2")
            rest: tuple[Element, ...] = ((None, None, round(1 - sure, 12)),) if sure < 1 else ()
            return (*((low, high, sure * (mass or 1)) for low, high, mass in stated), *rest)
    return ()


def _split(text: str) -> tuple[Element, ...]:
    # A lone "2 (0.1%)" is more likely a rating with its rate than a belief, so brackets need two parts.
    for fewest, pattern in enumerate(_SPLIT_PARTS, 1):
        elements, end = [], 0
        while match := pattern.match(text, end):
            share = match["share"].replace(",", ".")
            elements.append(_element(match, float(share[:-1].strip() + "e-2" if "%" in share else share)))
            end = match.end()
        if end == len(text) and len(elements) >= fewest:
            return tuple(elements)
    return ()


def _with_words(text: str) -> tuple[Element, ...]:
    for pattern in _WITH_WORDS:
        if not (match := pattern.fullmatch(text)):
            continue
        wording = match["wording"]
        without_rates = re.sub(rf"1\s*(?:[/:]|{words('in').pattern})\s*\d[\d,. ]*|[\d.,]+\s*%", "", wording)
        if re.search(r"(?<![\w.,])1?\d(?![\w.,])|^or\b", without_rates):  # "6 - High, or 7"
            return ()
        is_set_apart = match["mark"] not in ("", ".", ")")  # but "1. Visual check" is a list, and "5 ppm" a rate
        if match["high"] and text[0].isalpha():  # "Low (1-2)" is a rating, "Severity (1-10)" a header
            is_set_apart = False
        if is_set_apart or all(map(words("degree").names, fold(wording).split())):
            return (_element(match),)
    return ()


def unpacked(text: str, part: int, count: int, factor: str | None = None) -> str | None:
    """One of the `count` ratings that share a cell, as in "8-1-4=32", "32 (8, 1, 4)" or "S8 O1 D4", or None."""
    numbers = re.findall(r"\d+", text)
    if _is_date(text) and re.search(r"\d{4}", text):
        return None
    if len(numbers) == count + 1 and re.search(r"[=(]", text):  # one of them is the product
        numbers = numbers[1:] if re.match(r"\D*\d+\s*[=(]", text) else numbers[:-1]
    named: dict[str | None, str] = dict(re.findall(r"\b([SOD])\W{0,3}(\d+)", text))
    if len(named) == count:
        numbers = [named[factor]] * count if factor in named else list(named.values())
    return numbers[part] if len(numbers) == count and not re.search(r"[^\W\d]{4}", text) else None


def height(text: str) -> float:
    """A number by which ratings compare. What cannot be read, or is not known, may be the highest of all."""
    elements = read_rating(text).elements
    if not elements or all(low is None for low, _, _ in elements):
        return 0 if is_placeholder(text) and text != "?" else float("inf") if not elements else 1e9
    known = [
        ((low + (high or low)) / 2, 1 if mass is None else mass) for low, high, mass in elements if low is not None
    ]
    return sum(middle * mass for middle, mass in known) / (sum(mass for _, mass in known) or 1)


@dataclass(frozen=True)
class Notation:
    """The user's own way to write ratings: words (--labels), and averages such as 6.5 (--split-fractions)."""

    labels: Mapping[str, str] = field(default_factory=dict)
    split_up_to: int | None = None
    """The top of the scale, if fractions are to be split."""

    @classmethod
    def of(cls, options: ReadOptions, scale: int) -> "Notation":
        labels: dict[str, str] = {}
        for word, rating in options.labels.items():
            if any(int(number) > scale for number in re.findall(r"\d+", rating)):
                raise UsageError(f"--labels gives {word!r} the rating {rating}, but --scale is {scale}. Correct one.")
            if labels.setdefault(_plain_word(word), rating) != rating:
                raise UsageError(f"--labels gives {word!r} two ratings, since letter case is ignored. Keep one.")
        return cls(labels, scale if options.split_fractions else None)

    def __bool__(self) -> bool:
        return bool(self.labels or self.split_up_to)

    def without_labels(self, texts: pl.Series) -> pl.Series:
        return _respelt(texts, self.rating_of) if self.labels else texts

    def without_fractions(self, texts: pl.Series) -> pl.Series:
        return _respelt(texts, self._split) if self.split_up_to else texts

    def rating_of(self, text: str) -> str | None:
        """The rating that a label stands for, also within a doubt such as "Low to Medium" or "High (70% sure)"."""
        if not self.labels or len(text) > 200:
            return None
        plain = _plain_word(text)
        if plain in self.labels:
            return self.labels[plain]
        if read_rating(text).elements or not (used := self._pattern.findall(plain)):
            return None
        spelt = self._pattern.sub(lambda match: self.labels[match[0]], plain)
        is_degree = words("degree").occur_in
        if any(map(is_degree, used)) and is_degree(re.sub(r"%\s*\w+", "", spelt)):
            return None  # "Medium-High" is not "Medium" with a remark
        spelt = re.sub(rf"^(\d+)(?:-\d+)?(?: ?– ?|{_TO})(?:\d+-)?(\d+)$", r"\1-\2", spelt)
        return spelt if read_rating(spelt).elements else None

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        longest_first = sorted((word for word in self.labels if not word.isdigit()), key=len, reverse=True)
        return re.compile(rf"(?<![\w'’])(?:{'|'.join(map(re.escape, longest_first)) or '(?!)'})(?![\w'’])")

    def _split(self, text: str) -> str | None:
        """A fraction as a split. One off the scale gives None, so that its reject quotes what was typed."""
        mean = sure_rating(text)
        if mean is None or mean.is_integer() or not 1 < mean < (self.split_up_to or 0):
            return None
        low = int(mean)
        return f"{low}: {low + 1 - mean:.9f}; {low + 1}: {mean - low:.9f}"


def _plain_word(text: str) -> str:
    """A label as it is compared. Punctuation counts, as in "A+" and "A-"."""
    return " ".join(text.casefold().strip("*").split())


def _respelt(texts: pl.Series, spelling: Callable[[str], str | None]) -> pl.Series:
    return texts.replace({text: new for text in texts.drop_nulls().unique() if (new := spelling(text))})


@dataclass(frozen=True)
class Terms:
    """What a run asks of every table: its factors, its scale, the user's notation, and which ratings are scored."""

    factors: tuple[str, ...] = CLASSIC_FACTORS
    scale: int = STANDARD_SCALE
    notation: Notation = field(default_factory=Notation)
    is_revised: bool = False
