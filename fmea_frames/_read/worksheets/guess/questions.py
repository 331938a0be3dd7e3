"""Read a survey's headers: which factor each asks about, and of which failure mode."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product, takewhile

from fmea_frames._model.layout_file import spelt, star_pattern
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.guess.columns import SheetColumn
from fmea_frames._read.worksheets.guess.wanted import Wanted
from fmea_frames._read.worksheets.vocabulary import fold, words

Subject = tuple[str, dict[str, str]]
"""A failure mode, and the letter of its column for each factor."""
_Mention = tuple[str, str]
"""A factor, and the words that mention it, with one more beside them."""
_LONGEST_QUESTION = 500
_NUMBERING = re.compile(r"^(?:Q\d+(?:[._]\d+)*[a-z]?\b[.):]?|\d+(?:\.\d+)*[a-z]?[.):]|\d+(?:\.\d+)+)\s*(?:- )?(?=\D)")
_SCALE = re.compile(r"\(\s*[01]\s*(?:[-–=]|to)[^()]*\d[^()]*\)")
_BREAK = re.compile(
    r"(\s*(?:[\[\]\n?|_]|:(?!\d)|\s[-–—/>]+\s|\.(?=[^\W\d]{3}|[SOD]$|\s+[A-Z])|\((?=[^()]*\)$)|\)$)\s*)"
)
_LINKS = re.compile(rf"^(?:{words('link').pattern}\s+)+")
_MARKS = " \n[]:?|_-–—/>.,\"'“”"


def may_ask_for_rating(text: str, wanted: Wanted) -> bool:
    return wanted.may_head_ratings(text) or bool(_mentions(text))


def subjects_of(headers: Mapping[str, str], wanted: Wanted) -> list[Subject]:
    """From the headers by letter. A failure mode is what the headers of its factors have in common."""
    texts = {letter: _SCALE.sub("", _NUMBERING.sub("", text)).strip() for letter, text in headers.items()}
    texts = {letter: re.sub(r"^([SOD])(\d+)$", r"\1 \2", text) for letter, text in texts.items()}
    by_factor: dict[str, dict[str, str]] = {}
    for letter, factor in _factors(texts, wanted).items():
        by_factor.setdefault(factor, {})[letter] = texts[letter]

    groups: dict[tuple[str, int], dict[str, str]] = {}
    cores: dict[str, str] = {}
    for factor, some in by_factor.items():
        seen = Counter[str]()
        for letter, core in zip(some, _cores(list(some.values()), wanted), strict=True):
            cores[letter] = core
            seen[fold(core)] += 1
            groups.setdefault((fold(core), seen[fold(core)]), {})[factor] = letter
    ordered = sorted(groups.values(), key=lambda group: min(map(list(headers).index, group.values())))
    return [(_wording([texts[c] for c in group.values()], cores[min(group.values())]), group) for group in ordered]


def subjects_by_pattern(columns: Sequence[SheetColumn], patterns: Mapping[str, str]) -> list[Subject]:
    """From a layout's header for each factor, in which the first star stands for the failure mode."""
    found: dict[str, Subject] = {}
    for column, (factor, pattern) in product(columns, patterns.items()):
        if "*" in pattern and (match := re.match(star_pattern(pattern), column.name, re.IGNORECASE)):
            found.setdefault(spelt(match[1]), (match[1].strip(), {}))[1][factor] = column.letter
    return list(found.values())


def _is_bare_name(phrase: str, wanted: Wanted) -> bool:
    label = wanted.label(phrase)
    return bool(label.factor) and label.is_exact and (not label.letter or label.letter in CLASSIC_FACTORS)


def _mentions(text: str) -> set[_Mention]:
    folded, found = fold(text[:_LONGEST_QUESTION]), set()
    for factor in CLASSIC_FACTORS:
        for pattern in (words(factor).strong, words(factor).weak, words(f"asks_{factor}").strong):
            for match in pattern.finditer(folded):
                beside = folded[: match.start()].split()[-1:] or folded[match.end() :].split()[:1]
                found.add((factor, " ".join([match[0], *beside])))
    return found


def _factors(texts: Mapping[str, str], wanted: Wanted) -> dict[str, str]:
    """The factor that each header asks for, if any."""
    mentions = {letter: _mentions(text) for letter, text in texts.items()}
    company: dict[_Mention, list[set[_Mention]]] = {}
    for some in mentions.values():
        for mention in some:
            company.setdefault(mention, []).append(some - {mention})
    # The "detect" of "Sensor does not detect steam" is never alone, and keeps other company in each of its headers.
    of_modes = {m for m, others in company.items() if others[1:] and all(others) and not set.intersection(*others)}
    found = {}
    for letter, text in texts.items():
        asked = {factor for factor, _ in mentions[letter] - of_modes or mentions[letter]}
        phrases, ends = _BREAK.split(text)[::2], [*text.split()[:1], *text.split()[-1:]]
        named = (
            wanted.label(part).factor
            for part in (phrases if asked else [*phrases, *ends])
            if _is_bare_name(part, wanted)
        )
        # Detection comes first, as in "How likely is it to be noticed?".
        if factor := next(named, None) or next((f for f in ("D", "S", "O") if f in asked), None):
            found[letter] = factor
    return found


def _shared_start(lists: Sequence[Sequence[str]]) -> list[str]:
    return [some[0] for some in takewhile(lambda some: len(set(some)) == 1, zip(*lists, strict=False))]


def _tokens(text: str) -> list[str]:
    return re.findall(r"[\u3040-\u9fff]|[^\W_\u3040-\u9fff]+(?:[-.]\d+)*|.", text, re.DOTALL)


def _cores(texts: Sequence[str], wanted: Wanted) -> list[str]:
    """One factor's headers, each without the words that ask for the factor."""
    split = [_BREAK.split(text) for text in texts]
    asking = [parts[::2] for parts in split]
    if all(any(_is_bare_name(p, wanted) for p in some) for some in asking):
        # Without the name first, since it need not stand at the same end of every header.
        names = [next(p for p in some if _is_bare_name(p, wanted)) for some in asking]
        texts = [
            "".join(p for p in parts if p != name).strip(_MARKS + "(") for parts, name in zip(split, names, strict=True)
        ]
    tokens = [_tokens(text) for text in texts]
    start = len(_shared_start(tokens)) if tokens[1:] else 0
    end = len(_shared_start([some[start:][::-1] for some in tokens])) if tokens[1:] else 0
    return ["".join(some[start : len(some) - end]).strip(_MARKS) for some in tokens]


def _wording(headers: Sequence[str], core: str) -> str:
    """The core, with the words around it that all its headers share, as far as the next bracket, colon or dash."""
    found = [re.search(rf"(?<![A-Za-z\d]){re.escape(core)}(?![A-Za-z\d])", text, re.IGNORECASE) for text in headers]
    places = [(text, match) for text, match in zip(headers, found, strict=True) if match]
    if not core or not places:
        return core
    before = "".join(_shared_start([_tokens(text[: match.start()])[::-1] for text, match in places])[::-1])
    after = "".join(_shared_start([_tokens(text[match.end() :]) for text, match in places]))
    text = _LINKS.sub("", _BREAK.split(before)[-1].lstrip(_MARKS + "(")) + core + _BREAK.split(after)[0]
    text = " ".join(text.split()).strip(_MARKS).removesuffix("(").strip()
    return text + ")" * (text.count("(") - text.count(")"))
