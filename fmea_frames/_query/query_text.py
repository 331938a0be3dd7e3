"""Turn what the user typed into SQL: a question's name, a .sql file, or the SQL itself."""

import codecs
import os
import re
from pathlib import Path

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._base.resources import sql
from fmea_frames._base.words import is_valid_text
from fmea_frames._query.catalog import VIEWS, questions

_ONE_WORD = re.compile(r"[\w-]+")
_FIRST_WORD_OF_SQL = re.compile(r"\s*(?:--|/\*|\(|(?:select|with|from)\s)", re.IGNORECASE)
_COMMENT_OR_TEXT = re.compile(r"'[^']*'|--[^\n]*|/\*.*?\*/", re.DOTALL)
# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def query_text(request: str) -> str:
    is_file = os.path.isfile(request)  # noqa: PTH113 (Path raises on a long query)
    if request.lower().endswith(".sql") and (is_file or not _FIRST_WORD_OF_SQL.match(request)):
        return _read_file(Path(request))
    if _ONE_WORD.fullmatch(request.strip()):
        return _question(request.strip())
    if not is_valid_text(request):
        raise UsageError("The query is not valid text in the terminal's encoding. Put it in a UTF-8 .sql file.")
    return request


def names_view(script: str, *views: str) -> bool:
    """Whether one of the names stands in the script outside comments and quoted texts."""
    code = _COMMENT_OR_TEXT.sub(" ", script)
    return re.search(rf"\b(?:{'|'.join(views)})\b", code, re.IGNORECASE) is not None


def _question(typed: str) -> str:
    name = typed.lower().replace("-", "_")
    known = questions()
    if name in known:
        return sql(f"questions/{name}")
    hint = f' To see that view, ask "from {name}".' if name in VIEWS else did_you_mean(name, known)
    raise UsageError(
        f"There is no question named {typed!r}.{hint}\nQuestions: {', '.join(known)}.\nViews: {', '.join(VIEWS)}."
    )


def _read_file(path: Path) -> str:
    try:
        content = path.read_bytes()
        return content.decode(_encoding(content))
    except FileNotFoundError:
        raise UsageError(f"There is no file {path}.") from None
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        # A guessed code page could misread a quoted name, and the query would then quietly match nothing.
        raise UsageError(f"{path} is not UTF-8 or UTF-16 (at byte {error.start}). Save it as UTF-8.") from error


def _encoding(content: bytes) -> str:
    marked = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
    if marked is None and b"\0" in content[:2]:  # SQL starts with an ASCII character
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return marked or "utf-8-sig"
