"""Keep passwords out of every message and output."""

import re


def hide_passwords(text: str) -> str:
    """The text with the password of every database URL in it replaced by stars."""
    text = re.sub(r"(://[^:/\s]*:)\S*@", r"\1***@", text)
    return re.sub(r"(?i)(password=)[^&\s]*", r"\1***", text)
