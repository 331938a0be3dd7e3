"""How much the page holds."""

from dataclasses import dataclass

from fmea_frames._report.words import clip

MOST_BYTES = 4_900_000
WHOLE_TABLE_UP_TO = 3_000


@dataclass(frozen=True)
class PageLimits:
    rows: int
    """The leading items in the table, and as many again of High priority."""
    characters: int
    """Of one text."""
    beliefs: int
    """Experts times factors, over the whole table."""
    summaries: int
    """The documents that get a summary and charts of their own."""
    summary_rows: int = 5
    """Items for each list of such a summary."""
    lines: int = 40
    """Of a list that grows with the input: an item's own columns and actions, warnings, problems, weights."""

    @property
    def side_rows(self) -> int:
        """Items from beyond the leading ones for each further list, and for each order that the table can have."""
        return max(self.rows // 5, 10)

    @property
    def documents(self) -> int:
        """Rows of the table of documents."""
        return self.lines * 10

    def clip(self, value: object) -> str:
        return clip(value, self.characters)


def shrinking_limits(item_count: int) -> list[PageLimits]:
    """The page is written with less and less until it is small enough to mail. The last suits any data."""
    whole = [
        PageLimits(rows=WHOLE_TABLE_UP_TO, characters=1_000, beliefs=60_000, summaries=40, summary_rows=50),
        PageLimits(rows=WHOLE_TABLE_UP_TO, characters=400, beliefs=20_000, summaries=12, summary_rows=20),
    ]
    cut = [
        PageLimits(rows=200, characters=400, beliefs=30_000, summaries=12),
        PageLimits(rows=100, characters=240, beliefs=15_000, summaries=6),
        PageLimits(rows=50, characters=160, beliefs=3_000, summaries=0, lines=20),
        PageLimits(rows=20, characters=80, beliefs=0, summaries=0, lines=10),
    ]
    return [*whole, *cut] if item_count <= WHOLE_TABLE_UP_TO else cut
