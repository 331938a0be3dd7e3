"""Sort the rating columns into blocks: the initial ratings, revised ones, and one block for each expert."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fmea_frames._read.worksheets.guess.columns import Ambiguous, Heading, Pinned, SheetColumn
from fmea_frames._read.worksheets.guess.wanted import Wanted, revised_field
from fmea_frames._read.worksheets.header_meaning import header_meaning
from fmea_frames._read.worksheets.vocabulary import fold, without_words, words

Ratings = dict[str, SheetColumn]


@dataclass
class Block:
    """One expert's columns."""

    initial: Ratings
    expert: str | None = None
    revised: list[Ratings] = field(default_factory=list)
    subject: str | None = None
    """In a survey, a block is one failure mode's."""


def sort_into_blocks(
    ratings: Sequence[SheetColumn],
    columns: Sequence[SheetColumn],
    pinned: Pinned,
    is_block_an_expert: bool = False,
) -> list[Block]:
    """The ratings as blocks, which may lack factors. `is_block_an_expert` is the user's word for it."""
    factors = {column.meaning.factor for column in ratings}
    if len(ratings) == len(factors):
        return [Block(_in_order(ratings)[0] if ratings else {})]
    chosen = {factor: pinned[factor] for factor in pinned if factor in factors and pinned[factor]}
    forced = [some[0] for some in chosen.values() if len(some) == 1]
    tail = _after_actions(ratings, columns)
    revised = [c for c in ratings if _is_marked_revised(c, ratings) and c not in forced]
    if len(revised) == len(ratings):
        revised = []
    others = [c for c in ratings if c not in revised]
    if is_block_an_expert and (experts := _experts_as_told(others)):
        return _with_revisions(experts, revised)
    if not chosen and (experts := _experts(others, columns, has_actions=bool(tail))):
        return _with_revisions(experts, revised)

    revised += [column for column in others if column in tail and column not in forced and set(others) - set(tail)]
    others = [c for c in others if c not in revised and c in chosen.get(str(c.meaning.factor), [c])]
    first, *later = _in_order(others) or [{}]
    if later and not _follow_as_revisions(first, later, columns, factors, is_chosen=bool(chosen)):
        raise _doubt(first, later, others, columns, factors)
    return [Block(first, revised=[*later, *_in_order(sorted(revised, key=lambda column: column.index))])]


def _in_order(columns: Sequence[SheetColumn]) -> list[Ratings]:
    """The columns as sets, from left to right. A factor that comes again starts a new set."""
    blocks: list[Ratings] = []
    for column in columns:
        if not blocks or column.meaning.factor in blocks[-1]:
            blocks.append({})
        blocks[-1][str(column.meaning.factor)] = column
    return blocks


