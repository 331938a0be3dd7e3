"""Sort the rating columns into blocks: the initial ratings, revised ones, and one block for each expert."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fmea_frames._read.worksheets.columns import Column, Heading
from fmea_frames._read.worksheets.labels import read_label
from fmea_frames._read.worksheets.refusals import ambiguous
from fmea_frames._read.worksheets.vocabulary import fold, words

Ratings = dict[str, Column]


@dataclass
class Block:
    """One expert's columns."""

    initial: Ratings
    expert: str | None = None
    revised: list[Ratings] = field(default_factory=list)


def sort_into_blocks(
    ratings: Sequence[Column], columns: Sequence[Column], pinned: Mapping[str, Sequence[Column]]
) -> list[Block]:
    """The blocks may lack factors; the caller says so."""
    factors = {column.label.factor for column in ratings}
    if len(ratings) == len(factors):
        return [Block(_in_order(ratings)[0] if ratings else {})]
    chosen = {factor: pinned[factor] for factor in pinned if factor in factors and pinned[factor]}
    forced = [some[0] for some in chosen.values() if len(some) == 1]
    tail = _after_actions(ratings, columns)
    revised = [c for c in ratings if _is_marked_revised(c, ratings) and c not in forced]
    if len(revised) == len(ratings):
        revised = []
    others = [c for c in ratings if c not in revised]
    if not chosen and (experts := _experts(others, columns, has_actions=bool(tail))):
        return _with_revisions(experts, revised)

    revised += [column for column in others if column in tail and column not in forced and set(others) - set(tail)]
    others = [c for c in others if c not in revised and c in chosen.get(str(c.label.factor), [c])]
    first, *later = _in_order(others) or [{}]
    if later and not _follow_as_revisions(first, later, columns, factors, is_chosen=bool(chosen)):
        raise _doubt(first, later, others, columns, factors)
    return [Block(first, revised=[*later, *_in_order(sorted(revised, key=lambda column: column.index))])]


def _in_order(columns: Sequence[Column]) -> list[Ratings]:
    """From left to right; a factor that comes again starts a new block."""
    blocks: list[Ratings] = []
    for column in columns:
        if not blocks or column.label.factor in blocks[-1]:
            blocks.append({})
        blocks[-1][str(column.label.factor)] = column
    return blocks


def _after_actions(ratings: Sequence[Column], columns: Sequence[Column]) -> list[Column]:
    """The ratings that come again after a column of actions."""
    for action in (column for column in columns if column.label.role == "action"):
        before = {column.label.factor for column in ratings if column.index < action.index}
        after = [column for column in ratings if column.index > action.index]
        if after and before >= {column.label.factor for column in after}:
            return after
    return []


def _is_group(heading: Heading) -> bool:
    """And not an entry of the title block."""
    return not heading.is_entry and not words("signature").occur_in(heading.text)


