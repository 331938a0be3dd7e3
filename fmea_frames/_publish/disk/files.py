"""Tell the product's files from anyone else's."""

from pathlib import Path

from fmea_frames._publish.keeping import foreign

_ATTRIBUTES = "._"  # on a share or a stick, macOS keeps a file's attributes beside it, under this prefix


def foreign_files(run_folder: Path) -> list[str]:
    return foreign(run_folder, (path.name for path in run_folder.iterdir() if not path.name.startswith(_ATTRIBUTES)))
