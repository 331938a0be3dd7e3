"""What the headings say of a block of ratings: whose it is, and whether it is initial or revised."""

import re
from collections.abc import Mapping, Sequence

from fmea_frames._read.worksheets.detect.columns import Heading, SheetColumn
from fmea_frames._read.worksheets.labels import read_label
from fmea_frames._read.worksheets.vocabulary import fold, words


def _is_group(heading: Heading) -> bool:
    """And not an entry of the title block."""
    return not heading.is_entry and not words("signature").occur_in(heading.text)


def is_marked_initial(column: SheetColumn) -> bool:
    return any(map(words("initial").occur_in, [column.label.rest, *(heading.text for heading in column.above[:1])]))


def is_marked_revised(column: SheetColumn, ratings: Sequence[SheetColumn]) -> bool:
    rivals = [c for c in ratings if c.label.factor == column.label.factor and c is not column]
    # "Final assembly" over the first ratings is a title, unless those further right are said to be the initial ones.
    may_be_revised = any(rival.index < column.index or is_marked_initial(rival) for rival in rivals)
    groups = [
        heading.text
        for heading in column.above[:2]
        if may_be_revised
        and _is_group(heading)
        and (not heading.is_carried or column.index - heading.first <= 5)
        and not any(heading[:2] == other[:2] for rival in rivals for other in rival.above if rival.index < column.index)
        and (len(heading.text) > 4 or not heading.text.lower().startswith("rev"))
    ]
    for text in [column.label.rest, *groups]:
        if words("initial").occur_in(text):
            return False
        if words("revised").occur_in(text):
            return True
    return False


def block_name(block: Mapping[str, SheetColumn], others: Sequence[SheetColumn]) -> str:
    """What sets the block apart: words in each of its headers, or a heading over it alone."""
    members = list(block.values())
    rests = {own_words(column.label.rest) for column in members}
    if len(rests) == 1 and (rest := rests.pop()):
        return _as_written(rest, members[0].name)
    left, right = members[0].index, members[-1].index
    elsewhere = {h[:3] for c in others if c not in members for h in c.above if not h.is_carried}
    headings = {h for c in members for h in c.above if h[:3] not in elsewhere and left - 1 <= h.first <= right}
    for row in sorted({heading.row for heading in headings}, reverse=True):
        texts = {
            heading.text
            for heading in headings
            if heading.row == row and _is_group(heading) and not heading.may_be_title
        }
        if len(texts) == 1 and own_words(fold(text := texts.pop().rstrip(":："))):
            caption, _, name = text.rpartition(":")
            if not caption or read_label(caption).role == "expert":
                return " ".join((text if len(name.strip()) < 2 else name).split())
    return ""


def own_words(folded: str) -> str:
    """Without the words that any block's heading may have."""
    folded = re.sub(r"\bstep \d\b", "", folded)
    for table in ("initial", "revised", "scoring", "filler", "control"):
        folded = words(table).removed_from(folded)
    return folded


def _as_written(folded: str, header: str) -> str:
    parts = re.findall(r"[^\W_]+", header)
    spans = (parts[start:end] for start in range(len(parts)) for end in range(start + 1, len(parts) + 1))
    return next((" ".join(span) for span in spans if fold(" ".join(span)) == folded), folded)
