"""Find the items of a list of actions that stands apart from the ratings.

Its Layout offers three kinds of column for that, beside the failure mode and the cause. An `item` column holds ids,
one or several to a cell. A `counter` may hold ids or only number the actions, so it counts beside the texts alone.
A `mention` is any other text, in which an id such as FM-3 may stand.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from string import digits

import polars as pl

from fmea_frames._model.rows import Source
from fmea_frames._read.worksheets.apply.actions import ActionRows
from fmea_frames._read.worksheets.apply.entries import id_in
from fmea_frames._read.worksheets.apply.joins import comparable
from fmea_frames._read.worksheets.apply.table import cells_of
from fmea_frames._read.worksheets.apply.votes import NO_TEXT
from fmea_frames._read.worksheets.formats.grid import ROW, Grid, any_filled, with_merges
from fmea_frames._read.worksheets.layout import Column, Layout
from fmea_frames._read.worksheets.problems import Problem, counted_rows
from fmea_frames._read.worksheets.ratings import Terms
from fmea_frames._read.worksheets.vocabulary import words

_LEAST_FOUND = 0.5
"""Bare numbers match by chance, so a list that cites them must find the items of this share of its actions."""
_WORD = re.compile(r"[^\s,;/&+|()\[\]:：、，]+")
_RANGE = re.compile(rf"(?<=\d)\s*(?:[–—~]|\.\.+|\s-\s|\s{words('to').pattern}\s)\s*")
CITABLE = ("item", "id", "key_mode", "key_cause")
"""The columns of the entries by which an action may name its item."""
_BY_KEY = Column("declared key", "")
"""Stands for the columns of `--key` together."""
_Key = dict[str, Column]
"""By the name of the entries' column that it is compared with."""


def bring_list(
    layout: Layout, grid: Grid, entries: Iterable[pl.DataFrame], terms: Terms, source: Source
) -> tuple[Layout | None, list[Problem]]:
    """Give the source the list's actions. Also gives the layout with only the columns that found the items, if any did.

    `entries` are those of the same workbook's tables.
    """
    items = pl.concat(
        [pl.DataFrame(schema=dict.fromkeys(CITABLE, pl.String)), *(some.select(CITABLE) for some in entries)]
    )
    cells = with_merges(cells_of(layout, grid, terms), grid.merges, layout.letters)
    cells = cells.filter(any_filled(map(pl.col, layout.action_letters)))
    cells = cells.with_columns(id_in(layout).alias(_BY_KEY.letter))
    tried = [(key, _cited(cells, key, items, is_mention)) for key, is_mention in _keys(layout)]
    key, cited = max(tried, key=lambda pair: pair[1]["item"].count(), default=({}, pl.DataFrame({"item": []})))
    is_by_numbers = list(key) == ["id"] and not (layout.key or cells[key["id"].letter].str.contains(r"\p{L}").any())
    if cited["item"].count() < (max(1, _LEAST_FOUND * cells.height) if is_by_numbers else 1):
        is_meant = cells.height and (layout.is_role_stated or _is_plainly_actions(layout))
        return None, [
            Problem("actions_left_out", layout.place, rows=counted_rows(cells[ROW].to_list()))
        ] if is_meant else []
    actions = ActionRows(layout, terms)
    actions.add(cells.with_columns(cited["item"]).explode("item"))
    problems = actions.bring(source)
    if lost := cells[ROW].filter(cited["item"].is_null()).to_list():
        problems.append(Problem("actions_left_out", layout.place, rows=counted_rows(lost)))
    if (partly := cells.with_columns(cited).drop_nulls(["item", "unknown"])).height:
        problems.append(
            Problem("unknown_ids", layout.place, rows=counted_rows(partly[ROW].to_list()), id=partly["unknown"][0])
        )
    names = {"id": "item", "key_mode": "failure_mode", "key_cause": "cause"}
    columns = {names[name]: (column,) for name, column in key.items()} | {"controls": tuple(layout.some("controls"))}
    if layout.key:
        columns = {name: tuple(layout.some(name)) for name in ("key", "controls")}
    return replace(layout, columns=columns), problems


