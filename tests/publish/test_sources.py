"""What the manifest says that a run was made from."""

import hashlib
import json

import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._base.passwords import hide_passwords_in_sql
from fmea_frames._read import origins
from tests.support import databases, postgres
from tests.support.command import ROTOR_BLADES
from tests.support.folders import ratings_file


def sources(out):
    return json.loads((out / "current" / "manifest.json").read_text())["sources"]


def of_file(role, path):
    content = path.read_bytes()
    return {"role": role, "source": str(path), "size": len(content), "sha256": hashlib.sha256(content).hexdigest()}


def test_every_file_has_its_size_and_digest(tmp_path):
    texts = {
        "weights": "expert,weight\nE1,0.5\n",
        "items": "item,plant\nFM1,Ulm\n",
        "actions": "item,action\nFM1,Test it\n",
    }
    files = {role: tmp_path / f"{role}.csv" for role in texts}
    for role, text in texts.items():
        files[role].write_text(text)
    more = ratings_file(tmp_path / "more.parquet", 2, first=100)
    ff.run([ROTOR_BLADES, more], tmp_path / "out", **files)
    ratings = [of_file("ratings", more), of_file("ratings", ROTOR_BLADES)]
    assert sources(tmp_path / "out") == [*ratings, *(of_file(role, file) for role, file in files.items())]


def test_a_frame_is_named_and_very_large_parquet_is_not_read_twice(tmp_path, monkeypatch):
    monkeypatch.setattr(origins, "_MOST_DIGESTED_BYTES", 10)
    ff.run(ratings_file(tmp_path / "r.parquet", 2), tmp_path / "out", items=pl.DataFrame({"item": "FM1"}))
    large, frame = sources(tmp_path / "out")
    assert (sorted(large), frame) == (["modified", "role", "size", "source"], {"role": "items", "source": "frame"})


def test_every_query_has_its_text_and_no_password(tmp_path, postgres_url):
    databases.run(postgres_url, "create table r as select 'A' as id, 9 as s, 8 as o, 8 as d")
    (query := tmp_path / "ratings.sql").write_text("select * from r -- as of :as_of")
    items = "select 'A' as item where 'host=db password=hunter2' != ''"
    ff.run(postgres_url, tmp_path / "out", sql=query, items_sql=items)
    assert [(each["role"], each["query"][:40]) for each in sources(tmp_path / "out")] == [
        ("ratings", query.read_text()),
        ("items", items[:40]),
    ]
    written = (tmp_path / "out" / "current" / "manifest.json").read_text()
    assert (postgres.PASSWORD in written, "hunter2" in written) == (False, False)


@pytest.mark.parametrize(
    "query",
    [
        "select * from dblink('host=db password=SECRET', 'select 1') where a = 1",
        "select * from dblink($$host=db password=SECRET$$, 'select 1')",
        "select * from openrowset('MSOLEDBSQL', 'Driver=x;UID=a;PWD=SECRET', 'select 1') where a = 1",
        "select * from scan('postgresql://ann:SECRET@db/quality', password => 'SECRET') where a = 1",
        """select f('{"password": "SECRET"}') -- options (password 'SECRET')\nfrom t /* pwd=SECRET */ where a = 1""",
        "select * from t where driver = 'A' and doc_key = 5 and is_secret = 0 and kind = 'password' and b = 'it''s'",
    ],
)
def test_a_query_loses_its_passwords_and_nothing_else(query):
    assert hide_passwords_in_sql(query.replace("SECRET", "hunter2")) == query.replace("SECRET", "***")
