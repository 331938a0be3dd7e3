"""Make one table of those that rate the same items: a sheet per factor, or revised ratings on a sheet of their own.

The other table's votes are pointed at the first one's entries. They keep their own places.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import polars as pl

from fmea_frames._model.rows import ATTRIBUTES, CHARACTERISTIC, DEFAULT_DOCUMENT, DOCUMENT
from fmea_frames._read.worksheets.apply.votes import Table
from fmea_frames._read.worksheets.formats.grid import ROW
from fmea_frames._read.worksheets.layout import Layout, Slot
from fmea_frames._read.worksheets.problems import Problem, counted_rows
from fmea_frames._read.worksheets.ratings import Terms, is_placeholder
from fmea_frames._read.worksheets.vocabulary import fold

_LEAST_OVERLAP = 0.5
"""Two sheets are about the same items if this share of the smaller one's rows is found in the other."""
_KEYS = (
    "id",
    "expert",
    *ATTRIBUTES,
    DOCUMENT,
    DEFAULT_DOCUMENT,
    "key_mode",
    "key_cause",
    "key_rest",
    ROW,
    "is_rated",
    "source",
)
_TEXTS = ("component", "key_mode", "key_cause")


@dataclass
class Joined:
    kept: list[Table] = field(default_factory=list)
    """The tables that have every factor once joined."""
    lacking: list[Table] = field(default_factory=list)
    """Those that lack a factor which no other table has."""
    revising: list[Table] = field(default_factory=list)
    """Those that became another's revised ratings."""
    left_out: list[Table] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def join_tables(tables: Sequence[Table], terms: Terms) -> Joined:
    found, factors = Joined(), set(terms.factors)
    revisions = [
        t for t in tables if tables[1:] and (t.layout.role == "revised" or (_may_follow(t) and not _has_both(t)))
    ]
    others = [table for table in tables if table not in revisions]
    found.kept = [table for table in others if table.factors >= factors]
    parts = [t for t in others if t not in found.kept and not any(_only_repeats(t, whole) for whole in found.kept)]
    for table in _joined_by_factor(parts):
        (found.kept if table.factors >= factors else found.lacking).append(table)
    with_both = [table for table in found.kept if _has_both(table) and not table.layout.is_role_stated]
    for table in sorted([*revisions, *with_both], key=tables.index):
        _settle_revision(table, _nearest_first(found.kept, table, tables), found, terms)
    found.kept.sort(key=tables.index)
    _choose_panel_or_summary(found)
    return found


def _joined_by_factor(parts: list[Table]) -> Iterator[Table]:
    """The fullest of the parts, once it has taken the other factors from those with its items; and so on."""
    while parts:
        base = max(parts, key=lambda table: (table.entries["is_rated"].sum(), len(table.layout.texts)))
        parts.remove(base)
        while others := [p for p in parts if not p.factors & base.factors and _overlap(base, p) >= _LEAST_OVERLAP]:
            parts.remove(other := max(others, key=lambda part: _overlap(base, part)))
            _add_factors(base, other)
        yield base


def _nearest_first(kept: Sequence[Table], table: Table, order: Sequence[Table]) -> list[Table]:
    """The tables that this one may revise: those before it, and then those after it."""
    at = order.index(table)
    bases = [base for base in kept if base is not table and (not _has_both(base) or base.joined)]
    return sorted(bases, key=lambda base: (order.index(base) > at, abs(order.index(base) - at)))


def _settle_revision(table: Table, earlier: Sequence[Table], found: Joined, terms: Terms) -> None:
    """Make the table the revision of the earlier ones. If it is not about them, it stands alone or is left out."""
    if _revise(earlier, table, terms, found.problems):
        found.kept = [each for each in found.kept if each is not table]
        found.revising.append(table)
    elif _is_only_revision(table, earlier):
        found.left_out.append(table)
        found.problems.append(Problem("revised_sheet_left_out", table.layout.place, other=earlier[0].layout.place))
    elif table not in found.kept:
        (found.kept if table.factors >= set(terms.factors) else found.lacking).append(table)
        if earlier and table.layout.role == "revised" and table in found.kept:
            found.problems.append(Problem("revised_as_items", table.layout.place))


