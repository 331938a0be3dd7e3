"""Read one table or query from PostgreSQL, SQLite, DuckDB or ODBC. Importing this package loads no driver."""

from fmea_frames._base.locations import is_database
from fmea_frames._read.database.stream import Snapshot, open_database, open_side_database

__all__ = ["Snapshot", "is_database", "open_database", "open_side_database"]
