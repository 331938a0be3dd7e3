"""Delta and Iceberg tables with a past, written by the formats' own libraries."""

import polars as pl
from polars.testing import assert_frame_equal

import fmea_frames as ff
from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._base.stores.client import store_options

LONG = pl.DataFrame(
    [
        (f"FM-{item}", expert, factor, (item * 3 + seat + place * 4) % 10 + 1, ["Graz", "a/b =%41"][item % 2])
        for item in range(6)
        for seat, expert in enumerate(["Ana", "Bo"])
        for place, factor in enumerate("SOD")
    ],
    schema=["item", "expert", "factor", "rating", "component"],
    orient="row",
)
WIDE = pl.DataFrame(
    {
        "item": [f"FM-{item}" for item in range(6)],
        "component": ["Graz", "a/b =%41"] * 3,
        "Failure Mode": ["leak", "crack", "wear", "rust", "jam", "drift"],
        "Severity": [9, 3, 7, 2, 5, 8],
        "Occurrence": ["5", "4-6", "4", "?", "1", "2"],
        "Detection": [5, 5, 3, 2, 9, 1],
    }
)
SHAPES = {"long": (LONG, "rating"), "wide": (WIDE, "Severity")}


def scores(source, **options):
    return ff.score(ff.read(source), **options).scores.drop("source", "source_row").sort("item")


def assert_scores_as(source, rows, folder):
    """As these rows do from plain Parquet."""
    rows.write_parquet(folder / "plain.parquet")
    assert_frame_equal(scores(source), scores(folder / "plain.parquet"), check_exact=True)


def delta_options(location):
    if not is_store_address(location):
        return None
    # Azurite cannot list from an offset, and deltalake's `delete` fails there unless it is told so.
    emulator = {"azure_storage_use_emulator": "true"} if location.startswith("az:") else {}
    return store_options(Address.parse(location)) | emulator


def write_delta(location, rows, **options):
    import deltalake

    deltalake.write_deltalake(location, rows, storage_options=delta_options(location), **options)
    return deltalake.DeltaTable(location, storage_options=delta_options(location))


def iceberg_catalog(folder, warehouse=None):
    """A SQL catalog in `folder`, with the namespace `fmea`."""
    from pyiceberg.catalog.sql import SqlCatalog

    properties = {}
    if (options := delta_options(warehouse)) and warehouse.startswith("az:"):
        warehouse, host = warehouse.replace("az:", "abfs:"), options["azure_storage_endpoint"].split("/")[2]
        properties = {f"adls.account-{part}": options[f"azure_storage_account_{part}"] for part in ("name", "key")}
        properties["py-io-impl"] = "pyiceberg.io.pyarrow.PyArrowFileIO"
        for service in ("blob", "dfs"):
            properties |= {f"adls.{service}-storage-authority": host, f"adls.{service}-storage-scheme": "http"}
    elif options:
        names = {"endpoint": "endpoint", "region": "region"}
        names |= {"access-key-id": "access_key_id", "secret-access-key": "secret_access_key"}
        properties = {f"s3.{theirs}": options[f"aws_{ours}"] for theirs, ours in names.items()}
    warehouse = warehouse or f"file://{folder}/warehouse"
    catalog = SqlCatalog("lake", uri=f"sqlite:///{folder}/catalog.db", warehouse=warehouse, **properties)
    catalog.create_namespace("fmea")
    return catalog


def write_iceberg(catalog, rows, name="ratings"):
    table = catalog.create_table(f"fmea.{name}", rows.to_arrow().schema)
    table.append(rows.to_arrow())
    return table