def _choose_panel_or_summary(found: Joined) -> None:
    """Of a panel's table and a plain sheet with the same items, keep the first if the sheet has its averages."""
    panel_tables = [table for table in found.kept if table.layout.shape in ("matrix", "survey")]
    sheets = [table for table in found.kept if table.layout.shape == "wide" and table.layout.place.sheet is not None]
    for table, sheet in product(panel_tables, sheets):
        is_stated = table.layout.is_role_stated and sheet.layout.is_role_stated
        is_pair = table in found.kept and sheet in found.kept and table.layout.place.file == sheet.layout.place.file
        if is_pair and not is_stated and _overlap(table, sheet) >= _LEAST_OVERLAP:
            read, left = (
                (table, sheet) if sheet.votes["typed"].str.contains(".", literal=True).any() else (sheet, table)
            )
            found.kept.remove(left)
            found.left_out.append(left)
            found.problems.append(Problem("rated_elsewhere", left.layout.place, other=read.layout.place))


def _overlap(one: Table, other: Table) -> float:
    """The share of the smaller table's entries that are found in the other."""
    if one.expert != other.expert:
        return 0
    pairs = matches(one.entries, other.entries, may_share=True)
    return max(pairs[side].n_unique() / max(1, t.entries.height) for side, t in (("ours", one), ("theirs", other)))


def _has_both(table: Table) -> bool:
    """Whether it has revised ratings beside its initial ones."""
    return any(slot.stage and slot.column.is_filled for slot, _ in table.slots)


def _may_follow(table: Table) -> bool:
    return table.layout.follows_actions and not table.layout.is_role_stated


def _is_only_revision(table: Table, earlier: Sequence[Table]) -> bool:
    """Whether it can be no FMEA of its own. A sheet with another's very headers can, and so can another file."""
    layout = table.layout
    headers = [
        [c.name for c in base.layout.all_columns] for base in earlier if base.layout.place.file == layout.place.file
    ]
    is_unlike = layout.place.kind == "section" or [column.name for column in layout.all_columns] not in headers
    return bool(headers) and layout.role == "revised" and is_unlike


def _only_repeats(part: Table, whole: Table) -> bool:
    """Whether the part says nothing new, as when the step that rates severity is shown again in the next step."""
    pairs = matches(whole.entries, part.entries, may_share=True)
    is_all = pairs["theirs"].n_unique() == part.entries.height
    if is_all and len(part.experts) == len(whole.experts) and _agreement(whole, part, pairs) == 1:
        whole.repeated_by.append(part)
        return True
    return False


def _agreement(base: Table, other: Table, pairs: pl.DataFrame) -> float:
    """The share of the paired entries whose initial ratings are the same, for the first expert."""
    ours, theirs = (t.votes.filter(pl.col("expert").eq_missing(pl.lit(t.experts[0], pl.String))) for t in (base, other))
    both = _pointed(theirs, pairs).join(ours, on=["entry", "factor"])
    same = both.group_by("entry").agg(pl.col("typed").eq_missing(pl.col("typed_right")).all())
    return same.select(pl.col("typed").mean()).item() or 0


