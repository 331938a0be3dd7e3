"""Which columns say what is rated, and by whom.

A column of raters is also known by what it holds: the same few names, once each, beside every failure mode.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from fmea_frames._model.rows import ATTRIBUTES
from fmea_frames._read.values import parse_share
from fmea_frames._read.worksheets.guess.columns import Ambiguous, Pinned, SheetColumn, unpinned
from fmea_frames._read.worksheets.ratings import read_rating
from fmea_frames._read.worksheets.vocabulary import fold, plain_field, words

_HIERARCHY = ("component", "item", "level", "function")
_LEAST_TURNOUT = 0.6
"""Of all pairs of item and name. Raters may skip items, but a column of causes or remarks fills far fewer."""
_LEAST_VOTES = 1.5
"""Per item. With fewer, most items have one row, and the table is not a panel's."""
_LEAST_WHOLE_VOTES = 0.9
"""Leaves room for a few faulty votes, which are then reported."""
_MASS_SLACK = 0.05
"""Three times 0.33 is a whole belief."""
_LEAST_ALIKE = 3
"""Two people may give fewer items the same severity by chance."""
_LONGEST_NAME = 60


@dataclass
class TextColumns:
    fields: dict[str, SheetColumn] = field(default_factory=dict)
    """Any of item (the sheet's id), expert, component, failure_mode, cause and description."""
    effects: list[SheetColumn] = field(default_factory=list)
    levels: list[SheetColumn] = field(default_factory=list)
    """The hierarchy around the component, which tells like-worded rows apart."""
    key: list[SheetColumn] = field(default_factory=list)
    """The parts of a declared key that are no texts of the item. The first stands for the id among the `fields`."""
    is_guessed: bool = False
    """No header named the failure mode, the id or the component."""
    rivals: list[SheetColumn] = field(default_factory=list)
    """Where a column with an unknown header was taken for the description: the others that could have been."""

    @property
    def names_failure_modes(self) -> bool:
        """Whether a header names them. "Probability of failure" in a legend does not."""
        return "failure_mode" in self.fields and not self.fields["failure_mode"].meaning.factor

    @property
    def columns(self) -> list[SheetColumn]:
        return list(dict.fromkeys([*self.fields.values(), *self.effects, *self.levels, *self.key]))


def text_columns(columns: Sequence[SheetColumn], pinned: Pinned, is_long: bool, is_plain: bool = False) -> TextColumns:
    """The best column for each text. With `is_plain`, only a field's own name counts, and a `plant` is no component."""
    free, texts = unpinned(columns, pinned), TextColumns(key=list(pinned.get("key", ())))

    def take(name: str, candidates: Iterable[SheetColumn]) -> None:
        ours = [column for column in free if is_long and fold(column.name) == fold(name)]
        for column in pinned.get(name, ours or list(candidates))[:1]:
            texts.fields[name] = column
            free[:] = [other for other in free if other is not column]

    take("expert", _experts(free, columns, pinned))
    if is_plain:
        for name in ("item", *ATTRIBUTES):
            take(name, [column for column in free if plain_field(column.name) == name])
        effect = texts.fields.pop("effect", None)
        return TextColumns(texts.fields, list(pinned.get("effect", [effect] if effect else [])), key=texts.key)
    for name in (name for name in ATTRIBUTES if name not in ("component", "effect")):
        take(name, _with_role(free, name))
    take("item", _ids(free, texts.fields, is_long, pinned.get("document", ())))
    take("component", _components(free, columns, texts.fields))
    texts.effects = list(pinned.get("effect", [c for c in free if c.meaning.role == "effect" and c.is_text]))
    if not (is_long and "item" in texts.fields):
        if "component" not in texts.fields:
            take("component", filter(_may_be_component, _levels(free)))
        texts.levels = list(pinned.get("level", _levels(free)))
    texts.is_guessed = not texts.fields.keys() - {"expert"} and not texts.effects
    if not is_long and not texts.fields.keys() & {"failure_mode", "description"} and "description" not in pinned:
        take("description", unknown := [c for c in free if _is_unknown_text(c) and not _tracks_action(c, columns)])
        texts.rivals = unknown[1:]
    return texts


