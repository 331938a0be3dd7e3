"""Find the item ids that look alike. They may lie in any two buckets, so a large run shuffles them by their look."""

from collections.abc import Iterator

import polars as pl

from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.cluster import Cluster, Parcel, by_key, for_each, result, split_by_key
from fmea_frames._engine.spark.scoring import Unranked
from fmea_frames._engine.spark.scratch import read_staged
from fmea_frames._validate.twins import Twins, rough_look


def twin_ids(cluster: Cluster, buckets: list[Unranked], are_keys: bool) -> Twins:
    key_count = sizes.range_count(sum(bucket.item_count for bucket in buckets), sizes.RANGE_ITEMS)
    if key_count <= 1:  # not worth a job
        return Twins.among(pl.concat([_ids(bucket) for bucket in buckets])["item"], are_keys) if buckets else Twins()

    def by_look(number: int, bucket: Unranked) -> Iterator[Parcel]:
        ids = _ids(bucket)
        keys = (rough_look(ids["item"], are_keys) % key_count).to_numpy()
        return (Parcel(key, number, some) for key, some in split_by_key(ids, keys))

    def compare(key: int, ids: list[pl.DataFrame]) -> Iterator[Parcel]:
        yield result(key, Twins.among(pl.concat(ids)["item"], are_keys))

    twins: Twins = cluster.total("Comparing the ids", by_key(for_each(buckets, by_look), key_count, compare))
    return twins


def _ids(bucket: Unranked) -> pl.DataFrame:
    return read_staged(bucket.path, ["item"])
