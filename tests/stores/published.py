"""What must hold of a folder in a store. It is read with the plain client, and not with the product's reader."""

import json

import polars as pl

from tests.support.command import fmea
from tests.support.stores import get, names

QUICKLY = ("--methods", "rpn,nrpn", "--quiet")


def score(source, url, *options):
    return fmea("score", source, "--out", url, *QUICKLY, *options)


def night(source, url, day, *options):
    """Publish for a day of January 2025, which must succeed. Returns the summary."""
    done = score(source, url, "--as-of", f"2025-01-{day:02d}", "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def listed_runs(url):
    return [run["run_id"] for run in json.loads(get(f"{url}/current.json"))["runs"]]


def item_counts(url):
    """Of each published run, oldest first. Every table of each must be complete."""
    counts = []
    for run_id in listed_runs(url):
        manifest = json.loads(get(f"{url}/runs/{run_id}/manifest.json"))
        for table, row_count in manifest["row_counts"].items():
            assert (
                pl.read_parquet(get(f"{url}/runs/{run_id}/{table}.parquet"))["run_id"].to_list() == [run_id] * row_count
            )
        counts.append(manifest["counts"]["items"])
    return counts


def debris(url):
    """The objects that belong to no published or failed run."""
    kept = ("current.json", ".fmea-lock", "failed/", *(f"runs/{run_id}/" for run_id in listed_runs(url)))
    return [name for name in names(url) if not name.startswith(kept)]
