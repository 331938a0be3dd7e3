"""Word a refusal, with only such flags as were tried on the table and gave ratings that can be scored."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil

from fmea_frames._read.worksheets.detect.columns import Ambiguous, NoTable, SheetColumn, ambiguous, column_flag, listed
from fmea_frames._read.worksheets.detect.wanted_columns import WantedColumns
from fmea_frames._read.worksheets.notation import labels_cure
from fmea_frames._read.worksheets.ratings import read_rating

Trial = Callable[[WantedColumns], Sequence[SheetColumn]]
"""Reads the table anew, and gives the ratings that would be scored. Raises as the reading does."""

_FACTOR_NAMES = {"S": "severity", "O": "occurrence", "D": "detection"}
_HOLD_TEXT = ("effect", "cause", "control")
"""Numbers under such a header, as under "Harm", may be its rating."""
_LONGEST_SCALE = 20
_MOST_SHOWN = 3
_LONGEST_STEP = len("Extremely unlikely")


class LacksRatings(NoTable):
    """Not yet worded, since a trial that ends so must not start trials of its own."""

    def __init__(self, missing: list[str], ratings: list[SheetColumn], columns: list[SheetColumn], is_close: bool):
        super().__init__("", is_close)
        self.missing, self.ratings, self.columns = missing, ratings, columns


def with_tried_cures(refusal: NoTable | Ambiguous, wanted: WantedColumns, trial: Trial) -> NoTable | Ambiguous:
    if isinstance(refusal, LacksRatings):
        return NoTable(_lack(refusal, wanted, trial), refusal.is_close)
    if isinstance(refusal, NoTable) or not refusal.readings:
        return refusal
    sound, dead_ends = [], []
    for reading in refusal.readings:
        chosen = _with_columns(wanted, reading)
        try:
            more = _further_flags(trial(chosen), wanted)
        except Ambiguous:
            more = ""  # a step towards a reading: the next question is another one
        except NoTable as error:
            dead_ends.append(with_tried_cures(error, chosen, trial))
            continue
        sound += [(reading, more)] if more is not None else []
    if not sound:
        return dead_ends[0] if dead_ends else refusal
    readings, flags = zip(*sound, strict=True)
    return ambiguous(refusal.question, readings, refusal.columns, refusal.more, flags)


def _lack(lack: LacksRatings, wanted: WantedColumns, trial: Trial) -> str:
    missing, columns = lack.missing, lack.columns
    names = [_FACTOR_NAMES.get(factor, factor) for factor in missing]
    reason = f"no column holds the ratings of {' or '.join(names)}."
    unfit = [c for c in columns if c.label.factor in missing and c.sample and c not in lack.ratings]
    for column in [column for column in unfit if not column.rating_share][:_MOST_SHOWN]:
        kind = "numbers" if column.is_numeric else "text"
        reason += f" {column} holds {kind} such as {column.sample[0][:40]!r}, not ratings."
    in_words = [column for column in unfit if column.label.is_exact]
    named = {column.label.factor for column in in_words}
    in_words += [c for c in unfit if c.label.factor not in named and c.label.may_rate_in_words and _has_steps(c)]
    if labels := labels_cure(text for column in in_words for text in column.texts.drop_nulls().unique()):
        rated = [f for f in wanted.factors if f not in missing or any(c.label.factor == f for c in in_words)]
        reason += labels + (f" Add --factors {','.join(rated)} to that." if len(rated) < len(wanted.factors) else "")
    reason += f" The columns are {listed(columns)}. Name the column with --column {names[0]}=HEADER"
    numbers = [c for c in columns if c.is_numeric and c not in lack.ratings]
    spare = [c for c in numbers if not c.label.role] or [c for c in numbers if c.label.role in _HOLD_TEXT]
    if len(spare) == len(missing):
        reading = dict(zip(missing, spare, strict=True))
        if (more := _tried(_with_columns(wanted, reading), trial)) is not None:
            flags = " ".join(column_flag(factor, column, columns) for factor, column in reading.items())
            reason += f" (the numbers would fit {flags}{more})"
    present = [factor for factor in wanted.factors if factor not in missing]
    if present and (more := _tried(wanted.changed(factors=present), trial)) is not None:
        return f"{reason}, or score without it: --factors {','.join(present)}{more}."
    return f"{reason}, or give the long format: item, expert, factor, rating."


def _has_steps(column: SheetColumn) -> bool:
    """A few short words, such as I to IV."""
    return (
        not column.label.is_weak and bool(labels_cure(column.sample)) and max(map(len, column.sample)) <= _LONGEST_STEP
    )


def _with_columns(wanted: WantedColumns, reading: Mapping[str, SheetColumn]) -> WantedColumns:
    return wanted.changed(pins={field: f"@{column.letter}" for field, column in reading.items()})


def _tried(wanted: WantedColumns, trial: Trial) -> str | None:
    try:
        return _further_flags(trial(wanted), wanted)
    except (NoTable, Ambiguous):
        return None


def _further_flags(ratings: Sequence[SheetColumn], wanted: WantedColumns) -> str | None:
    """What else it takes to score most of these columns' cells. None if nothing would."""
    top, has_fractions = 0, False
    for column in ratings:
        highs = [high or low for text in column.sample for low, high, _ in read_rating(text).elements[-1:]]
        usable = [high for high in highs if high is not None and 1 <= high <= _LONGEST_SCALE]
        if 2 * len(usable) < max(len(highs), 1):
            return None
        if 2 * sum(high > wanted.scale for high in usable) >= len(usable):
            top = max(top, ceil(max(usable)))
        has_fractions |= 2 * sum(not float(high).is_integer() for high in usable) >= len(usable)
    needs_split = has_fractions and not wanted.notation.split_up_to
    return (f" --scale {top}" if top else "") + (" --split-fractions" if needs_split else "")
