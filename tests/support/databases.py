import sqlite3
from contextlib import closing

import duckdb
import polars as pl

from fmea_frames._model.job_options import ReadOptions
from fmea_frames._read.database import open_database
from tests.support import postgres


def read(location, **options):
    """All of a database source as one frame."""
    return pl.concat(open_database(str(location), ReadOptions(**options))[1])


def run(location, script):
    """Run SQL on a PostgreSQL URL, a .sqlite file or a .duckdb file, through a connection of its own."""
    if str(location).startswith("postgresql:"):
        postgres.execute(location, script)
    elif str(location).endswith(".sqlite"):
        with closing(sqlite3.connect(location)) as connection:
            connection.executescript(script)
    else:
        with duckdb.connect(location) as connection:
            connection.execute(script)


def fetch(location, query):
    """The rows of a query on a PostgreSQL URL or a .duckdb file."""
    if str(location).startswith("postgresql:"):
        return postgres.execute(location, query)
    with duckdb.connect(location) as connection:
        return connection.execute(query).fetchall()