def _revise(earlier: Sequence[Table], table: Table, terms: Terms, problems: list[Problem]) -> bool:
    """Give the table's ratings to the entries of the earlier ones as their revised ratings, if it is about them."""
    has_both, is_revised = _has_both(table), table.layout.role == "revised"
    bases = [
        base for base in earlier if base.expert == table.expert and (is_revised or has_both or not _may_follow(base))
    ]
    left, found, trusts_codes = table.entries, [], _is_only_revision(table, bases)
    for base in sorted(bases, key=lambda base: -matches(base.entries, left).height):
        pairs = matches(base.entries, left, trusts_codes=trusts_codes)
        pairs = pairs.with_columns(theirs=left["entry"].gather(pairs["theirs"]))
        if pairs.height and (is_revised or not has_both or _agreement(base, table, pairs) > _LEAST_OVERLAP):
            found.append((base, pairs))
            left = left.filter(~pl.col("entry").is_in(pairs["theirs"].implode()))
    # A sheet with both sets of ratings can stand alone, so it does unless all its rows are found.
    least = 0 if is_revised else 1 if has_both else _LEAST_OVERLAP
    if not found or table.entries.height - left.height < least * table.entries.height:
        return False
    blanks = list(filter(is_placeholder, table.votes["typed"].drop_nulls().unique()))
    votes = table.revisions if has_both else table.votes.filter(~pl.col("typed").is_in(blanks))
    for base, pairs in found:
        _add_stage(base, _pointed(votes, pairs), [pair for pair in table.slots if bool(pair[0].stage) == has_both])
        _take_over(base, table, pairs, is_scored=terms.is_revised)
    if len(lost := left.join(votes, on="entry", how="semi")[ROW]):
        problems.append(
            Problem(
                "revised_rows_left_out",
                table.layout.place,
                rows=counted_rows(lost.to_list()),
                other=found[0][0].layout.place,
            )
        )
    return True


def _add_stage(base: Table, votes: pl.DataFrame, slots: Sequence[tuple[Slot, Layout]]) -> None:
    """Add votes as the base's latest revised ratings: those of the expert whose name they bear, or everyone's."""
    stage = 1 + max(slot.stage for slot, _ in base.slots)
    for theirs in dict.fromkeys(slot.expert for slot, _ in slots):
        own = votes.filter(pl.col("expert").eq_missing(pl.lit(theirs, pl.String))).with_columns(pl.col("stage") + stage)
        for ours in _alike(base, theirs) or base.experts:
            base.revisions = pl.concat([base.revisions, own.with_columns(expert=pl.lit(ours, pl.String))])
            base.slots += [
                (replace(s, expert=ours, stage=s.stage + stage), home) for s, home in slots if s.expert == theirs
            ]


def _add_factors(base: Table, other: Table) -> None:
    """Join the other table's factors. An entry that only it has becomes an item too, to be held back for the rest."""
    pairs = matches(base.entries, other.entries, may_share=other.factors == {"S"})
    rest = other.entries.filter(~pl.col("entry").is_in(pairs["theirs"].implode()))
    added = rest.select(*_KEYS, theirs="entry", entry=pl.int_range(pl.len()) + base.entries.height)
    base.entries = pl.concat([base.entries, added.drop("theirs")], how="diagonal")
    pairs = pl.concat([pairs, added.select(ours="entry", theirs="theirs")])
    names = {theirs: ours for theirs in other.experts for ours in _alike(base, theirs)[:1] if theirs}
    base.votes, base.revisions = (
        pl.concat([ours, _pointed(theirs, pairs).with_columns(pl.col("expert").replace(names))])
        for ours, theirs in ((base.votes, other.votes), (base.revisions, other.revisions))
    )
    base.slots += [
        (replace(slot, expert=names.get(slot.expert or "", slot.expert)), home) for slot, home in other.slots
    ]
    _take_over(base, other, pairs, is_scored=True)


def _alike(base: Table, expert: str | None) -> list[str | None]:
    return [name for name in base.experts if fold(name or "") == fold(expert or "")]


