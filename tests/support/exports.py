import polars as pl

from fmea_frames._query.catalog import EXPORTED_VIEWS
from tests.support.command import fmea, publish
from tests.support.databases import fetch

# Working out all the views takes most of a small export, so a test about something else asks for these.
MAIN = ("--tables", "scores,history,runs")


def score_night(out, day, severities=None, *options, **facts):
    """Publish a run for that day of March. Each keyword is a column of --items, with a value for each item."""
    severities = severities or {"A": 5, "B": 6}
    rows = [
        {"item": item, "expert": "ann", "factor": factor, "rating": rating}
        for item, severity in severities.items()
        for factor, rating in zip("SOD", (severity, 3, 4), strict=True)
    ]
    ratings, items = out.with_suffix(".ratings.parquet"), out.with_suffix(".items.parquet")
    pl.DataFrame(rows).write_parquet(ratings)
    if facts:
        pl.DataFrame({"item": list(severities), **facts}).write_parquet(items)
        options = (*options, "--items", items)
    return publish(ratings, out, "--as-of", f"2026-03-{day:02}", *options)


def export(out, target, *options):
    """Export, which must succeed."""
    done = fmea("export", out, "--to", target, *options)
    assert done.returncode == 0, done.stderr
    return done


def contents(target):
    """Every row of every exported table, so that they can be compared."""
    queries = (f"select '{table}', cast(t as text) from {table} as t" for table in EXPORTED_VIEWS)
    rows = fetch(target, f"{' union all '.join(queries)} order by 2")
    return {table: [(row,) for name, row in rows if name == table] for table in EXPORTED_VIEWS}
