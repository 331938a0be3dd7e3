import uuid
from decimal import Decimal

import polars as pl
import pyarrow as pa
import pytest

from tests.support.command import current, fmea, publish
from tests.support.folders import ratings_file
from tests.support.ratings import frame, said, score, sure

ONE = sure({"A": (9, 4, 3)})
ID = uuid.UUID(int=2**127 + 5)


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        (pa.scalar("007"), "007"),
        (pa.scalar(101, pa.uint8()), "101"),
        (pa.scalar(101.0), "101"),
        (pa.scalar(1e17), "100000000000000000"),
        (pa.scalar(1.1, pa.float32()), "1.1"),
        (pa.scalar(Decimal("100.00")), "100"),
        (pa.scalar(Decimal("1.50")), "1.5"),
        (pa.scalar(b"A7"), "A7"),
        (pa.scalar(ID.bytes, pa.uuid()), str(ID)),
    ],
)
def test_an_identifier_of_any_type_becomes_text(tmp_path, stored, text):
    table = ONE.to_arrow().set_column(0, "item", pa.repeat(stored, 3))
    pa.parquet.write_table(table, tmp_path / "in.parquet")
    assert score(tmp_path / "in.parquet").scores["item"].to_list() == [text]


@pytest.mark.parametrize("dtype", [pl.Float32, pl.Decimal(3, 2), pl.String])
def test_masses_of_any_type_keep_their_value(dtype):
    rows = frame(*said("A", S={4: 0.45, 5: 0.53}, O=1, D=1))
    assert score(rows.cast({"mass": dtype})).scores.equals(score(rows).scores)


def test_a_folder_with_partitions_markers_and_its_own_output(tmp_path):
    for expert, s in (("E 1", 9), ("E2", 7)):
        folder = tmp_path / "in[1]" / f"expert={expert.replace(' ', '%20')}"
        folder.mkdir(parents=True)
        sure({"A": (s, 4, 3)}).drop("expert").write_parquet(folder / "part-0.parquet")
        (folder / "_SUCCESS").touch()
        (folder / ".part-0.parquet.crc").write_text("x")
    for _ in range(2):
        out = publish(tmp_path / "in[1]", tmp_path / "in[1]" / "out")
    assert set(current(out, "assessments")["expert"]) == {"E 1", "E2"}
    assert current(out)["rpn"].to_list() == [96]
    parts = sorted((tmp_path / "in[1]").glob("expert=*/part-0.parquet"))
    for named in (parts, [part.parent for part in parts]):
        assert score(named).scores.select("expert_count", "rpn").rows() == [(2, 96)]


def test_files_may_differ_in_their_columns_and_share_an_item(tmp_path):
    ONE.head(2).select("item", "expert", "factor", pl.col("rating").cast(pl.Int8)).write_parquet(tmp_path / "a.parquet")
    ONE.tail(1).rename(str.upper).with_columns(component=pl.lit("pump"), note=1).write_parquet(tmp_path / "b")
    ONE.clear().write_parquet(tmp_path / "c.parquet")
    result = score([tmp_path, tmp_path / "a.parquet"])
    assert result.scores.select("item", "component", "rpn").rows() == [("A", "pump", 108)]
    assert "given twice" in result.warnings[0]


def test_a_mass_column_under_another_name_is_not_dropped():
    rows = frame(*said("A", S={9: 0.5}, O=4, D=3))
    assert score(rows.rename({"mass": "Belief"})).scores.equals(score(rows).scores)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: None, "There is no file"),
        (lambda path: path.touch(), "as Parquet"),
        (lambda path: path.write_bytes(ratings_file(path, 50).read_bytes()[:-40]), "as Parquet"),
        (lambda path: path.write_bytes(b"PAR1" + bytes(400) + ratings_file(path, 50).read_bytes()[404:]), "as Parquet"),
        (lambda path: path.mkdir(), "holds no Parquet file"),
        (lambda path: ONE.clear().write_parquet(path), "empty"),
        (lambda path: ONE.drop("rating").write_parquet(path), "rating"),
        (lambda path: ONE.drop("factor").write_parquet(path), "factor"),
        (lambda path: ONE.drop("item").write_parquet(path), "item"),
        (lambda path: ONE.with_columns(item=[1]).write_parquet(path), "'item' has the type"),
    ],
)
def test_unreadable_input_is_status_3(tmp_path, make, words):
    make(tmp_path / "in.parquet")
    done = fmea("score", tmp_path / "in.parquet", "--out", tmp_path / "out")
    assert done.returncode == 3, done.stderr
    assert words in done.stderr.partition("ERROR")[2].replace(str(tmp_path), "")
    assert "in.parquet" in done.stderr
