"""What one round asks of the panel."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from fmea_frames._base.errors import InputError
from fmea_frames._model.form_stamp import ANSWER_AGAIN, FormItem, Stamp, digest_of, encoded

LONGEST_CELL = 32_767
_MOST_ITEMS = 100_000
"""Far more than anyone rates by hand, and well within a sheet."""


@dataclass(frozen=True)
class Questionnaire:
    experts: Sequence[str]
    items: Sequence[FormItem]
    scale: int
    factors: tuple[str, ...]
    round: int = 1
    follows: tuple[str, ...] = ()
    said: Mapping[tuple[str, str], Mapping[str, str]] = field(default_factory=dict)
    """By item and factor, each expert's last answer, from the lowest to the highest."""
    remarks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By item, without names."""
    bad_cells: frozenset[tuple[str, str, str | None]] = frozenset()
    """The item, factor and expert of each answer that held its item back. The expert is None if nobody answered."""
    warnings: Sequence[str] = ()

    @cached_property
    def _digest(self) -> str:
        return digest_of(self.items)

    def own_answer(self, item: str, factor: str, expert: str) -> str:
        """What the expert's form shows under "You said"."""
        if {(item, factor, expert), (item, factor, None)} & self.bad_cells:
            return ANSWER_AGAIN
        return self.said.get((item, factor), {}).get(expert, "")

    def stamp(self, expert: str) -> Stamp:
        return Stamp(expert, self.round, self.scale, self.factors, self._digest, self.follows)


def form_items(rows: Iterable[Mapping[str, Any]]) -> list[FormItem]:
    """Each row has the fields of `FormItem`. A text that is too long for a cell is cut."""
    items: list[FormItem] = []
    for row in rows:
        if len(encoded(row["item"])) > LONGEST_CELL:
            raise InputError(f"The id {row['item'][:40]!r}... is too long for a cell of a form. Shorten it.")
        if len(items) == _MOST_ITEMS:
            raise InputError(f"A form holds at most {_MOST_ITEMS:,} items. Write forms for a part of them.")
        items.append(FormItem(**{name: _fitted(row[name]) for name in FormItem._fields}))
    return items


def _fitted(value: Any) -> Any:
    while isinstance(value, str) and len(encoded(value)) > LONGEST_CELL:
        value = value[: len(value) * 3 // 4] + "…"
    return value
