"""What the words of an action and of its status mean: whether there is an action at all, and which state it is in."""

import re
import unicodedata
from datetime import date
from functools import cache
from typing import Literal

import polars as pl

from fmea_frames._read.worksheets.dates import read_date
from fmea_frames._read.worksheets.vocabulary import fold, words

Meaning = Literal["action", "reason", "nothing"]
State = Literal["open", "done", "dropped", "accepted"]

_BREAK = r"\s*(?:[-–—]\s|[:(,;.：（，；。、])|\s+[-–—]|\s*[–—]"
_PARTS = (
    *("none", "no", "no_what", "undecided", "accepts", "is", "no_because", "no_time", "yet"),
    *("because", "exception", "puts_off"),
)
_TICK = re.compile(r"100(?:[.,]0+)? ?%|[✓✔✅☑]\ufe0f?")
_SHARE = re.compile(r"(?<![\d.,])\d{1,2}(?:[.,]\d+)? ?%")
_QUESTION = re.compile("[?☐]")
_SOME_OF = re.compile(r"(?<![\d/])(\d)(?: of |/)(\d)(?![\d/])(?=\)| actions)")
_LEADING_MARKS = re.compile(r"^\W*(?:100(?:[.,]0+)? ?%|\d(?!\d)[.):]? *-?)?")


def states_of(actions: pl.Series, statuses: pl.Series, as_of: date) -> pl.Series:
    """The state of each action. Null where there is none."""
    by_status = {status: state_of_status(status, as_of) for status in statuses.drop_nulls().unique()}
    state = (
        pl.lit(statuses).replace_strict(by_status, default="open", return_dtype=pl.String)
        if by_status
        else pl.lit("open")
    )
    is_reason = pl.lit(actions).is_in(texts_meaning(actions, "reason"))
    return pl.select(pl.when(is_reason).then(pl.lit("accepted")).when(actions.is_not_null()).then(state)).to_series()


def texts_meaning(texts: pl.Series, *meanings: Literal["reason", "nothing"]) -> list[str]:
    """Those of the texts that open by declining to act, and have one of these meanings."""
    opening = "|".join(words(table).pattern for table in ("none", "no", "undecided", "accepts"))
    suspects = texts.filter(texts.str.contains(rf"(?i)^\W*(?:{opening})\b")).unique()
    return [text for text in suspects if meaning_of(text) in meanings]


def meaning_of(text: str) -> Meaning:
    """Whether a text is an action, a reason for not acting, or neither, like "No action yet: awaiting budget"."""
    opening = _declining().match(unicodedata.normalize("NFC", text))
    if opening is None:
        return "action"
    clauses = [*filter(None, map(fold, re.split(r"[;.,\n]| [-–—] ", opening["rest"] or ""))), ""]
    is_put_off = opening["yet"] or words("puts_off").occur_in(clauses[0])
    if opening["accepts"]:
        return "reason" if clauses[0] and not is_put_off else "action"
    if opening["undecided"] and not (opening["runs_on"] or is_put_off or _is_empty(clauses[0])):
        return "action"  # "TBD - Ana to propose a fixture"
    if words("exception").opens(clauses[0]) or any(map(words("doing").opens, clauses)):
        return "action"
    return "nothing" if is_put_off or opening["runs_on"] or _is_empty(" ".join(clauses)) else "reason"


def state_of_status(status: str, as_of: date) -> State:
    """`done` or `dropped` if the status opens by saying so, without a reservation or a later date; else `open`."""
    typed = unicodedata.normalize("NFKC", status).strip()
    if _TICK.fullmatch(typed):
        return "done"
    text = fold(_LEADING_MARKS.sub("", typed))
    while (rest := words("before_status").after_opening(text)) is not None:
        text = rest.strip()
    if _QUESTION.search(typed) or words("not_over").occur_in(text):
        return "open"
    if _after(text, "dropped") is not None:
        return "dropped"
    if (rest := _after(text, "done")) is None:
        return "open"
    if words("dropped").opens(rest):  # "Closed - rejected", but not "Done - no further action"
        return "dropped"
    is_reserved = any(words(table).occur_in(rest) for table in ("reservation", "in_vain", "still_open"))
    is_part = _SHARE.search(typed) or any(int(some) < int(every) for some, every in _SOME_OF.findall(typed))
    days = read_date(typed).by_order.values()
    return "open" if is_reserved or is_part or (days and min(days) > as_of) else "done"


def state_of_record(text: str) -> State:
    """The state that a text under "Actions taken" or a completion date shows. It is `done` unless it says otherwise."""
    opening = re.split(_BREAK, read_date(text).rest or "")[0]
    if meaning_of(text) == "reason" or words("dropped").names(opening):  # but not "Rejected parts are now scrapped"
        return "dropped"
    return "open" if any(words(table).occur_in(text) for table in ("unfinished", "in_vain")) else "done"


@cache
def _declining() -> re.Pattern[str]:
    """Matches a text that opens as "No further action is required at this time" does. What follows is the `rest`."""
    any_of = {table: words(table).pattern for table in _PARTS}
    subject = r"{none}|{no}(?: \w+){{0,2}}? {no_what}|(?P<undecided>{undecided})|(?P<accepts>{accepts})"
    filler = r"(?:\s+(?:{is}|(?P<sure>{no_because}|{no_time}|(?P<yet>{yet})))\b)*"
    # "No action required" may run on in any way, but "No control board may lack a fuse" is a sentence of its own.
    runs_on = r"(?P<runs_on>(?(sure)\s|(?(undecided)\s|(?(accepts)\s|(?!)))))"
    goes_on = _BREAK + r"|(?(sure)\s*\n|(?!))|\s+(?=(?:{because}|{exception}|{puts_off})\b)|" + runs_on
    return re.compile(rf"(?is)\W*(?:{subject}){filler}(?:\W*$|(?:{goes_on})(?P<rest>.*))".format_map(any_of))


def _after(folded: str, table: str) -> str | None:
    """What follows the word of this table that opens a text; None if none does.

    The word must stand alone, since Chinese, Japanese and Korean put a "not" on either side.
    """
    if words(table).names(folded):
        return ""
    rest = words(table).after_opening(folded)
    return None if rest is None or rest[:1].strip() else rest.strip()


def _is_empty(folded: str) -> bool:
    """Whether what follows "None" only says it again, as in "None, not required"."""
    for table in ("no_action", "not_applicable", "none", "no_what", "no_because", "no_time", "yet", "is", "because"):
        folded = words(table).removed_from(folded)
    return not any(map(str.isalpha, folded))
