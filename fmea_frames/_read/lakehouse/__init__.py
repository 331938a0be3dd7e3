"""Read one snapshot of a Delta or Iceberg table, through the format's own library, which is imported late."""

from collections.abc import Sequence

from fmea_frames._base.errors import InputError
from fmea_frames._base.locations import ICEBERG, has_prefix
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import Source
from fmea_frames._model.settings import ScoringSettings
from fmea_frames._read.data_sets import open_parts
from fmea_frames._read.files import Files, find_files, place_of
from fmea_frames._read.lakehouse import delta, iceberg
from fmea_frames._read.lakehouse.snapshot import Snapshot
from fmea_frames._read.table_formats import is_iceberg_metadata, refusal, table_format

__all__ = ["find_sources", "open_snapshot"]


def find_sources(locations: Sequence[str]) -> tuple[list[Snapshot], Files]:
    """The tables among the locations, and the files that the others mean."""
    snapshots: dict[str, Snapshot] = {}
    others, warnings = [], []
    for location in locations:
        if (snapshot := _snapshot_at(location)) is None:
            others.append(place_of(location))
        elif snapshots.setdefault(snapshot.identity, snapshot) is not snapshot:
            if snapshots[snapshot.identity].version != snapshot.version:
                raise InputError(f"{snapshot.name} is given twice, in two versions. Give one.")
            warnings.append(f"{snapshot.name} is given twice, and read once.")
    files = find_files(others)
    files.warnings += warnings
    return list(snapshots.values()), files


def open_snapshot(snapshot: Snapshot, options: ReadOptions, settings: ScoringSettings) -> Source:
    source = open_parts([snapshot], options, settings)[0].source
    source.amend_each_table(lambda table: table.details.update(snapshot.version))
    return source


def _snapshot_at(location: str) -> Snapshot | None:
    if has_prefix(location, ICEBERG):
        return iceberg.from_catalog(location[len(ICEBERG) :])
    place = place_of(location)
    if is_iceberg_metadata(place.name):
        return iceberg.from_metadata(place)
    match table_format(place):
        case "Delta":
            return delta.from_folder(place)
        case "Iceberg":
            return iceberg.from_folder(place)
        case str(name):
            raise refusal(place, name)
    return None
