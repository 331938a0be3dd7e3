"""Files and folders in a store are read as they are on a disk."""

import base64
import io
import tempfile

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fmea_frames as ff
from fmea_frames._model import rows
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.settings import make_settings
from fmea_frames._read import copies
from fmea_frames._read.inputs import open_source
from tests.support.command import current, fmea, publish
from tests.support.lakehouse import LONG, WIDE, assert_scores_as, iceberg_catalog, write_delta, write_iceberg
from tests.support.postgres import free_port
from tests.support.relay import refusal, relay  # noqa: F401 (a fixture)
from tests.support.stores import SECRET_KEY, StoreServer, put


def parquet(frame, **options):
    frame.write_parquet(content := io.BytesIO(), **options)
    return content.getvalue()


def workbook(frame):
    frame.write_excel(content := io.BytesIO(), worksheet="Pump")
    return content.getvalue()


@pytest.fixture(autouse=True)
def _leaves_no_copies(tmp_path, monkeypatch, store_server):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    yield
    assert not list((tmp_path / "tmp").glob("fmea-source-*"))


FOLDERS = {
    "partitions": lambda: {
        **{f"factor={f}/part 0.parquet": parquet(LONG.filter(factor=f).drop("factor")) for f in "SOD"},
        "_SUCCESS": b"",
        "_temporary/0.parquet": parquet(LONG),
        "out/runs/1/scores.parquet": parquet(LONG),
        "out/.fmea-lock": b"",
    },
    "wide parts without a suffix": lambda: {"000_0": parquet(WIDE[:2]), "a/1": parquet(WIDE[2:]), "a-b": b"notes"},
    "worksheets": lambda: {"a ü#1.xlsx": workbook(WIDE[:3]), "b.csv": WIDE[3:].write_csv().encode("utf-16")},
    "long text": lambda: {"x/r.csv": LONG[:18].write_csv().encode(), "y/r.csv": LONG[18:].write_csv().encode()},
}


@pytest.mark.filterwarnings("ignore::fmea_frames.FmeaWarning")
@pytest.mark.parametrize("kind", FOLDERS)
def test_a_folder_gives_the_rows_and_places_that_it_gives_on_a_disk(store_url, tmp_path, kind):
    for name, content in FOLDERS[kind]().items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_bytes(content)
        put(f"{store_url}/in/{name}", content)
    put(f"{store_url}/in-other/0.parquet", parquet(LONG))
    local = ff.read(tmp_path / "in").with_columns(pl.col("read_source").str.replace(str(tmp_path), store_url))
    assert_frame_equal(ff.read(f"{store_url}/in/"), local)


@pytest.mark.parametrize("batch_rows", [4_000, 9_000, 30_000])  # row groups that are giants, alone, and several
def test_only_the_needed_bytes_are_fetched(store_url, relay, monkeypatch, batch_rows):  # noqa: F811
    monkeypatch.setattr(rows, "BATCH_ROWS", batch_rows)
    monkeypatch.setattr(copies, "_TAIL_BYTES", 100)
    monkeypatch.setattr(copies, "_GAP_BYTES", 0)
    rng = np.random.default_rng(0)
    table = pl.DataFrame({"item": np.arange(50_000).astype(str), "rating": rng.integers(1, 11, 50_000)}).with_columns(
        expert=pl.lit("A"), factor=pl.lit("S"), rating_high=None, mass=1.0, zz=pl.Series(rng.random((50_000, 4)))
    )
    put(f"{store_url}/r.parquet", content := parquet(table, row_group_size=9_000))
    source = open_source(f"{store_url}/r.parquet", ReadOptions(), make_settings())
    assert set(source.sample_items(1)) == set(table["item"])
    assert pl.concat(batch["item", "rating"] for batch in source.batches()).equals(
        table["item", "rating"].cast({"rating": float})
    )
    assert sum(request.answered_bytes for request in relay.requests) < len(content) / 2


def test_a_worksheet_whose_items_are_components_may_be_the_list_of_items(store_url):
    sheet = f"{store_url}/sheet.csv"
    put(sheet, b"Item,Failure mode,S,O,D\nPump,leak,9,3,4\nValve,jam,3,3,3\n")
    assert ff.score(sheet, items=sheet).scores["item"].to_list() == ["Pump / leak", "Valve / jam"]


def test_side_tables(store_url, tmp_path):
    weights = pl.DataFrame({"expert": ["Ana", "Bo"], "weight": [0.3, 1.0]})
    put(f"{store_url}/r.parquet", parquet(LONG))
    put(f"{store_url}/w.csv", weights.write_csv().encode())
    put(f"{store_url}/items/owner=Cy/0.parquet", parquet(pl.DataFrame({"item": ["FM-0"]})))
    flags = ["--weights", f"{store_url}/w.csv", "--items", f"{store_url}/items"]
    found = current(publish(f"{store_url}/r.parquet", tmp_path / "out", *flags)).sort("item")
    assert found["owner"].drop_nulls().to_list() == ["Cy"]
    assert found["nrpn"].equals(ff.score(LONG, weights=f"{store_url}/w.csv").scores.sort("item")["nrpn"])
    assert found["nrpn"].equals(ff.score(LONG, weights=weights).scores.sort("item")["nrpn"])


