"""Read a TOML settings file."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fmea_frames._base.errors import UsageError
from fmea_frames._base.held_files import why_unreadable
from fmea_frames._base.locations import DELTA, file_path, has_prefix, is_elsewhere, url_scheme
from fmea_frames._model import option_values as values
from fmea_frames._model.export_options import ExportOptions, read_export_options
from fmea_frames._model.job_options import EITHER_OR, read_options
from fmea_frames._model.option import Option

CONFIG = Option("input", "FILE", values.path, "a TOML file of these options; a flag overrides it")


def over_settings_file(given: dict[str, Any], config: Any, place: str) -> dict[str, Any]:
    """The given options, and the others that the file `config` sets, by field name. `place` is where it was named."""
    if config is None:
        return given
    in_file, _ = _from_file(CONFIG.value(config, place))
    replaced = {name for pair in EITHER_OR if given.keys() & pair for name in pair}
    in_file = {name: value for name, value in in_file.items() if name not in replaced}
    return {**in_file, **given, "columns": in_file.get("columns", {}) | given.get("columns", {})}


def export_request(directory: Any, given: dict[str, Any], config: Any, place: str) -> tuple[str, ExportOptions]:
    """The folder to export, and the options: those given, and the others that the file `config` sets."""
    of_job, of_export = ({}, {}) if config is None else _from_file(CONFIG.value(config, place))
    folder, chosen = of_job.get("out") if directory is None else directory, of_export | given
    if folder is None:
        raise UsageError(
            "No folder is given. Name the one that `fmea score --out` wrote, or a settings file with `out`."
        )
    if "to" not in chosen:
        raise UsageError("No target is given. Add --to TARGET, or set `to` under [export] in the settings file.")
    return str(folder), ExportOptions(**chosen)


def _from_file(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of the job, and those of its export. Paths in the file are relative to the file."""
    written = load_toml(path, "settings file", "--config")
    if not isinstance(section := written.pop("export", {}), dict):
        raise UsageError(f'{path}: export is no section. Write export.to = "TARGET".')
    found, of_export = read_options(written.items(), path), read_export_options(section, f"{path}: export.")
    if target := of_export.get("to"):
        kind = DELTA if has_prefix(target, DELTA) else ""
        of_export["to"] = kind + _beside(path.parent, target[len(kind) :])
    found["inputs"] = tuple(_beside(path.parent, location) for location in found.get("inputs", ()))
    return {name: path.parent / value if isinstance(value, Path) else value for name, value in found.items()}, of_export


def load_toml(path: Path, kind: str, flag: str) -> dict[str, Any]:
    try:
        return tomllib.loads(load_text(path, kind, flag))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(
            f"{path} is not valid TOML: {error}. Put texts in quotes, and Windows paths in 'single quotes'."
        ) from None


def load_text(path: Path, kind: str, flag: str) -> str:
    """The text of a file as an editor on any system saves it. `kind` and `flag` name it in a message."""
    try:
        stored = path.read_bytes()
        is_utf16 = stored.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return re.sub(r"\r\n?", "\n", stored.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise UsageError(f"Cannot read the {kind} {path}: {why_unreadable(path, error, f'Check {flag}.')}") from error
    except UnicodeDecodeError as error:
        raise UsageError(f"{path} is not UTF-8 text (byte {error.start + 1}). Save it as UTF-8.") from None


def _beside(folder: Path, location: str) -> str:
    if is_elsewhere(location):
        return location
    scheme = url_scheme(location)
    if scheme is None:
        return str(folder / (Path(location).expanduser() if location.startswith("~/") else location))
    if scheme in ("sqlite", "duckdb"):
        return f"{scheme}:///{quote((folder / file_path(location)).absolute().as_posix())}"
    return location