def _after_actions(ratings: Sequence[SheetColumn], columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """The ratings that come again after a column of actions."""
    for action in (column for column in columns if column.meaning.role == "action"):
        before = {column.meaning.factor for column in ratings if column.index < action.index}
        after = [column for column in ratings if column.index > action.index]
        if after and before >= {column.meaning.factor for column in after}:
            return after
    return []


def _sets(ratings: Sequence[SheetColumn]) -> list[Ratings]:
    """The columns as sets: by the words that their headers share, or else from left to right."""
    by_words: dict[str, list[SheetColumn]] = {}
    for column in ratings:
        by_words.setdefault(own_words(column.meaning.rest), []).append(column)
    grouped = [block for some in by_words.values() for block in _in_order(some)]
    is_by_words = "" not in by_words and len(grouped) == len(by_words) and max(map(len, grouped)) > 1
    return grouped if is_by_words else _in_order(ratings)


def _experts_as_told(ratings: Sequence[SheetColumn]) -> list[Block]:
    """A block for each set, as `--expert-from block` asks. Blocks without names of their own are numbered."""
    blocks = _sets(ratings)
    counts = Counter(column.meaning.factor for column in ratings)
    if len(blocks) > max(counts.values()):  # S, S, O, O, D, D
        by_factor = [[c for c in ratings if c.meaning.factor == factor] for factor in counts]
        if len(set(counts.values())) > 1:
            return []
        blocks = [_in_order(nth)[0] for nth in zip(*by_factor, strict=True)]
    named = [(_block_name(block, ratings), block) for block in blocks]
    people = [(name, block) for name, block in named if not words("aggregate").names(name)]
    names = [name for name, _ in people]
    if not all(names) or len(set(names)) < len(names):
        people = [(str(number), block) for number, (_, block) in enumerate(people, 1)]
    return [Block(block, f"expert {name}" if name.isdigit() else name) for name, block in people] if people[1:] else []


def _experts(ratings: Sequence[SheetColumn], columns: Sequence[SheetColumn], has_actions: bool) -> list[Block]:
    """A block for each expert, if each set has a name of its own that may be a person's. Else none."""
    blocks = _sets(ratings)
    named = [(_block_name(block, ratings), block) for block in blocks]
    people = [(name, block) for name, block in named if not words("aggregate").names(name)]
    names = [name for name, _ in people]
    if len(people) < 2 or not all(names) or len(set(names)) < len(names) or len(blocks[0]) < max(map(len, blocks)):
        return []
    if len(blocks[0]) == 1 < len({column.meaning.factor for column in ratings}):
        return []
    if any(words("period").occur_in(name) or re.search(r"(?:19|20)\d\d|^[QqVv]\d$", name) for name in names):
        return []
    if any(header_meaning(name).role in ("action", "control", "rpn", "criticality") for name in names):
        return []
    is_said = all(any(map(words("expert").names, [fold(name), *fold(name).split()])) for name in names)
    is_numbered = all(name.isdigit() for name in names)
    if not is_said and (has_actions or is_numbered) and (len(people) == 2 or (has_actions and is_numbered)):
        is_after = [c.index > ratings[-1].index for c in columns if c.meaning.role == "action"]
        if not is_numbered and is_after == [False, True]:  # each block may have its own column of actions
            raise _doubt(blocks[0], blocks[1:], ratings, columns, set(blocks[0]))
        return []
    return [Block(block, f"expert {name}" if is_numbered else name) for name, block in people]


def _with_revisions(experts: list[Block], revised: Sequence[SheetColumn]) -> list[Block]:
    """The blocks with the revised ratings, which are the expert's whose name they bear, or else everyone's."""
    for ratings in _in_order(revised):
        name = own_words(fold(_block_name(ratings, revised)))
        for block in [block for block in experts if own_words(fold(block.expert or "")) == name] or experts:
            block.revised.append(ratings)
    return experts


def _follow_as_revisions(
    first: Ratings, later: list[Ratings], columns: Sequence[SheetColumn], factors: set[str | None], is_chosen: bool
) -> bool:
    """Whether unmarked ratings to the right of the first ones can only be their revision."""
    later = [block for block in later if any(column.sample for column in block.values())]
    if set(first) != factors or len(later) > 1:
        return False
    if not later:
        return True
    everyone = [*first.values(), *later[0].values()]
    start, end = min(c.index for c in later[0].values()), max(c.index for c in first.values())
    between = [column for column in columns if end < column.index < start]
    has_rpn = any(column.meaning.role == "rpn" for column in between)
    if any(column.meaning.role == "failure_mode" and column.is_text for column in between):  # two tables side by side
        return False
    is_first_initial = all(map(_is_marked_initial, first.values()))
    first_name, name = _block_name(first, everyone), _block_name(later[0], everyone)
    is_alike = not name or (name.isdigit() and not first_name) or header_meaning(name).role == "action"
    is_whole = len(later[0]) > 1 or len(factors) == 1 or has_rpn
    return is_whole and (is_chosen or is_first_initial or is_alike or (not first_name and has_rpn))


def _doubt(
    first: Ratings,
    later: list[Ratings],
    ratings: Sequence[SheetColumn],
    columns: Sequence[SheetColumn],
    factors: set[str | None],
) -> Exception:
    if all(set(block) == factors for block in [first, *later]):
        question = f"There are {len(later) + 1} sets of ratings, and nothing says which is meant."
        more = "  each set is one expert's: --expert-from block"
        return Ambiguous(question, [first, *later], columns, more)
    rivals = {factor: [c for c in ratings if c.meaning.factor == factor] for factor in dict.fromkeys(map(str, factors))}
    factor = min((f for f in rivals if len(rivals[f]) > 1), key=lambda f: rivals[f][1].index)
    question = f"{len(rivals[factor])} columns could hold the rating {factor}."
    return Ambiguous(question, [{factor: column} for column in rivals[factor]], columns)


def stated_blocks(columns: Sequence[SheetColumn], wanted: Wanted) -> list[Block]:
    """The blocks of the layout's `experts`. Raises `Misfit` if the table has further ratings."""
    blocks = []
    for expert, headers in wanted.stated.experts.items():
        own = wanted.resolved(wanted.by_field(headers), columns)
        blocks.append(Block({factor: own[factor][0] for factor in wanted.factors if own.get(factor)}, expert))
        set_revised(blocks[-1], own, wanted.factors)
    return blocks


def set_revised(block: Block, pinned: Pinned, factors: Sequence[str]) -> None:
    """Put the revised ratings that the user named in the place of the guessed ones."""
    if named := {factor: pinned[revised_field(factor)] for factor in factors if revised_field(factor) in pinned}:
        pairs = [(factor, column) for stage in block.revised for factor, column in stage.items() if factor not in named]
        pairs += [(factor, column) for factor, some in named.items() for column in some]
        block.revised = []
        for factor, column in sorted(pairs, key=lambda pair: pair[1].index):
            if not block.revised or factor in block.revised[-1]:
                block.revised.append({})
            block.revised[-1][factor] = column


def _is_group(heading: Heading) -> bool:
    """Whether the heading may name a group of columns, and is no field of the title block."""
    return not heading.is_title_field and not words("signature").occur_in(heading.text)


def _is_marked_initial(column: SheetColumn) -> bool:
    return any(map(words("initial").occur_in, [column.meaning.rest, *(heading.text for heading in column.above[:1])]))


def _is_marked_revised(column: SheetColumn, ratings: Sequence[SheetColumn]) -> bool:
    rivals = [c for c in ratings if c.meaning.factor == column.meaning.factor and c is not column]
    # "Final assembly" over the first ratings is a title, unless those further right are said to be the initial ones.
    may_be_revised = any(rival.index < column.index or _is_marked_initial(rival) for rival in rivals)
    groups = [
        heading.text
        for heading in column.above[:2]
        if may_be_revised
        and _is_group(heading)
        and (not heading.is_carried or column.index - heading.first <= 5)
        and not any(heading[:2] == other[:2] for rival in rivals for other in rival.above if rival.index < column.index)
        and (len(heading.text) > 4 or not heading.text.lower().startswith("rev"))
    ]
    for text in [column.meaning.rest, *groups]:
        if words("initial").occur_in(text):
            return False
        if words("revised").occur_in(text):
            return True
    return False


def _block_name(block: Mapping[str, SheetColumn], others: Sequence[SheetColumn]) -> str:
    """What sets the block apart: words in each of its headers, or a heading over it alone."""
    members = list(block.values())
    rests = {own_words(column.meaning.rest) for column in members}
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
            if not caption or header_meaning(caption).role == "expert":
                return " ".join((text if len(name.strip()) < 2 else name).split())
    return ""


def own_words(folded: str) -> str:
    """A heading without the words that any block's may have, such as "initial" and "rating"."""
    return without_words(re.sub(r"\bstep \d\b", "", folded), "initial", "revised", "scoring", "filler", "control")


def _as_written(folded: str, header: str) -> str:
    parts = re.findall(r"[^\W_]+", header)
    spans = (parts[start:end] for start in range(len(parts)) for end in range(start + 1, len(parts) + 1))
    return next((" ".join(span) for span in spans if fold(" ".join(span)) == folded), folded)
