"""Make one table of the sheets that rate the same items: a sheet per factor, or revised ratings on their own sheet.

The other sheet's ratings become further columns of the first one's entries, as if they had been typed beside them.
"""

from collections.abc import Iterator, Sequence

import polars as pl

from fmea_frames._base.words import counted
from fmea_frames._model.rows import ATTRIBUTES
from fmea_frames._read.worksheets.detect.blocks import Block, Ratings
from fmea_frames._read.worksheets.detect.columns import SheetColumn
from fmea_frames._read.worksheets.formats.grid import ROW
from fmea_frames._read.worksheets.labels import names_revision
from fmea_frames._read.worksheets.rows.entries import any_filled, merged
from fmea_frames._read.worksheets.rows.matching import matches
from fmea_frames._read.worksheets.rows.readings import row_numbers
from fmea_frames._read.worksheets.rows.wide import MovedColumn, WideTable
from fmea_frames._read.worksheets.vocabulary import fold, words

_LEAST_OVERLAP = 0.5
"""Two sheets are about the same items if this share of the smaller one's rows is found in the other."""
_KEYS = ("id", "expert", *ATTRIBUTES, "key_mode", "key_cause", "key_rest")


def join_tables(
    tables: Sequence[WideTable], factors: Sequence[str]
) -> tuple[list[WideTable], list[WideTable], list[str]]:
    """The tables that have every factor once joined, the parts that belong to none, and warnings."""
    is_whole = [table.factors >= set(factors) for table in tables]
    if len(tables) == 1:
        return (list(tables), [], []) if is_whole[0] else ([], list(tables), [])
    revisions = [
        table
        for table in tables
        if holds_only_revised(table) or (_follows_actions(table) and not _revised_stages(table))
    ]
    kept = [table for table in tables if table not in revisions and table.factors >= set(factors)]
    parts = [table for table in tables if table not in revisions and table not in kept]
    parts = [part for part in parts if not any(_only_repeats(part, table) for table in kept)]
    strays: list[WideTable] = []
    while parts:
        base = max(parts, key=lambda table: (table.entries["is_rated"].sum(), len(table.table.layout.texts.columns)))
        parts.remove(base)
        while others := [p for p in parts if not p.factors & base.factors and overlaps(base, p)]:
            other = max(others, key=lambda part: _overlap(base, part))
            _add_factors(base, other)
            parts.remove(other)
        (kept if base.factors >= set(factors) else strays).append(base)

    warnings: list[str] = []
    for table in [table for table in tables if table in revisions or (table in kept and _revised_stages(table))]:
        earlier = [base for base in kept if not _revised_stages(base) or base.joined]
        earlier.sort(
            key=lambda base: (tables.index(base) > tables.index(table), abs(tables.index(base) - tables.index(table)))
        )
        if _revise(earlier, table, warnings):
            kept = [each for each in kept if each is not table]
        elif table in revisions and _is_only_revision(table, earlier):
            warnings.append(
                f"{table.source} is left out: it holds revised ratings, and no row of {earlier[0].source} has the id "
                "or text of one of its rows. Give the rows the same ids or texts, or read it alone with --sheet."
            )
        elif table in revisions:
            (kept if table.factors >= set(factors) else strays).append(table)
            if earlier and holds_only_revised(table) and table in kept:
                warnings.append(
                    f"{table.source} seems to hold revised ratings, but its rows are on no other sheet, so they are "
                    "read as items of their own. If they are the same items, give them the same ids or texts."
                )
    return sorted(kept, key=tables.index), strays, warnings


def overlaps(one: WideTable, other: WideTable) -> bool:
    return _overlap(one, other) >= _LEAST_OVERLAP


def _overlap(one: WideTable, other: WideTable) -> float:
    if one.expert != other.expert:
        return 0
    pairs = matches(one.entries, other.entries, may_share=True)
    return max(pairs[side].n_unique() / max(1, t.entries.height) for side, t in (("ours", one), ("theirs", other)))


def _revised_stages(table: WideTable) -> list[Ratings]:
    return [stage for block in table.blocks for stage in block.revised if any(c.sample for c in stage.values())]


def holds_only_revised(table: WideTable) -> bool:
    """Its only ratings are called revised: by their headers, a heading over them, its caption or its sheet's name."""
    if _revised_stages(table):
        return False
    columns = [column for block in table.blocks for column in block.initial.values()]
    if names_revision(table.table.grid.sheet or "") or names_revision(table.table.grid.caption):
        return True
    headings = [
        [c.label.rest, *(h.text for h in c.above[:1] if words("revision_sheet").occur_in(h.text))] for c in columns
    ]
    return 2 * sum(any(map(words("revised").occur_in, texts)) for texts in headings) > len(columns)


def _is_only_revision(table: WideTable, earlier: Sequence[WideTable]) -> bool:
    """A sheet with the very form of another may be an FMEA of its own, whatever its name, and so may another file."""
    headers = [column.name for column in table.table.layout.columns]
    forms = [[column.name for column in base.table.layout.columns] for base in earlier if _file(base) == _file(table)]
    return bool(forms) and holds_only_revised(table) and (table.table.grid.is_section or headers not in forms)


def _file(table: WideTable) -> str:
    return table.path or table.source


def _follows_actions(table: WideTable) -> bool:
    layout = table.table.layout
    first = min(column.index for column in layout.ratings)
    return any(column.label.role == "action" and column.index < first for column in layout.columns)


def _only_repeats(part: WideTable, whole: WideTable) -> bool:
    """The step that rates only severity says nothing new, if the next step shows the same severities again."""
    pairs = matches(whole.entries, part.entries, may_share=True)
    is_all = pairs["theirs"].n_unique() == part.entries.height
    if is_all and len(part.blocks) == len(whole.blocks) and _agreement(whole, part, pairs) == 1:
        whole.repeated_by.append(part.source)
        return True
    return False


