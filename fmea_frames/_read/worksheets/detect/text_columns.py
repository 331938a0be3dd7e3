"""Which columns say what is rated, and by whom."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from fmea_frames._model.rows import ATTRIBUTES
from fmea_frames._read.worksheets.detect.columns import SheetColumn, ambiguous
from fmea_frames._read.worksheets.vocabulary import fold, plain_field, words

_HIERARCHY = ("component", "item", "level", "function")


@dataclass
class TextColumns:
    fields: dict[str, SheetColumn] = field(default_factory=dict)
    """Any of item (the sheet's id), expert, component, failure_mode, cause and description."""
    effects: list[SheetColumn] = field(default_factory=list)
    levels: list[SheetColumn] = field(default_factory=list)
    """The hierarchy around the component, which tells like-worded rows apart."""
    is_guessed: bool = False
    """No header named the failure mode, the id or the component."""

    @property
    def names_failure_modes(self) -> bool:
        """ "Probability of failure" in a legend does not."""
        return "failure_mode" in self.fields and not self.fields["failure_mode"].label.factor

    @property
    def columns(self) -> list[SheetColumn]:
        return list(dict.fromkeys([*self.fields.values(), *self.effects, *self.levels]))


def text_columns(
    columns: Sequence[SheetColumn], pinned: Mapping[str, Sequence[SheetColumn]], is_long: bool, is_plain: bool = False
) -> TextColumns:
    """`is_plain`: the table has our own names, so a `plant` or a `unit` beside them is only the user's own column."""
    taken = {column for some in pinned.values() for column in some}
    free = [column for column in columns if column not in taken]
    fields: dict[str, SheetColumn] = {}

    def take(name: str, candidates: Sequence[SheetColumn]) -> None:
        ours = [column for column in free if is_long and fold(column.name) == fold(name)]
        for column in pinned.get(name, ours or candidates)[:1]:
            fields[name] = column
            if column in free:
                free.remove(column)

    take("expert", _experts(free, columns, pinned))
    if is_plain and "item" not in pinned:
        for name in ("item", *ATTRIBUTES):
            take(name, [column for column in free if plain_field(column.name) == name])
        effect = fields.pop("effect", None)
        return TextColumns(fields, list(pinned.get("effect", [effect] if effect else [])))
    for name in ("failure_mode", "cause", "description"):
        take(name, _with_role(free, name))
    take("item", _ids(free, fields, is_long))
    take("component", _components(free, columns, fields))
    effects = list(pinned.get("effect", [c for c in free if c.label.role == "effect" and c.is_text]))
    levels = [] if is_long and "item" in fields else [c for c in free if c.label.role in _HIERARCHY and c.sample]
    if "component" not in fields and levels:
        take("component", [c for c in levels if c.label.role != "function" and not _holds_measures(c)])
        levels = [column for column in levels if column in free]
    is_guessed = not fields.keys() - {"expert"} and not effects
    if not is_long and not fields.keys() & {"failure_mode", "description"}:
        unknown = [c for c in free if c.is_text and not c.label.role and not c.label.factor]
        take("description", [c for c in unknown if 2 * c.texts.count() > len(c.texts)])
    return TextColumns(fields, effects, levels, is_guessed)


def _with_role(columns: Sequence[SheetColumn], role: str) -> list[SheetColumn]:
    """The best first."""
    fitting = [c for c in columns if c.label.role == role and (c.is_text or (c.label.is_exact and not c.label.is_code))]
    return sorted(fitting, key=lambda c: (not c.is_text, c.label.is_code, not c.label.is_exact, _is_terse(role, c)))


def _components(
    free: Sequence[SheetColumn], columns: Sequence[SheetColumn], fields: Mapping[str, SheetColumn]
) -> list[SheetColumn]:
    """The best first. A requirement that stands after the failure mode and the actions belongs to the actions."""
    start = fields["failure_mode"].index if "failure_mode" in fields else 1 << 20
    end = min((c.index for c in columns if c.label.role == "action" and c.index > start), default=1 << 20)
    found = [c for role in _HIERARCHY for c in _with_role(free, role) if role != "function" or c.index < end]
    found = [column for column in found if column.is_text and not _holds_measures(column)]
    return sorted(found, key=lambda column: plain_field(column.name) != "component")


def _holds_measures(column: SheetColumn) -> bool:
    return fold(column.name) == "unit" and 2 * sum(map(words("measure").names, column.sample)) > len(column.sample)


def _is_terse(role: str, column: SheetColumn) -> bool:
    """ "Failure mode" is surer than "Risk" or "Mode"."""
    return role == "failure_mode" and column.name.isascii() and " " not in fold(column.name)


def _experts(
    free: Sequence[SheetColumn], columns: Sequence[SheetColumn], pinned: Mapping[str, Sequence[SheetColumn]]
) -> list[SheetColumn]:
    named = [column for column in free if column.label.role == "expert"]
    ours = [column for column in named if fold(column.name) in ("expert", "expert id")]
    filled = [column for column in named if 2 * column.texts.count() > len(column.texts)]
    found = ours or filled
    if len({fold(column.name).split()[0] for column in found}) > 1 and "expert" not in pinned:
        raise ambiguous(f"{len(found)} columns could name the expert.", [{"expert": c} for c in found], columns)
    return sorted(found, key=lambda column: column.label.is_code)


def _ids(columns: Sequence[SheetColumn], fields: Mapping[str, SheetColumn], is_long: bool) -> list[SheetColumn]:
    """The best first: a unique one, and of those the one that is most plainly the row's own id."""
    is_described = bool(fields.keys() & {"failure_mode", "description"})
    has_component = any(column.label.role == "component" and not column.label.is_code for column in columns)

    def is_unique(column: SheetColumn) -> bool:
        keys = pl.DataFrame({"id": column.texts, "expert": fields.get("expert", column).texts}).drop_nulls("id")
        return is_long or keys.n_unique() == keys.height

    def plainness(column: SheetColumn) -> int:
        label, says_id = column.label, bool(re.search(r"\bid\b", fold(column.name)))
        if label.is_code and label.is_exact and label.role in ("failure_mode", "cause"):
            return 5
        if label.role == "id" and not label.is_code:
            return 5 if says_id else 2
        if label.role == "item":
            is_id = label.is_code or has_component or not is_described or column.name == "item" or _are_codes(column)
            return 4 if is_long or (is_id and is_unique(column)) else 0
        if label.is_code and (label.role == "id" or (says_id and label.role in _HIERARCHY)):
            return 1 if is_unique(column) and not (is_long and is_described) else 0
        is_first = not column.name and column is next(c for c in columns if c.sample) and column.index <= 2
        return 1 if is_first and _are_codes(column) and column.sample[0] != "0" and not is_long else 0

    ranks = {column: plainness(column) for column in columns if column.sample}
    return sorted((c for c in ranks if ranks[c]), key=lambda c: (not is_unique(c), -ranks[c]))


def _are_codes(column: SheetColumn) -> bool:
    codes = sum(bool(re.fullmatch(r"(?:\S{1,3} )?\S*\d\S*|[A-Z]{1,3}", text)) for text in column.sample)
    return codes >= 0.8 * len(column.sample)