def _is_marked_revised(column: Column, ratings: Sequence[Column]) -> bool:
    rivals = [c for c in ratings if c.label.factor == column.label.factor and c is not column]
    groups = [
        heading.text
        for heading in column.above[:2]
        if _is_group(heading)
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


def _name(block: Ratings, others: Sequence[Column]) -> str:
    """What sets the block apart: words in each of its headers, or a heading over it alone."""
    members = list(block.values())
    rests = {_plain(column.label.rest) for column in members}
    if len(rests) == 1 and (rest := rests.pop()):
        return _as_written(rest, members[0].name)
    left, right = members[0].index, members[-1].index
    elsewhere = {h[:3] for c in others if c not in members for h in c.above if not h.is_carried}
    headings = {h for c in members for h in c.above if h[:3] not in elsewhere and left - 1 <= h.first <= right}
    for row in sorted({heading.row for heading in headings}, reverse=True):
        texts = {heading.text for heading in headings if heading.row == row and _is_group(heading)}
        if len(texts) == 1 and _plain(fold(text := texts.pop().rstrip(":："))):
            caption, _, name = text.rpartition(":")
            if not caption or read_label(caption).role == "expert":
                return " ".join((text if len(name.strip()) < 2 else name).split())
    return ""


def _plain(folded: str) -> str:
    folded = re.sub(r"\bstep \d\b", "", folded)
    for table in ("initial", "revised", "scoring", "filler", "control"):
        folded = words(table).removed_from(folded)
    return folded


def _as_written(folded: str, header: str) -> str:
    parts = re.findall(r"[^\W_]+", header)
    spans = (parts[start:end] for start in range(len(parts)) for end in range(start + 1, len(parts) + 1))
    return next((" ".join(span) for span in spans if fold(" ".join(span)) == folded), folded)


def _experts(ratings: Sequence[Column], columns: Sequence[Column], has_actions: bool) -> list[Block]:
    """Empty unless each block has a name of its own."""
    by_words: dict[str, list[Column]] = {}
    for column in ratings:
        by_words.setdefault(_plain(column.label.rest), []).append(column)
    grouped = [block for some in by_words.values() for block in _in_order(some)]
    is_by_words = "" not in by_words and len(grouped) == len(by_words) and max(map(len, grouped)) > 1
    blocks = grouped if is_by_words else _in_order(ratings)
    named = [(_name(block, ratings), block) for block in blocks]
    people = [(name, block) for name, block in named if not words("aggregate").names(name)]
    names = [name for name, _ in people]
    if len(people) < 2 or not all(names) or len(set(names)) < len(names) or len(blocks[0]) < max(map(len, blocks)):
        return []
    if len(blocks[0]) == 1 < len({column.label.factor for column in ratings}):
        return []
    if any(words("period").occur_in(name) or re.search(r"(?:19|20)\d\d|^[QqVv]\d$", name) for name in names):
        return []
    is_said = all(any(map(words("expert").names, [fold(name), *fold(name).split()])) for name in names)
    is_numbered = all(name.isdigit() for name in names)
    if not is_said and (has_actions or is_numbered) and (len(people) == 2 or (has_actions and is_numbered)):
        if has_actions and not is_numbered and sum(c.label.role == "action" for c in columns) == 2:
            raise _doubt(blocks[0], blocks[1:], ratings, columns, set(blocks[0]))
        return []
    return [Block(block, f"expert {name}" if is_numbered else name) for name, block in people]


def _with_revisions(experts: list[Block], revised: Sequence[Column]) -> list[Block]:
    """Revised ratings belong to the expert whose name they bear, or else to all."""
    for ratings in _in_order(revised):
        name = _plain(fold(_name(ratings, revised)))
        for block in [block for block in experts if _plain(fold(block.expert or "")) == name] or experts:
            block.revised.append(ratings)
    return experts


def _follow_as_revisions(
    first: Ratings, later: list[Ratings], columns: Sequence[Column], factors: set[str | None], is_chosen: bool
) -> bool:
    """Whether unmarked ratings to the right of the first ones can only be their revision."""
    later = [block for block in later if any(column.sample for column in block.values())]
    if set(first) != factors or len(later) > 1:
        return False
    if not later:
        return True
    everyone = [*first.values(), *later[0].values()]
    start, end = min(c.index for c in later[0].values()), max(c.index for c in first.values())
    between = {column.label.role for column in columns if end < column.index < start}
    if "failure_mode" in between:  # two tables side by side
        return False
    marks = [text for c in first.values() for text in (c.label.rest, *(h.text for h in c.above[:1]))]
    is_first_initial = sum(map(words("initial").occur_in, marks)) >= len(first)
    first_name, name = _name(first, everyone), _name(later[0], everyone)
    is_alike = not first_name and (not name or name.isdigit())
    is_whole = len(later[0]) > 1 or len(factors) == 1 or "rpn" in between
    return is_whole and (is_chosen or is_first_initial or is_alike or (not first_name and "rpn" in between))


def _doubt(
    first: Ratings, later: list[Ratings], ratings: Sequence[Column], columns: Sequence[Column], factors: set[str | None]
) -> Exception:
    if all(set(block) == factors for block in [first, *later]):
        question = f"There are {len(later) + 1} sets of ratings, and nothing says which is meant."
        more = "To have each set read as one expert's, write 'Expert' and a name above it."
        return ambiguous(question, [first, *later], columns, more)
    rivals = {factor: [c for c in ratings if c.label.factor == factor] for factor in dict.fromkeys(map(str, factors))}
    factor = min((f for f in rivals if len(rivals[f]) > 1), key=lambda f: rivals[f][1].index)
    question = f"{len(rivals[factor])} columns could hold the rating {factor}."
    return ambiguous(question, [{factor: column} for column in rivals[factor]], columns)