def _is_plainly_actions(layout: Layout) -> bool:
    """Whether it names items or tracks its actions, unlike a legend that says which action each priority calls for."""
    details = {name for each in layout.actions for name in each} & {"owner", "due_date", "status"}
    return len(details) > 1 or bool(layout.some("failure_mode", "item") or (details and layout.some("counter")))


def _keys(layout: Layout) -> Iterator[tuple[_Key, bool]]:
    """The ways in which the list may name an item, the surest first, each with whether it is a mention."""
    if layout.key:
        yield {"id": _BY_KEY}, False
        return
    texts = {
        f"key_{key}": column
        for key, name in (("mode", "failure_mode"), ("cause", "cause"))
        for column in layout.some(name)
    }
    texts = texts if "key_mode" in texts else {}
    yield from (({"id": column, **texts}, False) for column in layout.some("item", "counter") if texts)
    yield from (({"id": column}, False) for column in layout.some("item"))
    yield from [(texts, False)] if texts else []
    yield from (({"id": column}, True) for column in layout.some("mention"))


def _cited(cells: pl.DataFrame, key: _Key, items: pl.DataFrame, is_mention: bool) -> pl.DataFrame:
    """Each row's list of `item`s, and an `unknown` id that it cites. A row that names none goes on from above."""
    plain = comparable(pl.col(key))
    known = (
        items.select("item", plain)
        .unique(maintain_order=True)
        .filter(pl.len().over(list(key)) == 1, any_filled([pl.col(key)]))
    )
    typed = cells.select(ROW, **{name: pl.col(column.letter) for name, column in key.items()}).with_columns(plain)
    if list(key) == ["id"]:
        ids = {
            _compact(text): item
            for item, text in known.iter_rows()
            if not is_mention or re.search(r"[^\W\d].*\d", text)
        }
        prefixes = {each.rstrip(digits) for each in ids} if is_mention else None
        found = [_ids_in(text, ids, prefixes) if text else (None, None) for text in typed["id"]]
        rows = typed.hstack(
            pl.DataFrame(found, schema={"item": pl.List(pl.String), "unknown": pl.String}, orient="row")
        )
    else:
        rows = typed.join(
            known.with_columns(pl.concat_list("item")),
            on=list(key),
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )
        rows = rows.with_columns(unknown=NO_TEXT)
    opens = any_filled([pl.col(key)]) | (pl.col(ROW).diff() > 1).fill_null(True) | is_mention
    return rows.select(pl.col("item").gather(pl.when(opens).then(pl.int_range(pl.len())).forward_fill()), "unknown")


def _compact(text: str) -> str:
    """The text with a short prefix tied to its number, so that "FM 1" is one word."""
    return re.sub(r"(?<![^\s,;/(])([a-z]{1,4}) (?=\d)", r"\1_", text)


def _ids_in(text: str, ids: Mapping[str, str], prefixes: set[str] | None) -> tuple[list[str] | None, str | None]:
    """The items that a cell cites, as in "FM1, FM3", "FM1-FM3" or "Add a test (FM1)"; and an id that none has.

    In running text, a word counts as such an id only if it has one of the ids' `prefixes`.
    """
    if _compact(text) in ids:
        return [ids[_compact(text)]], None
    found, unknown, text, prefix = [], [], _RANGE.sub("-", text), ""
    compact = [word for word in _WORD.findall(_compact(text)) if word.strip(".#") in ids]
    cited = [word.strip(".#") for word in compact + _WORD.findall(text)]
    is_list = all(re.search(r"\d", word) for word in cited)
    for word in cited:
        word = prefix + word if is_list and word not in ids and prefix + word in ids else word  # "FM2, 3"
        ends = [(word[:at], word[at + 1 :]) for at, sign in enumerate(word) if sign == "-"]
        if word in ids:
            found.append(ids[word])
            prefix = word.rstrip(digits)
        elif span := next((pair for pair in ends if pair[0] in ids and pair[1] in ids), None):
            order = list(ids)
            found += [ids[each] for each in order[order.index(span[0]) : order.index(span[1]) + 1]]
        elif re.search(r"\d", word) and not any(each.endswith(f"_{word}") for each in compact):
            is_like_id = prefixes is None or word.rstrip(digits) in prefixes
            unknown += [word.upper()] if is_like_id else []
    return list(dict.fromkeys(found)) or None, next(iter(unknown), None)
