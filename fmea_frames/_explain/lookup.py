"""Find the item and the method that the user asked for, or say what they may have meant."""

import re
from typing import Any

from fmea_frames._errors import UsageError, did_you_mean
from fmea_frames._explain.source import Source
from fmea_frames._score.methods import METHODS
from fmea_frames._settings import Settings

_LONGEST_COMPARED = 200
_DESCRIPTION_WIDTH = 60
_LETTERS_OR_DIGITS = re.compile(r"[0-9]+|[^\W_0-9]+")
_PUNCTUATION = r"[^\pL\pN]"


def find_item(source: Source, typed: str) -> dict[str, Any]:
    """The item's row of `scores`."""
    typed = typed.encode(errors="replace").decode()  # an argument need not be valid text
    for name in dict.fromkeys([typed, typed.strip()]):
        if rows := source.ask("item", item=name).to_dicts():
            return rows[0]
    missing = f"The run {source.run.run_id} has no item {typed!r}."
    if suggestions := _suggestions(source, typed.strip()[:_LONGEST_COMPARED]):
        raise UsageError("\n".join([f"{missing} Did you mean:", *suggestions]))
    raise UsageError(f'{missing} List the items with: fmea query DIR "select item, description from scores"')


def find_method(settings: Settings, typed: str | None) -> str:
    method = settings.rank_by if typed is None else typed.strip().lower()
    if method == settings.rank_by:
        method = settings.ranking_method
    computed = ", ".join(settings.methods)
    if method in settings.methods and method not in METHODS:
        raise UsageError(f"This fmea-frames does not know the run's method {method!r}. Upgrade fmea-frames.")
    if method not in METHODS:
        raise UsageError(f"Unknown method {typed!r}.{did_you_mean(method, METHODS)} This run has: {computed}.")
    if method not in settings.methods:
        raise UsageError(
            f"This run did not compute {method}; it has: {computed}. "
            f"Choose one of those, or score again with {method} in --methods."
        )
    return method


def _suggestions(source: Source, typed: str) -> list[str]:
    if not typed:
        return []
    found = source.ask("suggestions", typed=typed, words=typed.split(), pattern=_any_spelling(typed))
    return [
        f"  {item!r}  {_shortened(description)}" if description and description not in item else f"  {item!r}"
        for item, description in found.iter_rows()
    ]


def _any_spelling(typed: str) -> str:
    """A pattern under which `fm 7` finds `FM-007`, and `1.2` does not find `12`."""
    parts = [f"0*{part.lstrip('0') or 0}" if part.isdigit() else part for part in _LETTERS_OR_DIGITS.findall(typed)]
    pattern = f"(?i){_PUNCTUATION}*"
    for part, following in zip(parts, [*parts[1:], ""], strict=False):
        pattern += part + _PUNCTUATION + ("+" if part[-1].isdigit() and following[-1:].isdigit() else "*")
    return pattern


def _shortened(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _DESCRIPTION_WIDTH else line[: _DESCRIPTION_WIDTH - 3] + "..."
