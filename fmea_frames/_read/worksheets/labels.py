"""What the words of one header cell may mean. The cells below it decide later."""

import difflib
import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from fmea_frames._read.worksheets.vocabulary import fold, letter_sets, words
from fmea_frames._settings import CLASSIC_FACTORS

ROLES = (
    *("rpn", "criticality", "action_priority", "control", "action", "cause", "effect", "failure_mode", "other"),
    *("function", "level", "component", "item", "description", "id"),
    *("expert", "factor", "rating", "rating_high", "mass", "weight"),
)
_LONGEST = 250
_MISSPELT_ROLES = {"failure": "failure_mode", "failuremode": "failure_mode", "component": "component"}


@dataclass(frozen=True)
class Label:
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


@lru_cache(maxsize=1 << 14)
def read_label(text: str) -> Label:
    text = text[:_LONGEST]
    if text in ("#", "№"):
        return Label("id", is_exact=True)
    text = re.sub(r"(?<=\w)\s*#$", " no", text)
    if not fold(text) or fold(text).replace(" ", "").isdigit():
        return Label()
    rating, other = _as_rating(text), _as_other(text)
    if rating.role:
        return rating
    if other.role == "criticality" and rating.is_exact:  # 重要度 is the severity in some forms, the RPN in others
        return replace(rating, role=other.role, is_weak=True)
    if other.role in ("rpn", "criticality", "action_priority"):
        return other
    return replace(rating, role=other.role, is_code=other.is_code, is_exact=rating.is_exact or other.is_exact)


def _core(folded: str) -> str:
    return re.sub(r"[\d ]", "", words("filler").removed_from(folded))


@cache
def _role_by_name() -> dict[str, str]:
    return {_core(fold(entry)): role for role in reversed(ROLES) for entry in words(role).entries}


def _as_other(text: str) -> Label:
    folded = fold(text)
    if role := _role_by_name().get(_core(folded)):
        return Label(role, is_exact=True)
    if all(map(words("id").names, folded.split())):  # "序号 No.", "Ref. no."
        return Label("id", is_exact=True)
    uncoded = _without_id_word(folded)
    if uncoded != folded and (role := _role_by_name().get(_core(uncoded))):
        return Label(role, is_exact=True, is_code=True)
    # In "Item / Function" and "Failure mode (what causes the effect?)" the first part is the name.
    if role := _role_by_name().get(_core(fold(re.split(r"[(（\n/:]| [-–] ", text)[0]))):
        role = "control" if role == "other" and words("control").occur_in(text) else role
        if not (role == "failure_mode" and re.fullmatch(r"\S+\s*\n.*", text, re.DOTALL) and _role_within(folded)):
            return Label(role)
    if role := _role_within(folded):
        return Label(role)
    if uncoded != folded and (re.search(r"\bid\b", folded) or words("entry").names(uncoded)):
        return Label("id", is_code=True)
    if words("failure_mode").weak.search(folded):
        return Label("failure_mode", is_code=True)
    close = difflib.get_close_matches(_core(folded), _MISSPELT_ROLES, n=1, cutoff=0.85)
    return Label(_MISSPELT_ROLES[close[0]]) if close else Label()


def _without_id_word(folded: str) -> str:
    found = words("id").strong.search(folded)
    return words("id").removed_from(folded) if found and (found.start() == 0 or found.end() == len(folded)) else folded


def _role_within(folded: str) -> str | None:
    return next((role for role in ROLES if role != "id" and words(role).strong.search(folded)), None)


def _as_rating(text: str) -> Label:
    folded = fold(text)
    if re.search(r"['′’]\)?$|\w\*$", text) and len(folded) <= 3 and text[0] not in "'":
        folded += " revised"  # S'
    bare = words("scoring").removed_from(words("filler").removed_from(re.sub(r"\b(?:0|1) (?:\w+ )?\d+\b", "", folded)))
    if re.fullmatch(r"[a-z](?: ?x? ?[a-z]){2}", bare) and _is_letter_set(re.sub("[ x]", "", bare).upper(), text):
        return Label("rpn", is_exact=True)
    for factor in CLASSIC_FACTORS:
        if re.sub(rf"^{factor} (?=\w\w)|(?<=\w\w) {factor}$| ", "", bare.upper()).lower() in words(factor).whole:
            return Label(factor=factor, is_exact=True)
    for strength in ("strong", "weak"):
        named = [f for f in CLASSIC_FACTORS if getattr(words(f), strength).search(folded)]
        if len(named) > 1 and (first := re.split(r"[(（\n]", text)[0]) != text and _as_rating(first).factor:
            return replace(_as_rating(first), is_exact=False)
        if len(named) > 1 or (named and re.search(r"\w\s*[×*]\s*[^\W\d]|\w\w x \w\w", text)):
            return Label("rpn" if len(named) == 3 else "criticality")
        if named:
            rest = words(named[0]).weak.sub(" ", words(named[0]).removed_from(bare))
            rest = " ".join(word for word in rest.split() if _factor_of(word) != named[0] or "expert" in rest)
            return Label(factor=named[0], is_exact=not rest, is_weak=strength == "weak" and bool(rest), rest=rest)
    return _by_letter(text, bare) or _by_spelling(bare) or Label()


def _is_letter_set(letters: str, text: str) -> bool:
    return bool(re.search(r"[x×*·]", text, re.IGNORECASE)) and any(set(letters) == set(s) for s in letter_sets())


def _factor_of(word: str) -> str | None:
    return next((letters[word.upper()] for letters in letter_sets() if word.upper() in letters), None)


def _by_letter(text: str, bare: str) -> Label | None:
    if bracketed := re.search(r"(?<![A-Za-z])[(\[（]([SOD])[)\]）]", text):
        rest = " ".join(word for word in bare.split() if word != bracketed[1].lower())
        return Label(factor=bracketed[1], is_exact=not rest, is_weak=bool(rest), rest=rest)
    tokens = bare.split()
    if re.search(r"\b[A-Z]\s*[x×*]\s*[A-Z]\b", text):
        return Label("criticality")
    if not 1 <= len(tokens) <= 5:
        return None
    ends = [(tokens[-1], tokens[:-1]), (tokens[0], tokens[1:])]
    for letter, others in sorted(ends, key=lambda end: end[0] not in ("s", "o", "d")):
        if factor := _factor_of(letter):
            return Label(factor=factor, is_exact=not others, letter=letter.upper(), rest=" ".join(others))
    return None


@cache
def _long_words() -> dict[str, str]:
    return {fold(e): f for f in CLASSIC_FACTORS for e in words(f).entries if e.isalpha() and len(e) >= 7}


def _by_spelling(bare: str) -> Label | None:
    tokens = bare.split()
    for token in tokens if len(tokens) <= 3 else ():
        if len(token) >= 6 and (close := difflib.get_close_matches(token, _long_words(), n=1, cutoff=0.84)):
            rest = " ".join(other for other in tokens if other != token)
            return Label(factor=_long_words()[close[0]], is_weak=True, rest=rest)
    return None
