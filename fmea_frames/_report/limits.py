"""How much the page holds. It is written with less and less until it is small enough to mail."""

from dataclasses import dataclass

from fmea_frames._report.words import clip

MOST_BYTES = 4_900_000
_WHOLE_TABLE_UP_TO = 3_000


@dataclass(frozen=True)
class Limits:
    rows: int
    """The leading items in the table, and as many again of High priority."""
    characters: int
    """Of one text."""
    beliefs: int
    """Experts times factors, over the whole table."""
    lines: int = 40
    """Of a list that grows with the input: an item's own columns, warnings, problems, weights."""

    @property
    def side_rows(self) -> int:
        """Items from beyond the leading ones for each further list: to review, changed, unscored."""
        return max(self.rows // 5, 10)

    def clip(self, value: object) -> str:
        return clip(value, self.characters)


def shrinking_limits(item_count: int) -> list[Limits]:
    """The last is small enough for any data."""
    cut = [
        Limits(rows=500, characters=400, beliefs=45_000),
        Limits(rows=200, characters=240, beliefs=15_000),
        Limits(rows=50, characters=160, beliefs=3_000, lines=20),
        Limits(rows=20, characters=80, beliefs=0, lines=10),
    ]
    whole = Limits(rows=_WHOLE_TABLE_UP_TO, characters=1_000, beliefs=60_000)
    return [whole, *cut] if item_count <= _WHOLE_TABLE_UP_TO else cut
