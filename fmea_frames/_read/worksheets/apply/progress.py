"""A column of statuses that holds how far each action has come, as bare numbers."""

import re
from collections.abc import Iterable
from decimal import Decimal

from fmea_frames._read.worksheets.vocabulary import words


def as_percentages(header: str, texts: Iterable[str]) -> dict[str, str]:
    """Each bare number as a percentage, such as "50%" for 0.5 or 50. None, if the numbers may be codes or ticks."""
    numbers = {text: Decimal(text.replace(",", ".")) for text in texts if re.fullmatch(r"[0-9]+(?:[.,][0-9]+)?", text)}
    highest = max(numbers.values(), default=Decimal(0))
    says_percent = "%" in header or "％" in header or words("percent").occur_in(header)
    if highest <= 1:
        factor, is_meant = 100, says_percent or any(0 < number < 1 for number in numbers.values())
    else:
        says_progress = words("progress").occur_in(header) or words("completion").occur_in(header)
        factor, is_meant = 1, says_percent or (says_progress and highest == 100)
    return {text: f"{(number * factor).normalize():f}%" for text, number in numbers.items() if is_meant}
