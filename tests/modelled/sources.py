"""One small model, written as every kind of source, so that an option is tried on each way of reading."""

import sqlite3
import warnings
from contextlib import closing

import duckdb
import polars as pl
import pytest

import fmea_frames as ff

# Line 1 of both documents is another failure, rated by another expert.
LINES = pl.DataFrame(
    [
        (1, 1, "Ulm", 10, "Ann", "Seal leaks", 10, 9, 9),
        (1, 2, "Ulm", 10, "Ann", "Shaft cracks", 4, 4, 4),
        (2, 1, "Graz", 5, "Bo", "Wrong label", 2, 1, 1),
        (2, 2, "Graz", 5, "Bo", "Carton dented", 5, 5, 5),
    ],
    schema=["doc_id", "line_no", "plant", "top", "expert", "failure_mode", "S", "O", "D"],
    orient="row",
)
KINDS = [
    f"{shape} {medium}"
    for medium in ("frame", "csv", "parquet", "xlsx", "sqlite", "duckdb")
    for shape in ("clean", "long", "wide")
    if shape != "clean" or medium in ("frame", "parquet", "duckdb")
]
every_kind = pytest.mark.parametrize("kind", KINDS)


def long(lines):
    index = [name for name in lines.columns if name not in "SOD"]
    return lines.unpivot(["S", "O", "D"], index=index, variable_name="factor", value_name="rating")


def source_of(lines, kind, folder):
    """The source, and the keywords that reading it needs. A clean table has all the columns of the long format."""
    shape, medium = kind.split()
    table = lines if shape == "wide" else long(lines)
    if shape == "clean":
        table = table.with_columns(rating_high=pl.lit(None, pl.Int64), mass=1.0)
    path = folder / f"ratings.{medium}"
    if medium == "frame":
        return table, {}
    if medium == "sqlite":
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(f"create table t ({', '.join(f'[{name}]' for name in table.columns)})")
            rows = table.cast({pl.Date: pl.String}).rows()
            database.executemany(f"insert into t values ({', '.join('?' * table.width)})", rows)
    elif medium == "duckdb":
        with duckdb.connect(path) as database:
            database.from_arrow(table.to_arrow()).to_table("t")
    else:
        {"csv": table.write_csv, "parquet": table.write_parquet, "xlsx": table.write_excel}[medium](path)
    return path, {"table": "t"} if medium in ("sqlite", "duckdb") else {}


def scored(source, **options):
    """The result, whose warnings the test looks at."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ff.FmeaWarning)
        return ff.score(source, **{"rank_by": "pooled_rpn", **options})


def scored_as(kind, folder, lines=LINES, **options):
    source, reading = source_of(lines, kind, folder)
    return scored(source, **reading, **options)


def by_item(result, *columns):
    rows = result.scores.select("item", *columns).rows()
    return {item: values[0] if len(values) == 1 else tuple(values) for item, *values in rows}


def write(path, *lines):
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
