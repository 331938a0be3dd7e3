"""Small helpers for messages."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def is_valid_text(text: str) -> bool:
    """False for a file name or an argument whose bytes did not fit the system's encoding."""
    return text == text.encode(errors="replace").decode()
