"""What the words of one header cell may mean. The cells below it decide later."""

import difflib
import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.vocabulary import (
    Languages,
    by_script,
    canonical_factor,
    factor_letters,
    fold,
    languages,
    letter_sets,
    roles,
    without_words,
    words,
)

_LONGEST = 250
_MISSPELT_ROLES = {"failure": "failure_mode", "failuremode": "failure_mode", "component": "component"}
_OFTEN_MISSPELT = ("failure_mode", "effect", "cause", "component", "function")
_SHORTEST_GLOSS = 3
"""This many words in brackets explain a header; fewer may qualify it."""
_STACKED = re.compile(r"(?<![^\W\d_])[^\W\d_](?:(?:\r?\n| )[^\W\d_]){2,}(?![^\W\d_])")
_SHORTEST = 5
"""A shorter word is one slip away from too many others: "case" and "cause"."""
_LIKENESS = 0.84
"""Lets one letter in seven be wrong, and keeps "direction" from "detection" and "security" from "severity"."""
_MOST_WORDS = 6
"""More make a sentence, in which some word is always like one of ours."""


@dataclass(frozen=True)
class HeaderMeaning:
    """The role or the factor that a header's words suggest, and how surely."""

    role: str | None = None
    """The meaning if the column is not a rating."""
    factor: str | None = None
    """The meaning if it is."""
    is_exact: bool = False
    is_code: bool = False
    """`Part no.` is the code of a component."""
    is_weak: bool = False
    letter: str | None = None
    """The letter, where nothing else names the factor."""
    rest: str = ""
    """The words beside the factor's: `revised`, `alice`."""

    @property
    def is_factor_name(self) -> bool:
        """Whether the header names a factor and says nothing more."""
        return bool(self.factor) and self.is_exact

    @property
    def may_rate_in_words(self) -> bool:
        """Whether words below it may be ratings, as under "Severity class", but not under "Detection method"."""
        return bool(self.factor) and (self.is_exact or self.role not in ("control", "action", "description"))


def header_meaning(text: str) -> HeaderMeaning:
    """What a header's text may mean, in the languages in force."""
    return _header_meaning(text, languages())


@lru_cache(maxsize=1 << 14)
def _header_meaning(text: str, _: Languages) -> HeaderMeaning:
    text = re.sub(r"^\(?[a-z][.)]\s+(?=[A-Z])", "", text[:_LONGEST])  # "e) Severity"
    meaning = _as_typed(text)
    if (plain := unstacked(text)) != text and not (meaning.is_exact and not meaning.letter):
        other = _as_typed(plain)
        return other if other.role or (other.factor and not other.letter) else meaning
    return meaning


def names_revision(title: str) -> bool:
    """Whether a title is such as "Ratings after actions", unlike "After-sales service"."""
    name = fold(title[:_LONGEST])
    rest = without_words(name, "revision_sheet", "scoring", "filler", "action", "entry", "rpn", *CLASSIC_FACTORS)
    return words("revision_sheet").occur_in(name) and not rest.strip("0123456789 ")


def _as_typed(text: str) -> HeaderMeaning:
    if text in ("#", "№"):
        return HeaderMeaning("id", is_exact=True)
    text = re.sub(r"(?<=\w)\s*#$", " no", text)
    if not fold(text) or fold(text).replace(" ", "").isdigit():
        return HeaderMeaning()
    rating, other = _as_rating(text), _as_other(text)
    if rating.role:
        return rating
    if other.role == "criticality" and rating.is_exact:  # 重要度 is the severity in some templates, the RPN in others
        return replace(rating, role=other.role, is_weak=True)
    if other.role in ("rpn", "criticality", "action_priority"):
        return other
    return replace(rating, role=other.role, is_code=other.is_code, is_exact=rating.is_exact or other.is_exact)


def _core(folded: str) -> str:
    return re.sub(r"[\d ]", "", words("filler").removed_from(folded))


@cache
def _role_by_name(_: Languages) -> dict[str, str]:
    return {_core(fold(keyword)): role for role in reversed(roles()) for keyword in words(role).keywords}


