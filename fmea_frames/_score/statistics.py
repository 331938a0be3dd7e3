"""What an engine reports when it is done."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from fmea_frames._model.folder import Origin
from fmea_frames._model.rows import TableReading
from fmea_frames._score.counts import RunCounts


@dataclass
class RunStatistics:
    tally: RunCounts = field(default_factory=RunCounts)
    understated: int = 0
    today_high: int = 0
    decided: int = 0
    inputs: list[TableReading] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    timings: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.timings[stage] = round(time.perf_counter() - start, 3)

    @property
    def counts(self) -> dict[str, int]:
        tallied = ("input_rows", "items", "scored", "held_back", "unrated", "rejects", "fallbacks", "high")
        counts = {name: self.tally.counts[name] for name in tallied}
        counts |= {"experts": len(self.tally.experts), "understated": self.understated}
        return counts | {"today_high": self.today_high, "decided": self.decided}
