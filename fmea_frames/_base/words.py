"""Small helpers for messages."""

import textwrap
import unicodedata


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def is_valid_text(text: str) -> bool:
    """False for a file name or an argument whose bytes did not fit the system's encoding."""
    return text == text.encode(errors="replace").decode()


def line_count(text: str, width: int) -> int:
    """In a cell that wraps. Not every spreadsheet program fits a row to its text, so our workbooks set the heights."""
    if not text.isascii():  # an ideograph is two characters wide
        text = "".join("mm" if unicodedata.east_asian_width(sign) in "WF" else sign for sign in text)
    return sum(len(textwrap.wrap(line, width)) if len(line) > width else 1 for line in text.split("\n"))