def _as_other(text: str) -> HeaderMeaning:
    folded = fold(text)
    if role := _role_by_name(languages()).get(_core(folded)):
        return HeaderMeaning(role, is_exact=True)
    if all(map(words("id").names, folded.split())):  # "序号 No.", "Ref. no."
        return HeaderMeaning("id", is_exact=True)
    uncoded = _without_id_word(folded)
    if uncoded != folded and (role := _role_by_name(languages()).get(_core(uncoded))):
        return HeaderMeaning(role, is_exact=True, is_code=True)
    # In "Item / Function" and "Failure mode (what causes the effect?)" the first part is the name.
    if role := _role_by_name(languages()).get(_core(fold(re.split(r"[(（\n/:]| [-–] ", text)[0]))):
        role = "control" if role == "other" and words("control").occur_in(text) else role
        if not (role == "failure_mode" and re.fullmatch(r"\S+\s*\n.*", text, re.DOTALL) and _role_within(folded)):
            return HeaderMeaning(role)
    mended = _corrected(folded, _OFTEN_MISSPELT)
    if role := _role_by_name(languages()).get(_core(mended)) or _role_beside_gloss(text) or _role_within(folded):
        return HeaderMeaning(role)
    if uncoded != folded and (re.search(r"\bid\b", folded) or words("entry").names(uncoded)):
        return HeaderMeaning("id", is_code=True)
    if role := _role_within(mended):
        return HeaderMeaning(role)
    if words("failure_mode").weak.search(mended):
        return HeaderMeaning("failure_mode", is_code=True)
    close = difflib.get_close_matches(_core(folded), _MISSPELT_ROLES, n=1, cutoff=0.85)
    return HeaderMeaning(_MISSPELT_ROLES[close[0]]) if close else HeaderMeaning()


def _role_beside_gloss(text: str) -> str | None:
    """The role of a header whose gloss holds another field's word: "可能後果 (What the failure causes)"."""
    parts = by_script(fold(text))
    if parts[1:]:
        roles = {part: role for part in parts if (role := _role_within(part))}
        plainest = min(roles, key=lambda part: len(words(roles[part]).removed_from(part)) / len(part), default="")
        return roles.get(plainest)
    name, *gloss = re.split(r"[(（]", text, maxsplit=1)
    return _role_within(fold(name)) if gloss and len(gloss[0].split()) >= _SHORTEST_GLOSS else None


def _without_id_word(folded: str) -> str:
    found = words("id").strong.search(folded)
    return words("id").removed_from(folded) if found and (found.start() == 0 or found.end() == len(folded)) else folded


def _role_within(folded: str) -> str | None:
    return next((role for role in roles() if role != "id" and words(role).strong.search(folded)), None)


def _as_rating(text: str) -> HeaderMeaning:
    folded = fold(text)
    if re.search(r"['′’]\)?$|\w\*$", text) and len(folded) <= 3 and text[0] not in "'":
        folded += " revised"  # S'
    bare = words("scoring").removed_from(words("filler").removed_from(re.sub(r"\b(?:0|1) (?:\w+ )?\d+\b", "", folded)))
    if re.fullmatch(r"[a-z](?: ?x? ?[a-z]){2}", bare) and _is_letter_set(re.sub("[ x]", "", bare).upper(), text):
        return HeaderMeaning("rpn", is_exact=True)
    for factor in CLASSIC_FACTORS:
        if re.sub(rf"^{factor} (?=\w\w)|(?<=\w\w) {factor}$| ", "", bare.upper()).lower() in words(factor).whole:
            return HeaderMeaning(factor=factor, is_exact=True)
        if (numbered := re.fullmatch(r"(\d+) (.+)", bare)) and words(factor).names(numbered[2]):
            return HeaderMeaning(factor=factor, rest=numbered[1])
    for strength in ("strong", "weak"):
        if strength == "weak" and (misspelt := _by_spelling(bare, "strong")) and _names_weakly(folded):
            return misspelt  # "Probability of detecton"
        named = [f for f in CLASSIC_FACTORS if getattr(words(f), strength).search(folded)]
        if len(named) > 1 and (first := re.split(r"[(（\n]", text)[0]) != text and _as_rating(first).factor:
            return replace(_as_rating(first), is_exact=False)
        if len(named) > 1 or (named and re.search(r"\w\s*[×*]\s*[^\W\d]|\w\w x \w\w", text)):
            return HeaderMeaning("rpn" if len(named) == 3 else "criticality")
        if named:
            rest = words(named[0]).weak.sub(" ", words(named[0]).removed_from(bare))
            rest = " ".join(word for word in rest.split() if _factor_of(word) != named[0] or "expert" in rest)
            return HeaderMeaning(
                factor=named[0], is_exact=not rest, is_weak=strength == "weak" and bool(rest), rest=rest
            )
    return _by_letter(text, bare) or _by_spelling(bare, "strong") or _by_spelling(bare, "weak") or HeaderMeaning()


