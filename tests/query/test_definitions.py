"""A connection for some SQL has all the views that it needs, and not the others."""

import duckdb
import pytest

from fmea_frames._query.connection import pinned


def test_only_what_the_sql_builds_on_is_created(rotor_out, rotor):
    query = "-- not components\nselect item, reasons from REVIEW"
    with pinned(rotor_out, for_sql=[query]) as (connection, _):
        assert connection.execute(query).fetchall() == rotor.execute(query).fetchall() != []
        for absent in ("components", "changes", "pinned.earlier_ids"):
            with pytest.raises(duckdb.CatalogException):
                connection.execute(f"from {absent}")
