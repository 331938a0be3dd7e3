"""Read one table or query from PostgreSQL, SQLite or DuckDB. Importing this package loads no driver."""

from fmea_frames._read.database.location import is_database
from fmea_frames._read.database.stream import open_database

__all__ = ["is_database", "open_database"]
