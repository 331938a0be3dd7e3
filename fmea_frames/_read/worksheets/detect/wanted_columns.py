"""The columns to look for: the configured factors, and those that the user named with --column."""

import re
from collections.abc import Mapping, Sequence

from fmea_frames._base.errors import InputError, UsageError, did_you_mean
from fmea_frames._model.priority import STANDARD_SCALE
from fmea_frames._model.settings import CLASSIC_FACTORS
from fmea_frames._read.worksheets.labels import Label, read_label
from fmea_frames._read.worksheets.notation import Notation
from fmea_frames._read.worksheets.spelling import unstacked
from fmea_frames._read.worksheets.vocabulary import canonical_factor, fold, words

ACTION_FIELDS = (
    *("action", "action_taken", "owner", "due_date", "completion_date", "status", "controls"),
    *("revised_severity", "revised_occurrence", "revised_detection"),
)
FIELDS = (
    *("item", "component", "failure_mode", "effect", "cause", "description", "rpn"),
    *("expert", "factor", "rating", "rating_high", "mass"),
    *ACTION_FIELDS,
)
NO_COLUMN = "-"
_BY_LETTER = re.compile(r"@[A-Za-z]{1,3}")  # @D is the fourth column, and says nothing of a header "D"
_ALIASES = {"id": "item", "mode": "failure_mode", "due": "due_date", "control": "controls"}
_ALIASES |= {"revised_s": "revised_severity", "revised_o": "revised_occurrence", "revised_d": "revised_detection"}


class WantedColumns:
    def __init__(
        self,
        factors: Sequence[str],
        columns: Mapping[str, str],
        notation: Notation | None = None,
        is_block_an_expert: bool = False,
        scale: int = STANDARD_SCALE,
    ) -> None:
        self.scale = scale
        self.factors, self.notation, self.is_block_an_expert = (
            tuple(factors),
            notation or Notation(),
            is_block_an_expert,
        )
        self.pins = {self._field(field): header.strip() for field, header in columns.items()}
        self._extra = {fold(factor): factor for factor in factors if factor not in CLASSIC_FACTORS}
        named = {field: fold(header) for field, header in self.pins.items() if not _BY_LETTER.fullmatch(header)}
        self._pinned = {name: field for field, name in named.items() if name}
        self._unmatched = {field for field, header in self.pins.items() if header != NO_COLUMN}

    def changed(self, factors: Sequence[str] = (), pins: Mapping[str, str] | None = None) -> "WantedColumns":
        """As it would be with further flags, to try them."""
        factors = factors or self.factors
        kept = {field: header for field, header in self.pins.items() if field in (*factors, *FIELDS)}
        return WantedColumns(factors, {**kept, **(pins or {})}, self.notation, self.is_block_an_expert, self.scale)

    def label(self, text: str) -> Label:
        if field := self._pinned.get(fold(text)):
            return Label(factor=field, is_exact=True) if field in self.factors else Label(field, is_exact=True)
        known = read_label(text)
        if not self._extra:
            return known
        bare = re.sub(r"\b(?:0|1) (?:\w+ )?\d+\b", "", fold(text))
        for name, factor in self._extra.items():
            if re.search(rf"\b{name}\b", bare) and (known.factor is None or known.letter or bare.strip() == name):
                rest = words("scoring").removed_from(re.sub(rf"\b{name}\b", "", bare))
                return Label(known.role, factor, is_exact=not rest, is_weak=bool(rest), rest=rest)
        return known

    def may_head_ratings(self, text: str) -> bool:
        """A quick test, to spare most cells the full reading."""
        folded = fold(unstacked(text[:250]))
        return (
            folded in self._pinned
            or any(name in folded for name in self._extra)
            or bool(re.search(r"(?:^| )[sodbgf](?: |$)", folded))
            or any(words(f).occur_in(folded) or words(f).weak.search(folded) for f in CLASSIC_FACTORS)
            or words("factor").names(folded)
        )

    def pinned_letters(self, field: str, names: Mapping[str, Sequence[str]]) -> list[str]:
        """The columns that --column gives to a field, among those with these names by letter."""
        header = self.pins.get(field, NO_COLUMN)
        found = [letter for letter, texts in names.items() if header in texts]
        if not found and not header.startswith("@") and fold(header):
            found = [letter for letter, texts in names.items() if fold(header) in map(fold, texts)]
        if not found and (letter := header.upper()[1:] if header.startswith("@") else header) in names:
            found = [letter]
        if found:
            self._unmatched.discard(field)
        return found

    def check_all_matched(self, headers: Sequence[str]) -> None:
        for field in sorted(self._unmatched):
            header = self.pins[field]
            raise InputError(
                f"--column gives {field} the column {header!r}, but there is none of that name."
                f"{did_you_mean(header, headers)} The columns are: {', '.join(map(repr, dict.fromkeys(headers)))}."
            )

    def _field(self, given: str) -> str:
        name = re.sub(r"[\s-]+", "_", given.strip().casefold())
        factor = next((f for f in self.factors if fold(f) == fold(given)), None) or canonical_factor(given)
        if factor in self.factors:
            return factor
        if (field := _ALIASES.get(name, name)) in FIELDS:
            return field
        choices = [*self.factors, *FIELDS]
        hint = did_you_mean(name, [*choices, "severity", "occurrence", "detection"])
        raise UsageError(f"--column names the unknown field {given!r}.{hint} Choose from: {', '.join(choices)}.")
