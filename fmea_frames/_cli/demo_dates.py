"""The dates of the synthetic cases. They move with today, so that the same actions are overdue whenever a demo runs."""

import re
from datetime import date, timedelta


def with_dates_moved(text: str, shift: timedelta) -> str:
    """The text with each of its ISO dates that much later."""
    return re.sub(r"\d{4}-\d\d-\d\d", lambda found: f"{date.fromisoformat(found[0]) + shift}", text)