def _pointed(votes: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Another table's votes, moved to the entries of ours that `pairs` matches them with."""
    paired = votes.join(pairs, left_on="entry", right_on="theirs", maintain_order="left")
    return paired.with_columns(entry="ours").drop("ours")


def _take_over(base: Table, other: Table, pairs: pl.DataFrame, is_scored: bool) -> None:
    """Give our entries the texts that only theirs have; and their problems, if their ratings are scored."""
    base.joined.append((other, pairs))
    positions = pl.repeat(None, base.entries.height, dtype=pl.Int64, eager=True).scatter(pairs["ours"], pairs["theirs"])
    problem = pl.format("See {}, row {}. {}", "source", ROW, "problem")
    texts = (*ATTRIBUTES, CHARACTERISTIC)
    theirs = other.entries.select(*texts, "is_rated", problem=problem).select(pl.all().gather(positions))
    base.entries = base.entries.with_columns(pl.coalesce(name, theirs[name]) for name in texts)
    if is_scored:
        is_rated = pl.col("is_rated") | theirs["is_rated"].fill_null(False)
        base.entries = base.entries.with_columns(is_rated, pl.coalesce("problem", theirs["problem"]))


def comparable(texts: pl.Expr) -> pl.Expr:
    """Texts as they are matched: without regard to letter case, spacing and a full stop."""
    return texts.str.to_lowercase().str.replace_all(r"\s+", " ").str.strip_chars(" .")


def matches(
    ours: pl.DataFrame, theirs: pl.DataFrame, may_share: bool = False, trusts_codes: bool = False
) -> pl.DataFrame:
    """Pairs of positions in two tables' entries, `ours` and `theirs`.

    With `may_share`, one of their rows may serve several of ours, as a failure mode's severity serves its causes.
    With `trusts_codes`, ids such as FM-3 pair rows even if every text was reworded. Bare numbers may count anew.
    """
    common = [name for name in ("id", "expert", *_TEXTS, "effect") if ours[name].count() and theirs[name].count()]
    keys = comparable(pl.col(common))
    left, right = (
        rows.select(pl.int_range(pl.len()).alias(side), *([keys] if common else []))
        for side, rows in (("ours", ours), ("theirs", theirs))
    )
    pairs = pl.DataFrame(schema={"ours": pl.Int64, "theirs": pl.Int64})
    trusts_codes = trusts_codes and "id" in common and theirs["id"].str.contains(r"\p{L}").all()
    for names in _keys(common):
        is_by_id = "id" in names and names != common and not {*names} & {*_TEXTS}
        if is_by_id and not (trusts_codes and pairs.is_empty()) and not _ids_agree(pairs, left, right):
            continue
        free = (rows.join(pairs, on=side, how="anti") for side, rows in (("ours", left), ("theirs", right)))
        pairs = pl.concat([pairs, _paired(*free, names=names, may_share=may_share)])
    return pairs


def _keys(common: Sequence[str]) -> Iterator[list[str]]:
    """The strictest first. An effect may be reworded, a sheet numbered anew, or a text shortened beside its id."""
    for left_out in ((), ("effect",), ("id",), ("id", "effect"), (*_TEXTS, "effect")):
        names = [name for name in common if name not in left_out]
        if {*names} & {"id", "key_mode", "key_cause"}:
            yield names


def _ids_agree(pairs: pl.DataFrame, left: pl.DataFrame, right: pl.DataFrame) -> bool:
    """Whether the rows that were paired by their text have the same ids too, so that ids can be trusted."""
    if not {*left.columns} & {*_TEXTS}:
        return True
    return pairs.height > 0 and left["id"].gather(pairs["ours"]).equals(right["id"].gather(pairs["theirs"]))


def _paired(left: pl.DataFrame, right: pl.DataFrame, *, names: list[str], may_share: bool) -> pl.DataFrame:
    """The pairs of rows with the same key. Where both sides have equally many, they are paired in their order."""
    is_named = pl.any_horizontal(pl.col(name).is_not_null() for name in names if name != "expert")
    ours, theirs = (
        rows.filter(is_named).sort(side).group_by(names).agg(side) for side, rows in (("ours", left), ("theirs", right))
    )
    both = ours.join(theirs, on=names, nulls_equal=True).select("ours", "theirs")
    our_count, their_count = pl.col("ours").list.len(), pl.col("theirs").list.len()
    alike = both.filter(our_count == their_count).explode("ours", "theirs")
    shared = both.filter(may_share, their_count == 1, our_count > 1).explode("theirs").explode("ours")
    return pl.concat([alike, shared])
