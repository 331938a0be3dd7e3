"""Read a TOML settings file."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fmea_frames._cli.options import INPUT, OPTIONS
from fmea_frames._errors import UsageError, did_you_mean
from fmea_frames._read.database.location import file_path, url_scheme

_PLURALS = {"inputs": "input", "columns": "column"}


def from_file(path: Path) -> dict[str, Any]:
    """The settings by option key. Paths in the file are relative to the file."""
    found: dict[str, Any] = {}
    for written, given in _load(path).items():
        option = OPTIONS.get(_PLURALS.get(written, written.replace("_", "-")))
        if option is None:
            hint = did_you_mean(written, OPTIONS)
            if isinstance(given, dict) and not hint:
                hint = " Settings stand at the top of the file, under no [section]."
            raise UsageError(f"{path}: unknown setting {written!r}.{hint} The settings are: {', '.join(OPTIONS)}.")
        if option.key in found:
            raise UsageError(f"{path}: {option.name} is set twice. Keep one.")
        value = option.value(given, f"{path}: {written}")
        if option is INPUT:
            value = [_beside(path.parent, location) for location in value]
        found[option.key] = path.parent / value if isinstance(value, Path) else value
    return found


def _load(path: Path) -> dict[str, Any]:
    try:
        stored = path.read_bytes()
        is_utf16 = stored.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(re.sub(r"\r\n?", "\n", stored.decode("utf-16" if is_utf16 else "utf-8-sig")))
    except OSError as error:
        raise UsageError(f"Cannot read the settings file {path}: {error.strerror}. Check --config.") from error
    except UnicodeDecodeError as error:
        raise UsageError(f"{path} is not UTF-8 text (byte {error.start + 1}). Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            f"{path} is not valid TOML: {error}. Put texts in quotes, and Windows paths in 'single quotes'."
        ) from None


def _beside(folder: Path, location: str) -> str:
    scheme = url_scheme(location)
    if scheme is None:
        return str(folder / (Path(location).expanduser() if location.startswith("~/") else location))
    if scheme in ("sqlite", "duckdb"):
        return f"{scheme}:///{quote((folder / file_path(location)).absolute().as_posix())}"
    return location
