"""What holds for all three databases."""

import subprocess
import sys

import polars as pl
import pytest

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._model import rows
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._read.database import is_database, open_database, stream
from tests.support.databases import read, run

COUNT_TO = "with recursive n(i) as (select 1 union all select i + 1 from n where i < {}) "


@pytest.fixture(params=["postgres", "sqlite", "duckdb"])
def database(request, tmp_path):
    is_server = request.param == "postgres"
    location = request.getfixturevalue("postgres_url") if is_server else str(tmp_path / f"plant.{request.param}")
    run(location, "create table ratings (item text, rating int); insert into ratings values ('007', 7), ('b', null)")
    return location


def test_a_table_arrives_with_its_own_names_and_nulls(database):
    frame = read(database, table="ratings")
    assert frame.columns == ["item", "rating"]
    assert frame.cast({"rating": pl.Int64}).rows() == [("007", 7), ("b", None)]


def test_an_empty_result_is_one_batch_with_the_same_columns(database):
    _, batches = open_database(database, ReadOptions(sql="select * from ratings where 1 = 0"))
    assert [(batch.height, batch.schema) for batch in batches] == [(0, read(database, table="ratings").schema)]


@pytest.mark.parametrize(
    "query",
    [
        "select item from ratings order by item desc;",
        "-- why; not\nselect item from ratings order by item desc -- it's last",
        "select item from ratings order by item desc; /* done; */ -- really\n;",
        "with source as (select * from ratings) select item from source where item <> ';--{x}%s?' order by 1 desc",
    ],
)
def test_a_query_may_be_written_as_in_a_file_and_keeps_its_order(database, query):
    assert read(database, sql=query)["item"].to_list() == ["b", "007"]


@pytest.mark.parametrize(
    "query",
    [
        "delete from ratings",
        "delete from ratings returning *",
        "drop table ratings",
        "select 1; delete from ratings",
        "commit; delete from ratings; select 1",
        "with gone as (delete from ratings returning *) select * from gone",
        "with x as (select 1) delete from ratings returning *",
        "with x as (select 1) insert into ratings select 'c', 1 from x",
        "select * into copied from ratings",
        "select 1) as x; delete from ratings; select * from (select 1",
        "copy ratings to '{folder}/written.csv'",
        "attach '{folder}/written.db' as other",
        "vacuum into '{folder}/written.db'",
        " -- nothing",
    ],
)
def test_a_query_that_writes_is_refused_and_changes_nothing(database, tmp_path, query):
    with pytest.raises(InputError):
        read(database, sql=query.format(folder=tmp_path))
    assert read(database, table="ratings").height == 2
    assert not list(tmp_path.glob("written*"))
    with pytest.raises(InputError, match="no table"):
        read(database, table="copied")


@pytest.mark.parametrize("wanted", ['FMEA "v2".final', '"FMEA ""v2"".final"', 'fmea "V2".FINAL'])
def test_odd_names_are_quoted(database, wanted):
    table = '"FMEA ""v2"".final"'
    run(database, f"""create table {table} ("Sév ""{{x}}"" %" text); insert into {table} values ('é')""")
    assert read(database, table=wanted).to_dicts() == [{'Sév "{x}" %': "é"}]


def test_a_missing_table_lists_those_there_are(database):
    run(database, "create view severe as select * from ratings")
    with pytest.raises(
        InputError, match=r"no table or view 'rating'. Did you mean 'ratings'\? It has: ratings, severe"
    ):
        read(database, table="rating")
    with pytest.raises(InputError, match="no table or view"):
        read(database, table="ratings; drop table ratings")


def test_a_wrong_query_gets_the_databases_message(database):
    with pytest.raises(InputError, match=r"Cannot read .*, query: .*nonesuch"):
        read(database, sql="select nonesuch from ratings")


def test_two_columns_of_one_name_are_refused(database):
    with pytest.raises(InputError, match="more than one column named 'rating'"):
        read(database, sql="select a.item, a.rating, b.rating from ratings a, ratings b")


@pytest.mark.parametrize("options", [{}, {"table": "ratings", "sql": "select 1"}])
def test_exactly_one_of_table_and_sql(database, options):
    with pytest.raises(UsageError, match=r"--table.*--sql"):
        open_database(database, ReadOptions(**options))


def test_rows_come_in_batches_of_bounded_length(database, monkeypatch):
    monkeypatch.setattr(rows, "BATCH_ROWS", 140_000)
    query = COUNT_TO.format(400) + "select a.i * 400 + b.i as i from n a, n b"
    batches = list(open_database(database, ReadOptions(sql=query))[1])
    assert max(batch.height for batch in batches) <= 140_000
    assert pl.concat(batches)["i"].n_unique() == 160_000


def test_long_texts_end_a_batch_early(database, monkeypatch):
    monkeypatch.setattr(stream, "BATCH_BYTES", 2**20)
    query = COUNT_TO.format(200) + f"select '{'x' * 100}' as notes from n a, n b"
    heights = [batch.height for batch in open_database(database, ReadOptions(sql=query))[1]]
    assert len(heights) > 1
    assert sum(heights) == 40_000


def test_an_error_far_down_is_an_error_and_not_the_end(database):
    overflow = "abs(-9223372036854775807 - case when a.i = 300 then 1 else 0 end)"
    with pytest.raises(InputError, match=r"(?i)overflow|out of range"):
        read(database, sql=COUNT_TO.format(300) + f"select {overflow} as x from n a cross join n b")


@pytest.mark.parametrize(
    "text", ["postgresql://h/d", "POSTGRES://h", "postgresql+psycopg://h", "mysql://h", "jdbc:postgresql://h", "a.DB"]
)
def test_these_are_databases(text):
    assert is_database(text)


@pytest.mark.parametrize("text", ["ratings.csv", "C://data/a.csv", "a.db.csv", "folder/http://x.csv"])
def test_these_are_not(text):
    assert not is_database(text)


def test_another_kind_of_url_is_refused_by_name():
    with pytest.raises(InputError, match="mysql:// URL") as refusal:
        read("mysql+pymysql://me:hunter2@127.0.0.1/db", table="t")
    assert "hunter2" not in str(refusal.value)


def test_asking_loads_no_heavy_library():
    code = "import sys, fmea_frames._read.database; sys.exit(bool({'polars', 'pyarrow', 'duckdb'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