def _agreement(base: WideTable, other: WideTable, pairs: pl.DataFrame) -> float:
    """The share of the paired rows whose initial ratings are the same."""
    ours, theirs = base.blocks[0].initial, other.blocks[0].initial
    same = {
        factor: base.entries[ours[factor].letter]
        .gather(pairs["ours"])
        .eq_missing(other.entries[column.letter].gather(pairs["theirs"]))
        for factor, column in theirs.items()
        if factor in ours
    }
    return pl.DataFrame(same).select(pl.all_horizontal(pl.all()).mean()).item() or 0 if same else 0


def _revise(earlier: Sequence[WideTable], table: WideTable, warnings: list[str]) -> bool:
    """Give the table's ratings to the rows of the earlier ones as their revised ratings, if it is about them."""
    repeats_initial = bool(_revised_stages(table))
    stages = [block.revised if repeats_initial else [block.initial] for block in table.blocks]
    is_filled = any_filled(merged(column) for some in stages for stage in some for column in stage.values())
    left, found = table.entries.with_row_index("at"), []
    bases = [base for base in earlier if base is not table and base.expert == table.expert]
    if not holds_only_revised(table) and not repeats_initial:
        bases = [base for base in bases if not _follows_actions(base)]
    trusts_codes = _is_only_revision(table, bases)
    for base in sorted(bases, key=lambda base: -matches(base.entries, left).height):
        pairs = matches(base.entries, left, trusts_codes=trusts_codes)
        pairs = pairs.with_columns(theirs=left["at"].gather(pairs["theirs"]).cast(pl.Int64))
        if pairs.height and (not repeats_initial or _agreement(base, table, pairs) > _LEAST_OVERLAP):
            found.append((base, pairs))
            left = left.filter(~pl.col("at").is_in(pairs["theirs"].implode()))
    # A sheet with both sets of ratings can stand alone, so it does unless all its rows are found.
    least = 1 if repeats_initial else 0 if holds_only_revised(table) else _LEAST_OVERLAP
    if not found or table.entries.height - left.height < least * table.entries.height:
        return False
    for base, pairs in found:
        moved = _move(base, table, pairs, table.entries.clear())
        for block, some in zip(table.blocks, stages, strict=True):
            for own in [b for b in base.blocks if fold(b.expert or "") == fold(block.expert or "")] or base.blocks:
                own.revised += [{factor: moved[column.letter] for factor, column in stage.items()} for stage in some]
    if (lost := left.filter(is_filled)).height:
        warnings.append(
            f"{table.source}: the revised ratings in {counted(lost.height, 'row')} ({row_numbers(lost[ROW])}) are left "
            f"out, as no single row of {found[0][0].source} has that id or text. Give both rows the same id."
        )
    return True


def _add_factors(base: WideTable, other: WideTable) -> None:
    """A row that only the other table has becomes an item too, to be held back for the factors that it lacks."""
    pairs = matches(base.entries, other.entries, may_share=other.factors == {"S"})
    rest = other.entries.with_row_index("theirs").filter(~pl.col("theirs").is_in(pairs["theirs"].implode()))
    moved = _move(base, other, pairs, rest)
    for block in other.blocks:
        alike = [own for own in base.blocks if fold(own.expert or "") == fold(block.expert or "")]
        if not alike:
            base.blocks.append(Block({}, block.expert))
        own = alike[0] if alike else base.blocks[-1]
        own.initial |= {factor: moved[column.letter] for factor, column in block.initial.items()}
        own.revised += [{factor: moved[column.letter] for factor, column in stage.items()} for stage in block.revised]


def _move(base: WideTable, other: WideTable, pairs: pl.DataFrame, added: pl.DataFrame) -> dict[str, SheetColumn]:
    """Copy the other table's ratings, with their places, to the base's entries. Returns the copies by old letter."""
    base.joined.append(other)
    positions = pl.repeat(None, base.entries.height, dtype=pl.Int64, eager=True).scatter(pairs["ours"], pairs["theirs"])
    entries, is_initial = base.entries, "theirs" in added.columns
    if added.height:
        rows = added.select(*_KEYS, ROW, "is_rated", source=pl.lit(other.source))
        entries, positions = (
            pl.concat([entries, rows], how="diagonal"),
            pl.concat([positions, added["theirs"].cast(pl.Int64)]),
        )
    moved: dict[str, SheetColumn] = {}
    copies: list[pl.Expr] = []
    for column in _columns(other):
        name = f"table {len(base.joined)} {column.letter}"
        moved[column.letter] = MovedColumn(
            name, column.name, column.label, texts=column.texts, home=column, grid=other.table.grid
        )
        copies += [
            merged(column).alias(name),
            other.cell(column).alias(f"cell {name}"),
            pl.col(ROW).alias(f"row {name}"),
        ]
    problem = pl.format("See {}, row {}. {}", pl.lit(other.source), ROW, "problem")
    theirs = other.entries.with_columns(*copies, problem=problem).select(pl.all().gather(positions))
    entries = entries.with_columns(theirs.select(copy.meta.output_name() for copy in copies))
    if is_initial or base.is_revised:
        entries = entries.with_columns(
            pl.col("is_rated") | theirs["is_rated"].fill_null(False), pl.coalesce("problem", theirs["problem"])
        )
    base.entries = entries.with_columns(pl.coalesce(name, theirs[name]) for name in ATTRIBUTES)
    return moved


def _columns(table: WideTable) -> Iterator[SheetColumn]:
    yield from dict.fromkeys(
        c for block in table.blocks for stage in (block.initial, *block.revised) for c in stage.values()
    )
