"""Read the tables of a Markdown document, each as a sheet that is named after its heading.

markdown-it finds the headings and the code, and takes the markup out of the cells. The rows are cut here, because by
GitHub's rules a row loses its surplus cells, and a blank line turns the rest of a table into prose, both in silence.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.formats.encoding import detect_encoding
from fmea_frames._read.worksheets.formats.grid import FIELDS, ROW, Grid, from_sparse
from fmea_frames._read.worksheets.formats.styles import styled_cells
from fmea_frames._read.worksheets.layout import Place, letter

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

MARKDOWN_SUFFIXES = (".md", ".markdown", ".mdx", ".qmd", ".rmd")
_SAMPLE = 1 << 16
_BAR = re.compile(r"(?<!\\)\|")
_BAR_OUTSIDE_CODE = re.compile(r"(?<!\\)\|(?=[^`]*(?:`[^`]*`[^`]*)*$)")
_RULE = re.compile(r"(?=.*\|)\|?(?:\s*+:?[-–—=]++:?\s*+(?:[|+]|$))+")
_COMMENT = re.compile(r"(?<!`)<!--.*?-->", re.DOTALL)
_MARKUP = re.compile(r"[*_`\[<\\&~]")
_FORMATTING = re.compile(r"(?i)</?(?:a|b|i|u|em|strong|span|font|code|kbd|sub|sup|mark|small|center|img|nobr|[uo]l)\b")
_LINE_BREAK = re.compile(r"(?i)</?(?:br|li|p|div)\b")
_STRIKE = re.compile(r"(?i)<(/?)(?:s|del|strike)>")


@dataclass
class _Table:
    heading: str
    is_code: bool
    width: int
    indent: int
    """1 if the header opens with a bar: the columns are then lettered as in any text that bars delimit."""
    caption: str
    rows: dict[int, list[str]] = field(default_factory=dict)


def is_markdown(path: Path) -> bool:
    """By its name, or by a table's rule of dashes; but a CSV file may have such a table inside a cell."""
    if path.suffix.lower() in MARKDOWN_SUFFIXES:
        return True
    with path.open("rb") as file:
        lines = [line.strip() for line in file.read(_SAMPLE).decode("utf-8-sig", "ignore").splitlines() if line.strip()]
    is_plain = path.suffix.lower() not in (".csv", ".tsv") and not any(
        re.search(r"[\t,;].*[\t,;]", x) for x in lines[:1]
    )
    return any(map(_RULE.fullmatch, lines)) and (is_plain or all("|" in line or "```" in line for line in lines[:2]))


def read_markdown(path: Path) -> list[Grid]:
    """Rows have the numbers of their lines."""
    encoding = detect_encoding(path)
    try:
        text = unicodedata.normalize("NFC", path.read_text(encoding.codec, encoding.errors))
    except UnicodeError as error:
        raise InputError(f"{path} begins as {encoding.name}, but changes its encoding. Save it as UTF-8.") from error
    grids = [_grid(str(path), table) for table in _tables(_COMMENT.sub(lambda c: "\n" * c[0].count("\n"), text))]
    for grid in grids:
        grid.details = {"format": "Markdown", "encoding": encoding.name}
        grid.encoding_doubt = encoding.doubt
    return [grid for grid in grids if grid.cells.height]


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    return MarkdownIt("commonmark").enable("strikethrough")


@cache
def _block_parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt

    return MarkdownIt("commonmark").disable("inline")


def _outline(text: str) -> tuple[dict[int, str], set[int]]:
    """The headings by their lines, and the lines inside code fences."""
    headings, code, tokens = {}, set[int](), _block_parser().parse(text)
    for at, token in enumerate(tokens):
        if token.map and token.type == "fence":
            code.update(range(token.map[0] + 1, token.map[1] + 1))
        elif token.map and token.type == "heading_open":
            title = tokens[at + 1].content
            # Dashes under a table make a heading of it, and a header may open with "# |".
            if not _BAR.search(title) or (token.markup[0] == "#" and title[0] != "|"):
                headings[token.map[0] + 1] = _plain(title)[0]
    return headings, code


def _tables(text: str) -> Iterator[_Table]:
    headings, code = _outline(text)
    lines = [re.sub(r"^[\s>]+", "", line).rstrip() for line in text.split("\n")]
    heading, table = "", None
    for number, (line, below) in enumerate(zip(lines, [*lines[1:], ""], strict=True), 1):
        heading = headings.get(number, heading)
        if number in headings or not _BAR.search(line):
            continue
        is_rule, is_adjacent = bool(_RULE.fullmatch(line)), table is not None and number - 1 in table.rows
        width = table.width if table else 0
        cells = [] if is_rule else _cells(line, width)
        # Dashes inside a table may be a row without values, or a line between two rows.
        is_header = bool(_RULE.fullmatch(below)) and not (is_adjacent and len(_cells(below, 0)) == width)
        is_row = is_adjacent or line.startswith("|") or line.endswith("|")
        goes_on = table and (number in code) == table.is_code and (heading == table.heading or len(cells) == width)
        if not is_rule and (is_header or (is_row and not goes_on)):
            yield from [table] if table else []
            cells = _cells(line, 0)
            caption = next((above for above in reversed(lines[max(0, number - 3) : number - 1]) if above), "")
            table = _Table(heading, number in code, len(cells), int(line.startswith("|")), _plain(caption)[0])
        elif not (is_row and table):
            continue
        table.rows[number] = cells
    yield from [table] if table else []


def _cells(line: str, width: int) -> list[str]:
    inner = re.sub(r"^\||(?<!\\)\|$", "", line)
    cells = _BAR.split(inner)
    if len(cells) > width and "`" in inner and len(mended := _BAR_OUTSIDE_CODE.split(inner)) == width:
        cells = mended
    return [cell.strip().replace("\\|", "|") for cell in cells]


def _grid(source: str, table: _Table) -> Grid:
    columns: dict[int, dict[int, str]] = {}
    struck = []
    for number, cells in table.rows.items():
        for index, (text, is_struck) in enumerate(map(_plain, cells), table.indent):
            if text:
                columns.setdefault(index, {})[number] = text
            if is_struck:
                struck.append((letter(index), number, True, None, None))
    filled = from_sparse(source, columns)
    counts = {number: table.indent + len(cells) for number, cells in table.rows.items()}
    filled = filled.with_columns(pl.col(ROW).replace_strict(counts, return_dtype=pl.Int32).alias(FIELDS))
    name = table.heading or f"line {min(table.rows)}"
    styled = styled_cells(struck)
    return Grid(Place(source, name, "section"), filled, styled=styled, is_example=table.is_code, caption=table.caption)


def _plain(cell: str) -> tuple[str, bool]:
    """The text as it is shown, and whether all of it is struck through. In `~~7~~ 4` only the 4 counts."""
    if not _MARKUP.search(cell):
        return cell, False
    parts: dict[bool, list[str]] = {False: [], True: []}
    is_struck = False
    for token in _parser().parseInline(cell)[0].children or ():
        tag = token.content if token.type == "html_inline" else ""
        if token.type in ("s_open", "s_close") or _STRIKE.fullmatch(tag):
            is_struck = token.type == "s_open" or bool(tag and tag[1] != "/")
        elif not _FORMATTING.match(tag):
            parts[is_struck].append("\n" if _LINE_BREAK.match(tag) else token.content)
    kept, struck = (re.sub(r" *\n\s*", "\n", "".join(parts[each])).strip() for each in (False, True))
    if struck:
        kept = kept.lstrip("→->= ")
    return kept or struck, bool(struck and not kept)