@pytest.mark.parametrize("name", ["r.parquet", "r.csv"])
def test_an_object_that_is_replaced_during_the_read_is_refused(store_url, relay, name):  # noqa: F811
    def content(rating):
        table = LONG.with_columns(rating=rating)
        return table.write_csv().encode() if name.endswith("csv") else parquet(table, compression="uncompressed")

    assert len(content(2)) == len(content(9))
    put(f"{store_url}/{name}", content(2))
    relay.once_before("GET", f"/{name}", lambda: put(f"{store_url}/{name}", content(9)))
    with pytest.raises(ff.InputError, match="replaced"):
        ff.read(store_url, scale=9, factors=list("SOD"))  # or the first look, for forms, would meet the change


def test_the_files_of_a_table_are_not_read_one_by_one(store_url):
    table = write_delta(f"{store_url}/lake/t", LONG, partition_by=["factor"])
    put(f"{store_url}/hudi/.hoodie/hoodie.properties", b"x")
    put(f"{store_url}/hudi/0.parquet", parquet(LONG))
    for source in (f"{store_url}/lake", f"{store_url}/lake/t/factor=S", table.file_uris()[0]):
        with pytest.raises(ff.InputError, match="lake/t is a table in the Delta format"):
            ff.read(source)
    with pytest.raises(ff.InputError, match="Hudi"):
        ff.read(f"{store_url}/hudi")


def test_an_iceberg_table_that_was_copied_to_the_store(store_url, tmp_path):
    write_iceberg(iceberg_catalog(tmp_path), LONG)
    for path in [path for path in (tmp_path / "warehouse").rglob("*") if path.is_file()]:
        put(f"{store_url}/{path.relative_to(tmp_path)}", path.read_bytes())
        path.unlink()
    assert_scores_as(f"{store_url}/warehouse/fmea/ratings", LONG, tmp_path)


@pytest.mark.parametrize(
    ("name", "words"),
    [("rating.csv", "Did you mean 'ratings.csv'?"), ("ratings.csv", "is empty"), ("cut.parquet", "as Parquet")],
)
def test_a_missing_or_damaged_object_is_named(store_url, name, words):
    put(f"{store_url}/ratings.csv", b"")
    put(f"{store_url}/cut.parquet", parquet(LONG)[:-20])
    done = fmea("check", f"{store_url}/{name}")
    assert (done.returncode, words in done.stderr, f"{store_url}/{name}" in done.stderr) == (3, True, True), done.stderr


@pytest.mark.parametrize("name", ["r.parquet", "delta"])
def test_wrong_keys_and_a_refusal_halfway(store_url, store_server, relay, monkeypatch, name):  # noqa: F811
    put(f"{store_url}/r.parquet", parquet(LONG))
    write_delta(f"{store_url}/delta", LONG)
    denied = refusal(403, "AccessDenied")
    relay.answer = lambda asked: denied if asked.is_("GET", "") and asked.path.endswith(".parquet") else asked.forward()
    halfway = fmea("check", f"{store_url}/{name}")
    relay.mend()
    monkeypatch.setenv(store_server.secret_variable, wrong := base64.b64encode(SECRET_KEY[::-1].encode()).decode())
    for done in (halfway, fmea("check", f"{store_url}/{name}")):
        assert (done.returncode, "refused the keys" in done.stderr) == (3, True), done.stderr
        assert SECRET_KEY not in done.stderr and wrong not in done.stderr


@pytest.mark.parametrize("command", [["check", "az://fmea/r"], ["query", "az://fmea/r", "top_risks"]])
def test_a_malformed_azure_key_is_named_and_not_shown(monkeypatch, command):
    variables = {"ENDPOINT": f"http://127.0.0.1:{free_port()}/a", "ACCOUNT_NAME": "a", "ACCOUNT_KEY": "not-base64!"}
    StoreServer("az://fmea", {f"AZURE_STORAGE_{name}": value for name, value in variables.items()}).use(monkeypatch)
    done = fmea(*command)
    assert (done.returncode, "the key is malformed" in done.stderr) == (3, True), done.stderr
    assert "not-base64" not in done.stderr


def test_keys_that_may_list_only_their_own_folder(store_url, relay, tmp_path):  # noqa: F811
    put(f"{store_url}/mine/r.parquet", parquet(LONG))
    relay.answer = lambda request: request.forward() if "mine" in request.path else refusal(403, "AccessDenied")
    assert_scores_as(f"{store_url}/mine", LONG, tmp_path)
