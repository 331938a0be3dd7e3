"""What a form knows of itself. Forms stay in mailboxes for months, so every later version must read this format.

The stamp stands in a hidden row above the table, where it survives being saved as CSV, and again on a hidden sheet,
where it survives the deleting of that row. That sheet also lists the items. A later round may have a second hidden
sheet, with what it showed under "You said". All of it is JSON in plain ASCII, which no spreadsheet program takes for a
number, a date or a formula.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple

from fmea_frames._model.rows import TableReading

MARK = "fmea-frames form"
"""The hidden sheet's name, and how the stamp begins."""
GUIDE = "Guide"
SHOWN_ANSWERS = "fmea-frames said"
"""The second hidden sheet's name. Each of its rows holds a list of the item, the factor and the text."""
FORMAT = 1
ID, COMMENT, PANEL_COMMENTS = "ID", "Comment", "Panel's remarks"
ANSWER_AGAIN = "Please answer again"
"""Under "You said", where the last answer could not be read."""
_FACTOR_HEADERS = {"S": "Severity", "O": "Occurrence", "D": "Detection"}
_SHORTEST_DERIVED_ID = 20


class FormItem(NamedTuple):
    item: str
    component: str | None = None
    failure_mode: str | None = None
    description: str | None = None
    effect: str | None = None
    cause: str | None = None
    source: str | None = None
    source_row: int | None = None
    controls: str | None = None
    """Without them, nobody can rate detection."""

    @property
    def texts(self) -> dict[str, str]:
        """Those that a form shows. A worksheet's description only repeats its failure mode."""
        texts = {name: text for name in _TEXTS if (text := getattr(self, name))}
        return {name: text for name, text in texts.items() if (name, text) != ("description", self.failure_mode)}


_TEXTS = [name for name in FormItem._fields if name not in ("item", "source", "source_row")]


@dataclass(frozen=True)
class Stamp:
    expert: str
    round: int
    scale: int
    factors: tuple[str, ...]
    items: str
    """The digest of its list of items."""
    follows: tuple[str, ...] = ()
    """The digests of the earlier rounds' lists."""

    def __str__(self) -> str:
        return f"{MARK} {encoded({'format': FORMAT, **asdict(self)})}"

    @classmethod
    def parse(cls, text: str) -> "Stamp":
        """Raises ValueError, KeyError or TypeError if the text was tampered with, or has another format."""
        facts = json.loads(text.removeprefix(MARK))
        if facts["format"] != FORMAT:
            raise ValueError(facts["format"])
        factors, follows = (tuple(map(str, facts[name])) for name in ("factors", "follows"))
        return cls(str(facts["expert"]), int(facts["round"]), int(facts["scale"]), factors, facts["items"], follows)

    @property
    def factor_headers(self) -> dict[str, str]:
        return {factor: _FACTOR_HEADERS.get(factor, factor) for factor in self.factors}

    @property
    def text_headers(self) -> dict[str, str]:
        """A factor of the user's own, such as Effect, keeps its name."""
        taken = {header.casefold() for header in self.factor_headers.values()}
        headers = {"item": ID, **{name: name.replace("_", " ").capitalize() for name in _TEXTS}, "comment": COMMENT}
        return {name: f"{header} (text)" if header.casefold() in taken else header for name, header in headers.items()}

    def recap_headers(self, factor: str) -> tuple[str, str]:
        """Of the columns that a later round has before each factor's."""
        return f"Panel said ({factor})", f"You said ({factor})"


@dataclass
class FormReading(TableReading):
    """In the manifest, it tells the next round whom to ask, and which round it is."""

    expert: str = ""
    round: int = 1
    items: str = ""


def encoded(value: object) -> str:
    """The value as JSON without a literal underscore, since a workbook takes `_x0041_` for an escape."""
    return json.dumps(value).replace("_", "\\u005f")


def digest_of(items: Sequence[FormItem]) -> str:
    return hashlib.sha256(encoded(items).encode()).hexdigest()[:12]


def hides_ids(items: Sequence[FormItem]) -> bool:
    """Whether a form hides its ids, because they were made from the rows' own words and would only repeat them."""

    def is_derived(item: FormItem) -> bool:
        openings = (" ".join(text.split())[:_SHORTEST_DERIVED_ID] for text in item.texts.values())
        return any(item.item.startswith(opening) for opening in openings)

    return all(map(is_derived, items)) and len({tuple(item.texts.items()) for item in items}) == len(items)
