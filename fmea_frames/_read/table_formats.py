"""Recognise a Delta, Iceberg or Hudi table. Its folder also holds deleted rows; only its log says which files count."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from fmea_frames._base.errors import InputError
from fmea_frames._base.stores.address import Address
from fmea_frames._base.stores.failures import is_denial, store_errors
from fmea_frames._base.stores.objects import child_names
from fmea_frames._model.folder import Place

# In this order: where a table has two logs, the later one is a translation, which may lag behind.
_LOGS = {"Hudi": ".hoodie", "Delta": "_delta_log", "Iceberg": "metadata"}


def table_format(folder: Place) -> str | None:
    """The format of the table whose root this is."""
    for name, log in _LOGS.items():
        is_there = isinstance(folder, Path) and name != "Iceberg" and os.path.isdir(folder / log)  # noqa: PTH112
        if is_there or _is_log(name, names_in(folder / log, asked_for=folder)):
            return name
    return None


def refuse_parts_of_tables(files: Iterable[Place], listed: tuple[Address, Sequence[Address]] | None = None) -> None:
    """However the files were reached: from above the table, by one partition, by name, or through a link.

    `listed` is a folder in a store and every object below it, about which the store need not be asked again.
    """
    top, objects = listed or (None, ())
    logs: dict[Place, list[str]] = {}
    for each in objects:
        logs.setdefault(each.parent, []).append(each.name)
    folders: set[Place] = {above for each in {file.parent for file in files} for above in (each, *each.parents)}
    for folder in sorted(folders, key=str):
        if top and (folder == top or top in folder.parents):
            name = next((name for name, log in _LOGS.items() if _is_log(name, logs.get(folder / log, []))), None)
        else:
            name = table_format(folder)
        if name:
            raise refusal(folder, name)


def refusal(folder: Place, name: str) -> InputError:
    cure = "Export its current rows to a folder outside it" if name == "Hudi" else "Take the table's own folder"
    return InputError(
        f"{folder} is a table in the {name} format. Its Parquet files also hold deleted and outdated rows, "
        f"so they are not read one by one. {cure}, and give that."
    )


def names_in(folder: Place, asked_for: Place | None = None) -> list[str]:
    """What lies directly in a folder. Nothing if there is none, or if it may not be listed.

    An error names `asked_for`, where the folder is only a guess that the user would not recognise.
    """
    if isinstance(folder, Path):
        try:
            return [path.name for path in folder.iterdir()]
        except (OSError, ValueError):
            return []
    with store_errors(asked_for if isinstance(asked_for, Address) else folder):
        try:
            return child_names(folder)
        except Exception as error:
            if is_denial(error):  # keys may be good for one prefix only; a read will tell if they are bad
                return []
            raise


def is_iceberg_metadata(name: str) -> bool:
    return name.endswith((".metadata.json", ".metadata.json.gz")) and not name.startswith(".")


def _is_log(format_name: str, names: Sequence[str]) -> bool:
    return any(map(is_iceberg_metadata, names)) if format_name == "Iceberg" else bool(names)