def _is_letter_set(letters: str, text: str) -> bool:
    return bool(re.search(r"[x×*·]", text, re.IGNORECASE)) and any(set(letters) == set(s) for s in letter_sets())


def _factor_of(word: str) -> str | None:
    return next((letters[word.upper()] for letters in letter_sets() if word.upper() in letters), None)


def _by_letter(text: str, bare: str) -> HeaderMeaning | None:
    if bracketed := re.search(r"(?<![A-Za-z])[(\[（]([SOD])[)\]）]", text):
        rest = " ".join(word for word in bare.split() if word != bracketed[1].lower())
        return HeaderMeaning(factor=bracketed[1], is_exact=not rest, is_weak=bool(rest), rest=rest)
    if (pair := re.fullmatch(r"([A-Z]) ?/ ?([A-Z])", text)) and pair[1] != pair[2]:  # "B/S", in two languages
        for ours, other in (pair.groups(), pair.groups()[::-1]):
            if ours in CLASSIC_FACTORS and any(letters.get(other) == ours for letters in letter_sets()):
                return HeaderMeaning(factor=ours, is_exact=True, letter=ours)
    tokens = bare.split()
    if re.search(r"\b[A-Z]\s*[x×*]\s*[A-Z]\b", text):
        return HeaderMeaning("criticality")
    if not 1 <= len(tokens) <= 5:
        return None
    ends = [(tokens[-1], tokens[:-1]), (tokens[0], tokens[1:])]
    for letter, others in sorted(ends, key=lambda end: end[0] not in ("s", "o", "d")):
        if factor := _factor_of(letter):
            return HeaderMeaning(factor=factor, is_exact=not others, letter=letter.upper(), rest=" ".join(others))
    return None


def _names_weakly(folded: str) -> bool:
    return any(words(factor).weak.search(folded) for factor in CLASSIC_FACTORS)


def _by_spelling(bare: str, strength: str) -> HeaderMeaning | None:
    tokens = bare.split()
    for token in tokens if len(tokens) <= 3 else ():
        mended = _corrected(token, CLASSIC_FACTORS) if len(token) >= 6 else ""
        for factor in CLASSIC_FACTORS if len(mended) >= 7 else ():
            if getattr(words(factor), strength).fullmatch(mended):
                rest = words(factor).weak.sub("", " ".join(other for other in tokens if other != token))
                return HeaderMeaning(factor=factor, is_weak=True, rest=" ".join(rest.split()))
    return None


def unstacked(text: str) -> str:
    """The text with `S e v` as `Sev`, and with a word that was hyphenated at a line's end whole again."""
    text = re.sub(r"(?<=[^\W\d_])-\r?\n(?=[a-z])", "", text)
    return _STACKED.sub(lambda run: "".join(run[0].split()), text)


def _corrected(folded: str, tables: tuple[str, ...]) -> str:
    """The text with its slips mended, where a word is nearly one of these tables'."""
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
    keywords = [
        keyword for table in tables for keyword in words(table).keywords if keyword[0] != "=" and "*" not in keyword
    ]
    # Without its accent "probabilité" is too like "probable".
    keywords = [keyword for keyword in keywords if keyword[0] != "~" or keyword.isascii()]
    return sorted({word for keyword in keywords for word in fold(keyword).split() if len(word) >= _SHORTEST})


def factors_in(header: str) -> list[str]:
    """The factors that a header lists, in its order: "RPN (O x S x D)" gives O, S and D."""
    parts = re.split(r"\W+|(?<=[A-Z])x(?=[A-Z])|(?<=\b[SOD])(?=[SOD]{2}\b)|(?<=\b[SOD]{2})(?=[SOD]\b)", header)
    foreign = factor_letters([part for part in parts if len(part) == 1 and part.isupper()], CLASSIC_FACTORS)
    found = (
        foreign.get(part) if len(part) == 1 and part not in CLASSIC_FACTORS else canonical_factor(part)
        for part in parts
        if part
    )
    return [factor for factor in found if factor]
