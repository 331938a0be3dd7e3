"""What must hold of a published folder."""

import json
import os

import polars as pl

from tests.support.ratings import sure


def ratings_file(path, count, first=0):
    """A Parquet file of `count` items."""
    sure({f"FM{n}": (1 + n % 10, 2 + n % 7, 3) for n in range(first, first + count)}).write_parquet(path)
    return path


def whole_run(folder):
    """The manifest of a run's folder, all of whose tables must be complete and belong to it."""
    folder = folder.resolve()
    manifest = json.loads((folder / "manifest.json").read_text())
    for table, row_count in manifest["row_counts"].items():
        rows = pl.read_parquet(folder / f"{table}.parquet")
        assert rows.height == row_count
        assert set(rows["run_id"]) <= {manifest["run_id"]}
    return manifest


def names(folder):
    return sorted(os.listdir(folder))  # noqa: PTH208
