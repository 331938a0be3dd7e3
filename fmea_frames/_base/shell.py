"""Write the commands that messages suggest, so that they can be pasted into the system's own shell."""

import re
import shlex
import sys

_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:./\\-]+")


def shell_words(*words: object) -> str:
    """The words in a line, each quoted if it needs to be. cmd knows no single quotes; PowerShell knows both kinds."""
    return " ".join(map(_in_double_quotes if sys.platform == "win32" else shlex.quote, map(str, words)))


def _in_double_quotes(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    doubled = re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", word)  # a backslash counts as an escape only before a quote
    return f'"{doubled}"'