def _levels(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    return [column for column in columns if column.meaning.role in _HIERARCHY and column.sample]


def _may_be_component(column: SheetColumn) -> bool:
    return column.meaning.role != "function" and not _holds_measures(column)


def _is_unknown_text(column: SheetColumn) -> bool:
    is_mostly_filled = 2 * column.texts.count() > len(column.texts)
    return column.is_text and is_mostly_filled and not column.meaning.role and not column.meaning.factor


def _tracks_action(column: SheetColumn, columns: Sequence[SheetColumn]) -> bool:
    """Whether it follows a column of actions, and holds their owners, dates or statuses."""
    follows_action = any(other.meaning.role == "action" and other.index < column.index for other in columns)
    return follows_action and any(
        words(name).occur_in(column.name) for name in ("due", "owner", "status", "completion")
    )


def _with_role(columns: Sequence[SheetColumn], role: str) -> list[SheetColumn]:
    """The columns that may have this role, the best first."""
    fitting = [
        c for c in columns if c.meaning.role == role and (c.is_text or (c.meaning.is_exact and not c.meaning.is_code))
    ]
    return sorted(fitting, key=lambda c: (not c.is_text, c.meaning.is_code, not c.meaning.is_exact, _is_terse(role, c)))


def _components(
    free: Sequence[SheetColumn], columns: Sequence[SheetColumn], fields: Mapping[str, SheetColumn]
) -> list[SheetColumn]:
    """The columns that may name the component, the best first. A requirement after the actions is theirs."""
    start = fields["failure_mode"].index if "failure_mode" in fields else 1 << 20
    end = min((c.index for c in columns if c.meaning.role == "action" and c.index > start), default=1 << 20)
    found = [c for role in _HIERARCHY for c in _with_role(free, role) if role != "function" or c.index < end]
    found = [column for column in found if column.is_text and not _holds_measures(column)]
    # Beside "Process step ID", the header "Process step and function" is the step's name.
    has_name = any(not c.meaning.is_code and words("component").occur_in(c.name) for c in found)
    return sorted(found, key=lambda c: (plain_field(c.name) != "component", has_name and _is_no_name(c)))


def _is_no_name(column: SheetColumn) -> bool:
    """Whether it holds a component's number or its function, and not its name."""
    return column.meaning.is_code or (
        column.meaning.role == "function" and not words("component").occur_in(column.name)
    )


def _holds_measures(column: SheetColumn) -> bool:
    return fold(column.name) == "unit" and 2 * sum(map(words("measure").names, column.sample)) > len(column.sample)


def _is_terse(role: str, column: SheetColumn) -> bool:
    """Whether a failure mode's header is one word, such as "Risk", which is less sure than "Failure mode"."""
    return role == "failure_mode" and column.name.isascii() and " " not in fold(column.name)


def _experts(free: Sequence[SheetColumn], columns: Sequence[SheetColumn], pinned: Pinned) -> list[SheetColumn]:
    named = [column for column in free if column.meaning.role == "expert"]
    ours = [column for column in named if fold(column.name) in ("expert", "expert id")]
    filled = [column for column in named if 2 * column.texts.count() > len(column.texts)]
    found = ours or filled
    if len({fold(column.name).split()[0] for column in found}) > 1 and "expert" not in pinned:
        raise Ambiguous(f"{len(found)} columns could name the expert.", [{"expert": c} for c in found], columns)
    return sorted(found, key=lambda column: column.meaning.is_code)


def _ids(
    columns: Sequence[SheetColumn], fields: Mapping[str, SheetColumn], is_long: bool, documents: Sequence[SheetColumn]
) -> list[SheetColumn]:
    """The columns that may hold the id, the best first: unique in its document, and then most plainly named."""
    is_described = bool(fields.keys() & {"failure_mode", "description"})
    has_component = any(column.meaning.role == "component" and not column.meaning.is_code for column in columns)

    def is_unique(column: SheetColumn) -> bool:
        within = {"expert": fields.get("expert", column).texts, "document": next(iter(documents), column).texts}
        keys = pl.DataFrame({"id": column.texts, **within}).drop_nulls("id")
        return is_long or keys.n_unique() == keys.height

    def plainness(column: SheetColumn) -> int:
        """How plainly the column is the row's own id, from 5 down to 0 for not at all."""
        meaning, says_id = column.meaning, bool(re.search(r"\bid\b", fold(column.name)))
        if meaning.is_code and meaning.is_exact and meaning.role in ("failure_mode", "cause"):
            return 5
        if meaning.role == "id" and not meaning.is_code:
            return 5 if says_id else 2
        if meaning.role == "item":
            is_id = meaning.is_code or has_component or not is_described or column.name == "item" or _are_codes(column)
            return 4 if is_long or (is_id and is_unique(column)) else 0
        if meaning.is_code and (meaning.role == "id" or (says_id and meaning.role in _HIERARCHY)):
            return 1 if is_unique(column) and not (is_long and is_described) else 0
        is_first = not column.name and column is next(c for c in columns if c.sample) and column.index <= 2
        return 1 if is_first and _are_codes(column) and column.sample[0] != "0" and not is_long else 0

    ranks = {column: plainness(column) for column in columns if column.sample}
    return sorted((c for c in ranks if ranks[c]), key=lambda c: (not is_unique(c), -ranks[c]))


def _are_codes(column: SheetColumn) -> bool:
    codes = sum(bool(re.fullmatch(r"(?:\S{1,3} )?\S*\d\S*|[A-Z]{1,3}", text)) for text in column.sample)
    return codes >= 0.8 * len(column.sample)


def is_person(text: str) -> bool:
    """Whether a text is such as "Expert 2", "DM1", "Rater B", "Dr. Weber" or a mail address."""
    if re.fullmatch(rf"(?:E|Ex|Exp|DM|TM|SME)[-_. ]?\d{{1,3}}|{words('title').pattern}\.? .+|\S+@\S+\.\w+", text):
        return True
    title, _, mark = fold(text[:_LONGEST_NAME]).rpartition(" ")
    return (mark.isdigit() or len(mark) == 1) and (words("expert").names(title) or words("rater").names(title))


def names_people(column: SheetColumn) -> bool:
    return bool(column.sample) and 2 * sum(map(is_person, column.sample)) > len(column.sample)


def is_surely_raters(column: SheetColumn) -> bool:
    return column.meaning.role == "expert" or names_people(column) or words("rater").occur_in(column.name)


def with_raters(
    texts: TextColumns,
    columns: Sequence[SheetColumn],
    pinned: Pinned,
    severity: SheetColumn | None,
) -> TextColumns:
    """The text columns of a wide table with one set of ratings, with the raters if a column proves to hold them."""
    if "expert" in texts.fields:
        candidates = [texts.fields["expert"]]
    else:
        candidates = [] if "expert" in pinned else list(filter(_may_be_raters, unpinned(columns, pinned)))
    for column in sorted(candidates, key=lambda column: not is_surely_raters(column)):
        found = text_columns(columns, {**pinned, "expert": [column]}, is_long=False)
        if _is_panel(found, severity):
            return found
        # An id on every vote numbers the votes, not the items.
        own = found.fields.get("item")
        if own and "item" not in pinned and is_surely_raters(column) and own.texts.is_unique().all():
            found = text_columns(
                [c for c in columns if c is not own], {**pinned, "expert": [column], "item": []}, is_long=False
            )
            if "failure_mode" in found.fields and _is_panel(found, severity):
                return found
    return texts


def with_long_raters(
    texts: TextColumns, columns: Sequence[SheetColumn], pinned: Pinned, values: Mapping[str, SheetColumn]
) -> TextColumns:
    """The text columns of a long table, with the raters if one column alone has codes or sets the votes apart."""
    if "expert" in texts.fields or "expert" in pinned:
        return texts
    free = [column for column in unpinned(columns, pinned) if column not in texts.columns and _may_be_raters(column)]
    found = [column for column in free if names_people(column) and not column.meaning.role]
    found = found or [column for column in free if _sets_votes_apart(column, texts, values)]
    if len(found) == 1:
        texts.fields["expert"] = found[0]
    return texts


def _sets_votes_apart(rater: SheetColumn, texts: TextColumns, values: Mapping[str, SheetColumn]) -> bool:
    """Whether each name gives an item's factor one whole belief: a rating, or a split that adds up to 1."""
    keys = [texts.fields["item"], *texts.key] if "item" in texts.fields else texts.columns
    rows = pl.DataFrame([column.texts for column in dict.fromkeys([*keys, *values.values(), rater])])
    mass = parse_share(pl.col(values["mass"].letter).cast(pl.String)) if "mass" in values else pl.lit(1.0)
    rated = pl.struct(column.letter for column in (*keys, values["factor"])).hash()
    votes = rows.select(rated=rated, rater=rater.letter, mass=mass.fill_null(1)).group_by("rated", "rater").sum()
    is_whole = votes.select(((pl.col("mass") - 1).abs() < _MASS_SLACK).mean() >= _LEAST_WHOLE_VOTES).item()
    least = max(_LEAST_VOTES, _LEAST_TURNOUT * votes["rater"].n_unique()) * votes["rated"].n_unique()
    return bool(is_whole) and votes.height >= least


def _may_be_raters(column: SheetColumn) -> bool:
    names = set(column.sample)
    if len(names) < 2 or max(map(len, names)) > _LONGEST_NAME:
        return False
    if is_surely_raters(column):
        return (
            column.meaning.role not in ("cause", "effect", "failure_mode", "component") or not column.meaning.is_exact
        )
    if column.meaning.factor or not (column.meaning.role is None or words("own_name").names(column.name)):
        return False
    if words("id").strong.search(fold(column.name)) and not words("job").occur_in(column.name):  # "Pump no."
        return False
    if column.is_numeric and not all(name.isdecimal() and int(name) <= len(names) for name in names):
        return False
    is_other = [words(table).occur_in for table in ("period", "initial", "revised", "circumstance")]
    is_date = (read_rating(name).rule == "date_as_rating" or words("month").names(name) for name in names)
    return not any(test(text) for test in is_other for text in (column.name, *names)) and not any(is_date)


def _is_named_so(rater: SheetColumn) -> bool:
    return is_surely_raters(rater) or words("own_name").names(rater.name)


def _is_panel(texts: TextColumns, severity: SheetColumn | None) -> bool:
    """Whether the same few raters stand beside most items."""
    rater = texts.fields["expert"]
    naming = [c for name, c in texts.fields.items() if name != "expert"] + texts.levels + texts.effects + texts.key[1:]
    if not naming:
        return False
    rows = pl.DataFrame([column.texts for column in (*naming, rater)])
    item = pl.struct(pl.exclude(rater.letter).forward_fill()).hash()
    votes = rows.select(item=item, rater=rater.letter).drop_nulls()
    items, raters = votes["item"].n_unique(), votes["rater"].n_unique()
    # Two people differ on some severity. Two variants of a product share them all, since the effects are the same.
    is_never_apart = (
        severity is not None and rows.select(item).with_columns(severity.texts).drop_nulls().n_unique() <= items
    )
    if raters == 2 and items >= _LEAST_ALIKE and is_never_apart and not _is_named_so(rater):
        return False
    # Among people, one who votes twice is a fault to report. "Who" may also be the owner of an action.
    is_sure = rater.meaning.role == "expert" or names_people(rater)
    return (
        raters > 1
        and items >= (1 if is_surely_raters(rater) else 2)
        and (is_sure or votes.n_unique() == votes.height)
        and votes.n_unique() >= (_LEAST_VOTES if is_sure else max(_LEAST_VOTES, _LEAST_TURNOUT * raters)) * items
    )
