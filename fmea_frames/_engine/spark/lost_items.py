"""Compare two runs' items for --max-shrink, with an anti-join on Spark."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import polars as pl
import pyarrow as pa

from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.cluster import Cluster, rows_of_each
from fmea_frames._model.folder import Place
from fmea_frames._publish import gates
from fmea_frames._publish.storage import scan

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession


def count_lost_items(cluster: Cluster, before: Sequence[Place], now: Sequence[Place]) -> tuple[int, int]:
    earlier, later = list(_slices(before)), list(_slices(now))
    if not earlier:
        raise OSError("they have no rows, or no file")

    def query(session: "SparkSession") -> "DataFrame":
        rated, still_rated = (rows_of_each(each, _rated_items, "item string")(session) for each in (earlier, later))
        # Spark cannot tell how many rows Python will yield, and would broadcast them all.
        lost = rated.join(still_rated.hint("merge"), "item", "anti")
        return lost.selectExpr("'lost' as kind").union(rated.selectExpr("'rated' as kind")).groupBy("kind").count()

    counts = {
        row["kind"]: row["count"] for row in cluster.collect("Comparing the runs", query, 2 * len(earlier + later))
    }
    return counts.get("lost", 0), counts.get("rated", 0)


def _slices(files: Sequence[Place]) -> Iterator[tuple[Place, range]]:
    """A file of the local engine may hold millions of rows."""
    for path in files:
        row_count = scan([path]).select(pl.len()).collect().item()
        for start in range(0, row_count, sizes.RANGE_ITEMS):
            yield path.absolute(), range(start, min(start + sizes.RANGE_ITEMS, row_count))


def _rated_items(_: int, piece: tuple[Place, range]) -> list[pa.RecordBatch]:
    path, rows = piece
    try:
        items = gates.rated_items(scan([path]).slice(rows.start, len(rows))).collect()
    except pl.exceptions.PolarsError as error:
        raise OSError(str(error)) from error
    batches: list[pa.RecordBatch] = items.to_arrow().cast(pa.schema({"item": pa.string()})).to_batches()
    return batches
