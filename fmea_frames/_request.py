"""What the user asked `fmea score` or `fmea check` to do."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from fmea_frames._read.rows import ReadOptions
from fmea_frames._settings import Settings


@dataclass(frozen=True)
class Request:
    inputs: tuple[str, ...]
    """Paths, or database URLs, which may hold a password."""
    reading: ReadOptions
    settings: Settings
    weights: Path | None
    items: Path | None
    action_priority: Path | None
    max_rejected: float | None
    max_shrink: float | None
    as_of: date
    keep: int | None
    engine: str
