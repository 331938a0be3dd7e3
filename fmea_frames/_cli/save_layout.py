"""`fmea check --save-layout`: write the readings as a short, commented layout file."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmea_frames._base.errors import InputError, OutputError, UsageError
from fmea_frames._base.held_files import patiently, why_unwritable
from fmea_frames._base.passwords import hide_passwords
from fmea_frames._base.shell import shell_words
from fmea_frames._base.terminal import printable
from fmea_frames._model import option_values
from fmea_frames._model.job_options import OPTIONS, JobOptions
from fmea_frames._model.layout_file import VERSION
from fmea_frames._model.option import Option

if TYPE_CHECKING:
    from fmea_frames._model.rows import TableReading

_OPENING = """\
# A layout of fmea-frames. Give it as --layout. What it states is never guessed, and what it leaves out still is.
# A column is named by its header, and "-" says that there is none.
# To overrule a guess about a row, give a text from one of its cells, below the line [[table]]:
#   keep_rows = ["..."]    skip_rows = ["..."]    ends_before = "..."
"""
_REMARKS = ("skipped", "columns not used", "headers")
"""The details of a reading that become comments."""
_NOT_IN_A_LAYOUT = ("factors", "scale", "key", "carry", "labels", "expert-from")


def layout_target(given: str | None) -> Path | None:
    """The file to write. One that exists must be a layout, so that a slip cannot overwrite a worksheet."""
    if given is None:
        return None
    path: Path = Option("input", "FILE", option_values.path, "").value(given, "--save-layout")
    try:
        content = path.read_bytes() if path.is_file() else b""
    except OSError as error:
        raise _unwritable(path, error) from error
    if content and not re.search(rb"(?m)^\W{0,3}version *= *\d", content):
        raise UsageError(f"--save-layout would overwrite {path}, which is no layout. Give another name.")
    return path


def save_layout(path: Path, readings: Sequence["TableReading"], options: JobOptions, refusal: str = "") -> None:
    lines = [_OPENING, *_comment(_further_flags(options)), *_comment(refusal), f"version = {VERSION}"]
    if skipped := dict.fromkeys(name for reading in readings for name in reading.layout.get("skip_sheets", ())):
        lines += _pairs({"skip_sheets": list(skipped)})
    written = []
    for reading in readings:
        remarks = "\n".join(f"{topic}: {text}" for topic, text in reading.details.items() if topic.startswith(_REMARKS))
        for table in reading.layout.get("table", ()):
            if table not in written:
                written.append(table)
                lines += _table_lines(table, remarks)
                remarks = ""
    try:
        patiently(lambda: path.write_text("\n".join(lines) + "\n", encoding="utf-8"), path)
    except OSError as error:
        raise _unwritable(path, error) from error
    print(printable(f"Wrote {'a start for a' if refusal else 'the'} layout to {path}. Give it as --layout."))


def save_start(path: Path, refusal: InputError, options: JobOptions) -> None:
    """Write the best start for an input that was refused for its layout. The user's own layout is never replaced."""
    from fmea_frames._read.worksheets.guess.refusals import Refused

    is_own = options.reading.layout is not None and path.exists() and path.samefile(options.reading.layout)
    if isinstance(refusal, Refused) and not is_own:
        told = f"The input was refused, so this is only a start. Name the columns whose lines begin with #.\n{refusal}"
        save_layout(path, refusal.best_start(), options, told)


def _unwritable(path: Path, error: OSError) -> OutputError:
    return OutputError(f"Cannot write the layout {path}: {why_unwritable(path, error, 'Check --save-layout.')}")


def _further_flags(options: JobOptions) -> str:
    """A line that names the options which were given, and which a layout does not hold."""
    flags = []
    for option in (OPTIONS[flag] for flag in _NOT_IN_A_LAYOUT):
        value = getattr(options.settings, option.name, None) or getattr(options.reading, option.name, None)
        if value and value != option.default:
            parts = [f"{word}={rating}" for word, rating in value.items()] if isinstance(value, Mapping) else value
            flags += [f"--{option.flag}", ",".join(parts) if isinstance(parts, list | tuple) else str(value)]
    return f"These options go with it: {shell_words(*flags)}" if flags else ""


def _table_lines(table: Mapping[str, Any], remarks: str) -> Iterator[str]:
    import tomlkit

    yield from ["", "[[table]]", *_pairs({key: value for key, value in table.items() if not isinstance(value, dict)})]
    yield from _comment(remarks)
    experts = {f"experts.{tomlkit.key(name).as_string()}": own for name, own in table.get("experts", {}).items()}
    for section, columns in {"columns": table.get("columns"), **experts}.items():
        yield from ["", f"[table.{section}]", *_pairs(columns)] if columns else []


def _pairs(values: Mapping[str, Any]) -> Iterator[str]:
    """A line for each key. One whose value is None is a comment, for the user to fill in."""
    import tomlkit

    for key, value in values.items():
        line = f"{tomlkit.key(key).as_string()} = {tomlkit.item('...' if value is None else value).as_string()}"
        yield f"# {line}" if value is None else line


def _comment(text: str) -> list[str]:
    lines = printable(hide_passwords(text)).splitlines()
    return [f"# {part}" for line in lines for part in textwrap.wrap(line, 118, break_on_hyphens=False)]
