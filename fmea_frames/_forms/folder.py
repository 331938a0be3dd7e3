"""Write a round's forms, or a meeting's sheet, into a folder: all or none, and never over a file that is there."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from fmea_frames._base.errors import OutputError
from fmea_frames._base.held_files import clear_away
from fmea_frames._forms.meeting import FILE_NAME, Filled, Meeting, meeting_bytes
from fmea_frames._forms.questionnaire import Questionnaire
from fmea_frames._forms.workbook import Answers, form_bytes

_LONGEST_NAME = 120  # in bytes; file systems allow 255, and a mail program or a copy adds some
_UNFIT = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*]+')
# A folder's reader skips the names that start with one of ". _ ~", and a shell takes "-" for a flag.
_UNFIT_ENDS = " ._~-=+@$"
_WINDOWS_DEVICES = re.compile(r"(?i)^(con|prn|aux|nul|(?:com|lpt)[\d¹²³])(?= *\.|$)")


def write_forms(asked: Questionnaire, folder: Path, answers: Mapping[str, Answers] | None = None) -> list[Path]:
    """`answers`, by expert, fills the forms in."""
    contents = (form_bytes(asked, expert, (answers or {}).get(expert, {})) for expert in asked.experts)
    cure = "Give each round a folder of its own. To add an expert to a round, name only that one in --experts."
    return _write_new(folder, file_names(asked.experts), contents, cure)


def write_meeting(meeting: Meeting, folder: Path, filled: Filled | None = None) -> Path:
    """The path of the meeting's workbook, newly written in this folder."""
    content = meeting_bytes(meeting, filled or {})
    return _write_new(folder, [FILE_NAME], [content], "Give each meeting a folder of its own.")[0]


def _write_new(folder: Path, names: Sequence[str], contents: Iterable[bytes], cure_if_taken: str) -> list[Path]:
    paths, written = [folder / name for name in names], list[Path]()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        present = {_compared(path.name): path for path in folder.iterdir()}
        if taken := [present[_compared(path.name)] for path in paths if _compared(path.name) in present]:
            raise OutputError(
                f"{taken[0]} exists already, and may hold answers, so no form was written. {cure_if_taken}"
            )
        for path, content in zip(paths, contents, strict=True):
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except BaseException as error:
        for path in written:
            clear_away(path)
        if isinstance(error, OSError):
            raise OutputError(f"Cannot write the forms to {folder}: {error.strerror}. Give another --out.") from error
        raise
    return paths


def file_names(experts: Sequence[str]) -> list[str]:
    """Names that any system allows, and that differ even where letter case is ignored."""
    names: dict[str, str] = {}
    for expert in experts:
        short = _UNFIT.sub("_", expert).encode()[:_LONGEST_NAME].decode(errors="ignore")
        name = stem = _WINDOWS_DEVICES.sub(r"\1_", short.lstrip(_UNFIT_ENDS).rstrip(" .")) or "expert"
        count = 1
        while _compared(name) in names:
            count += 1
            name = f"{stem} ({count})"
        names[_compared(name)] = f"{name}.xlsx"
    return list(names.values())


def _compared(name: str) -> str:
    """The name as macOS compares it, to which é is the same as e with an accent after it."""
    return unicodedata.normalize("NFD", name).casefold()
