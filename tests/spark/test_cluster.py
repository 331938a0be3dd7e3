"""The engine on real Spark, with two executor processes, against the local engine."""

import errno
import json
import os
from datetime import UTC, date, datetime
from pathlib import Path
from types import SimpleNamespace

import duckdb
import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from polars.testing import assert_frame_equal

from fmea_frames._engine.spark import cluster as cluster_module
from fmea_frames._engine.spark import ranking, scoring, sizes, spark_engine
from fmea_frames._engine.spark.cluster import rows_of_each
from fmea_frames._model import rows
from fmea_frames._model.contract import OUTPUT_TABLES, PUBLISHED_TABLES
from fmea_frames._model.settings import make_settings
from fmea_frames._publish import gates
from fmea_frames._publish.storage import scan
from fmea_frames._runs.opening import open_published
from fmea_frames._score.rank import GROUPS, rank_items, rankings
from tests.actions.test_worksheets import PLAIN, WIDE
from tests.benchmarks.portfolio import portfolio
from tests.support import databases, stores
from tests.support.command import ROOT, ROTOR_BLADES, fmea, publish
from tests.support.forms import fill, write_forms

pytestmark = pytest.mark.usefixtures("cluster", "small_tasks")

ON_SPARK = ("--engine", "spark")
MESSY = ["ratings [1]", "late.csv", "sheet.xlsx", "--weights", "weights.csv", "--items", "items.parquet"]


def write_messy_input(folder):
    """Synthetic ratings in every kind of source, with most of what can be wrong with them."""
    number = pl.col("item").str.slice(3).cast(pl.Int64)
    row = pl.int_range(pl.len())
    ratings = portfolio(200, shuffle=True).with_columns(
        component=pl.when(number % 10 < 6)
        .then(pl.lit("giant"))
        .when(number % 10 < 9)
        .then(pl.format("c{}", number % 7)),
        item=pl.when(row % 700 == 1).then(None).when(row % 3 == 0).then(pl.format(" {}\t", "item")).otherwise("item"),
        rating=pl.when(row % 500 == 7).then(11).otherwise("rating"),
        mass=pl.when(row % 900 == 8).then(float("nan")).otherwise("mass"),
    )
    tied = pl.DataFrame(
        [(item, "E1", factor, 5) for item in range(130) for factor in "SOD"],
        schema={"item": pl.Float64, "expert": pl.String, "factor": pl.String, "rating": pl.Int8},
        orient="row",
    )
    for name in ("component=pump", "more"):
        (folder / "ratings [1]" / name).mkdir(parents=True)
    ratings[:2500].write_parquet(folder / "ratings [1]" / "a.parquet", row_group_size=500)
    ratings[2500:-100].write_parquet(folder / "ratings [1]" / "more" / "b.parquet")
    ratings.clear().write_parquet(folder / "ratings [1]" / "more" / "empty.parquet")
    tied.write_parquet(folder / "ratings [1]" / "component=pump" / "tied.parquet")
    ratings[-100:].drop_nulls("item").write_csv(folder / "late.csv")
    wide = {"Item": ["Ölpumpe", "𝔘", "～"], "Severity": [9, 3, 3], "Occurrence": [4, 3, 3], "Detection": [5, 3, 3]}
    pl.DataFrame(wide).write_parquet(folder / "ratings [1]" / "wide.parquet")
    for number, mode in enumerate(["Jam", "Slip"]):  # one id for two rows of a table in parts
        part = pl.DataFrame({"ID": "P1", "Failure mode": mode, "S": 8, "O": 2, "D": 3})
        part.write_parquet(folder / "ratings [1]" / f"part-{number}.parquet")
    write_worksheet(folder / "sheet.xlsx")
    (folder / "weights.csv").write_text("expert,factor,weight\nE0,,0.5\nE13,S,0\nnobody,,1\n")
    listed = ["FM-00000003", "FM-00000150", "7", "!first", "fm00000003", *(f"zz-{n}" for n in range(40))]
    pl.DataFrame({"item": listed}).with_columns(
        pl.when(row < 2).then(pl.lit("listed")).alias("component"),
        pl.lit(date(2026, 1, 31)).alias("due.`date`"),
        pl.lit(datetime(2026, 3, 29, 1, 30, tzinfo=UTC)).alias("Seen at"),
        (row * 2**55).alias("cost"),
    ).write_parquet(folder / "items.parquet")


def write_worksheet(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Pump")
        sheet.write_row(0, 0, ["ID", "Failure mode", "Severity", "Occurrence", "Detection"])
        modes = [
            ["W1", "Leak", 9, 4, 6],
            ["W2", "Noise", 3, "often", 2],
            ["W3", "Wear", 6, 6, 5],
            ["W4", "Rust", 5, 6, 6],
        ]
        for at, mode in enumerate(modes, 1):
            sheet.write_row(at, 0, mode)


def assert_same_run(spark_out, local_out):
    ours, theirs = (open_published(out).current for out in (spark_out, local_out))
    for table in PUBLISHED_TABLES:
        assert bool(ours.files(table)) == bool(theirs.files(table))
        if ours.files(table):
            found, expected = (scan(run.files(table)).collect() for run in (ours, theirs))
            assert set(found["run_id"]) <= {ours.run_id}
            assert_frame_equal(found.drop("run_id"), expected.drop("run_id"), check_exact=True)
    own = {"run_id", "created_at", "engine", "timings", "folder_id", "date_before"}
    assert {k: v for k, v in ours.manifest.items() if k not in own} == {
        k: v for k, v in theirs.manifest.items() if k not in own
    }
    assert ours.manifest["engine"] == "spark"
    assert set(ours.manifest["timings"]) == {"read", "score", "rank", "total"}


def everything_in(folder):
    return sorted(folder.rglob("*"))


@pytest.fixture(scope="module")
def messy(cluster, small_tasks, tmp_path_factory):
    """One run of each engine."""
    folder = tmp_path_factory.mktemp("messy")
    write_messy_input(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)  # the executors stand elsewhere
        patch.setattr(rows, "BATCH_ROWS", 1_000)
        for out, engine in (("local", ()), ("spark", ON_SPARK)):
            done = fmea("score", *MESSY, "--out", out, *engine)
            assert done.returncode == 0, done.stderr
    return SimpleNamespace(spark=folder / "spark", local=folder / "local")


def test_every_table_and_the_manifest_equal_the_local_engines(messy):
    assert_same_run(messy.spark, messy.local)


def test_forms_and_their_comments_equal_the_local_engines(cluster, tmp_path):
    folder = write_forms(tmp_path)
    fill(folder / "Ana.xlsx", {"C": [5, "2-3", 4, "Runs hot"]})
    earlier = pl.DataFrame({"item": "C", "expert": "Ana", "factor": ["S", "O", "D"], "rating": 9})
    earlier.write_parquet(tmp_path / "earlier.parquet")
    for out, engine in (("local", ()), ("spark", ON_SPARK)):
        publish(folder, tmp_path / out, tmp_path / "earlier.parquet", *engine)
    assert_same_run(tmp_path / "spark", tmp_path / "local")
    assert open_published(tmp_path / "spark").current.manifest["row_counts"]["comments"] == 1


def test_todays_ratings_decisions_and_a_rule_equal_the_local_engines(cluster, tmp_path):
    portfolio(200).write_parquet(ratings := tmp_path / "ratings.parquet")
    ids = [f"FM-{number:08d}" for number in (3, 90, 170)]
    todo = {
        "item": ids,
        "action": "Seal it",
        "status": ["Done", "Open", "Done"],
        "revised_occurrence": ["1", "1", "1-2"],
    }
    pl.DataFrame(todo).write_csv(tmp_path / "todo.csv")
    signed = {"severity": 9, "reason": "Worst case", "decided_by": "Team", "date": "2026-01-05"}
    pl.DataFrame({"item": [*ids[1:], "gone"], **signed}).write_csv(tmp_path / "decided.csv")
    options = ["--actions", tmp_path / "todo.csv", "--decisions", tmp_path / "decided.csv", "--ratings", "today"]
    for out, engine in (("local", ()), ("spark", ON_SPARK)):
        publish(ratings, tmp_path / out, *options, "--high-if", "S >= 9 or rpn >= 100", *engine)
    assert_same_run(tmp_path / "spark", tmp_path / "local")
    scores = scan(open_published(tmp_path / "spark").current.files("scores")).collect()
    assert scores.filter(item=ids[2])["severity", "occurrence", "action_priority"].row(0) == (9, 1.5, "H")


def test_actions_and_revised_ratings_equal_the_local_engines(cluster, tmp_path):
    (tmp_path / "sheet.csv").write_text("ID,S,O,D,Action,Due,New O\nc,8,5,4,Oil,25/03/2026,1\n")
    (tmp_path / "items.csv").write_text("item,action,revised_occurrence\nd,Rib,3\n")
    inputs = [tmp_path / "sheet.csv", "--items", tmp_path / "items.csv"]
    listed = PLAIN.select("expert", "factor", "rating", item=pl.lit("d")).unique("factor", maintain_order=True)
    for name, table in (("long", PLAIN), ("wide", WIDE.with_columns(pl.col("item") + "w")), ("listed", listed)):
        table.write_parquet(tmp_path / f"{name}.parquet")
    for out, engine in (("local", ()), ("spark", ON_SPARK)):
        done = fmea("score", *sorted(tmp_path.glob("*.parquet")), *inputs, "--out", tmp_path / out, *engine)
        assert done.returncode == 0, done.stderr
    assert_same_run(tmp_path / "spark", tmp_path / "local")
    actions = scan(open_published(tmp_path / "spark").current.files("actions")).collect()
    expected = [("a", "Seal", 64), ("aw", "Seal", 64), ("c", "Oil", 32), ("d", "Rib", 96)]
    assert actions.select("item", "action", "revised_rpn").rows() == expected


def test_the_messy_input_reaches_the_hard_cases(messy):
    run = open_published(messy.spark).current
    scores, rejects = (scan(run.files(table)).collect() for table in ("scores", "rejects"))
    assert min(len(run.files(table)) for table in OUTPUT_TABLES) >= 3
    assert set(scores["status"]) == {"scored", "held_back", "unrated"}
    assert scores["rank"].drop_nulls().value_counts()["count"].max() >= 130
    assert rejects["item"].null_count() >= 5
    assert rejects["location"].str.contains("cell D3").any()
    assert {"Jam", "Slip"} <= set(scores["item"])
    assert any("'FM-00000003' and 'fm00000003'" in warning for warning in run.manifest["warnings"])


def test_what_the_user_states_gives_the_same_run_on_both_engines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    number = pl.col("item").str.slice(3).cast(pl.Int64)
    ratings = portfolio(200, shuffle=True).with_columns(doc_id=number // 20, line_no=number % 20).drop("item")
    is_short = pl.col("doc_id") < 3
    ratings.with_columns(
        pl.when(is_short).then(pl.col(name).clip(1, 5)).otherwise(name).alias(name)
        for name in ("rating", "rating_high")
    ).with_columns(
        top=pl.when(pl.col("doc_id") < 2).then(5),
        plant=pl.format("P{}", pl.col("doc_id") % 4),
        released=pl.date(2026, 1, pl.col("doc_id") + 1),
        is_deleted=pl.col("line_no") == 7,
    ).write_parquet("ratings.parquet", row_group_size=500)
    Path("late.csv").write_text(
        "doc_id,line_no,top,plant,Failure mode,S,O,D\n40,1,4,P9,Leak,4,4,4\n40,2,4,P0,Tear,4,1,4\n"
    )
    Path("actions.csv").write_text("doc_id,line_no,action,revised_occurrence\n1,3,Add a rib,2\n77,1,Nothing,\n")
    Path("rules.yaml").write_text("columns: {plant: {notin: [P9]}}")
    stated = ["--key", "doc_id,line_no", "--column", "document=doc_id", "--column", "scale=top"]
    stated += ["--carry", "plant,released", "--actions", "actions.csv", "--rules", "rules.yaml"]
    for engine in ("spark", "local"):
        assert (
            fmea("score", "ratings.parquet", "late.csv", *stated, "--engine", engine, "--out", engine).returncode == 0
        )
    assert_same_run("spark", "local")
    run = open_published("spark").current
    scores = scan(run.files("scores")).collect()
    assert scores.filter(item="40:2")["severity", "document_rank", "plant"].row(0) == (9, 1, "P0")
    assert scores.filter(item="40:1")["status"][0] == "held_back"
    for words in ("match no item", "document '2'", "were converted", "as deleted"):
        assert any(words in warning for warning in run.manifest["warnings"])


def test_side_queries_on_spark(tmp_path):
    databases.run(path := tmp_path / "plants.duckdb", (ROOT / "data" / "examples" / "plants.sql").read_text())
    flags = ["--table", "ratings", "--column", "expert=rater_id", "--key", "doc_id,line_no"]
    flags += ["--items-sql", "select doc_id, line_no, component from lines", "--actions-sql", "from actions"]
    assert_same_run(publish(path, tmp_path / "spark", *flags, *ON_SPARK), publish(path, tmp_path / "local", *flags))


def test_ranks_are_computed_in_several_partitions_and_near_ties_fall_as_locally(cluster):
    session = cluster.newSession()
    session.conf.set("spark.sql.adaptive.coalescePartitions.enabled", "false")  # it would join such small partitions
    session.conf.set("spark.sql.shuffle.partitions", "4")
    near = [2.0, 2.0 + 1e-12, 2.0 - 1e-12, 2.0000000005, 2.0000000004999, 2.0000000015, 2.000000001, 0.0, -1e-12, -3.0]
    random, settings = np.random.default_rng(0), make_settings(methods=["nrpn"], rank_by="action_priority")
    keys = pl.DataFrame(
        {
            "component": pl.Series([None, "", "a", "A", "é"]).gather(random.integers(0, 5, 600)),
            "document": pl.Series([None, "x", "y"]).gather(random.integers(0, 3, 600)),
            "nrpn": random.permutation([*near * 20, *random.uniform(1, 1000, 400)]),
            "tier": random.integers(0, 3, 600, dtype=np.int8),
        }
    ).with_columns(is_scored=True, rpn=pl.col("nrpn").round())
    entries = rows_of_each([keys], lambda chunk, own: ranking.entries_of(own, chunk, settings), ranking.ENTRIES)
    ranked = ranking.with_ranks(entries(session), 4, GROUPS)
    found = pl.DataFrame(ranked.selectExpr("*", "spark_partition_id() as task").toArrow()).sort("ranking", "row")
    expected = rank_items(keys, settings)
    for number, name in enumerate(rankings(settings)):
        for kind in ("rank", "component_rank"):
            assert found.filter(ranking=number)[kind].to_list() == expected[f"{name}_{kind}"].to_list()
    assert found.filter(ranking=number)["document_rank"].to_list() == expected["document_rank"].to_list()
    assert found["task"].n_unique() >= 3
    assert "SinglePartition" not in ranked._jdf.queryExecution().executedPlan().toString()


def test_the_sample_stops_growing_with_the_data():
    count = 10**12
    assert sizes.sample_share(count, sizes.range_count(count, sizes.BUCKET_ROWS)) * count == sizes.MOST_SAMPLES


def test_a_table_is_a_folder_of_plain_parquet_parts(messy):
    ours, theirs = (open_published(out).current for out in (messy.spark, messy.local))
    for table in OUTPUT_TABLES:
        files = everything_in(ours.path / f"{table}.parquet")
        assert [file.name for file in files] == [f"part-{n:05d}.parquet" for n in range(len(files))]
        expected = pq.read_metadata(theirs.files(table)[0])
        for found in map(pq.read_metadata, files):
            assert found.schema.equals(expected.schema)
            assert (found.format_version, found.metadata) == (expected.format_version, expected.metadata)
            assert found.row_group(0).column(0).compression == "SNAPPY"
    assert {path.name for path in messy.spark.iterdir()} == {path.name for path in messy.local.iterdir()}


@pytest.mark.parametrize(
    "arguments",
    [
        ("query", "select * exclude (run_id) from scores order by rank, item", "--format", "csv"),
        ("query", "select item, rule, location from rejects order by all", "--format", "csv"),
        ("explain", "FM-00000003"),
        ("explain", "W2"),
    ],
)
def test_query_and_explain_answer_as_for_a_local_run(messy, arguments):
    def answer(out):
        done = fmea(arguments[0], out, *arguments[1:])
        assert done.returncode == 0, done.stderr
        return done.stdout.replace(open_published(out).current.run_id, "RUN")

    assert answer(messy.spark) == answer(messy.local) != ""


def test_report_and_export_read_the_parts(messy, tmp_path):
    for arguments in (
        ("report", messy.spark, "--out", tmp_path / "report.html"),
        ("report", messy.spark, "--out", tmp_path / "report.xlsx"),
        ("export", messy.spark, "--to", tmp_path / "fmea.duckdb", "--schema", "fmea_run"),
    ):
        done = fmea(*arguments)
        assert done.returncode == 0, done.stderr
    run = open_published(messy.spark).current
    assert scan(run.files("scores")).head(1).collect()["item"][0] in (tmp_path / "report.html").read_text("utf-8")
    with duckdb.connect(tmp_path / "fmea.duckdb", read_only=True) as database:
        exported = {table: database.table(f"fmea_run.{table}").shape[0] for table in PUBLISHED_TABLES}
    assert exported == run.manifest["row_counts"]


def test_a_task_that_fails_after_writing_and_is_retried_repeats_no_row(tmp_path, monkeypatch):
    """Also: no component, no reject, --scores-only, Action Priority first, and totals that add up on Spark."""
    portfolio(150, shuffle=True).write_parquet(tmp_path / "ratings.parquet")
    result, mark = ranking.result, tmp_path / "failed once"

    def failing_once(origin, value):
        from pyspark import TaskContext

        if hasattr(value, "parts") and origin == 1 and TaskContext.get().attemptNumber() == 0:
            mark.touch()
            raise MemoryError
        return result(origin, value)

    monkeypatch.setattr(ranking, "result", failing_once)
    monkeypatch.setattr(cluster_module, "MOST_SUBTOTALS", 1)
    options = ("--rank-by", "action_priority", "--methods", "nrpn", "--scores-only")
    publish(tmp_path / "ratings.parquet", tmp_path / "spark", *options, *ON_SPARK)
    assert mark.exists()
    assert_same_run(tmp_path / "spark", publish(tmp_path / "ratings.parquet", tmp_path / "local", *options))
    assert pl.read_parquet(tmp_path / "spark/current/rejects.parquet/part-00000.parquet").is_empty()


@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (ZeroDivisionError("no luck"), 1, "The Spark job failed: ZeroDivisionError: no luck. Nothing was published."),
        (OSError(errno.ENOSPC, "full"), 6, f"{os.strerror(errno.ENOSPC)} on the executor"),
    ],
)
def test_a_failed_task_publishes_nothing(tmp_path, monkeypatch, failure, status, message):
    portfolio(150).write_parquet(tmp_path / "ratings.parquet")
    out = publish(ROTOR_BLADES, tmp_path / "out")
    before, result = everything_in(out), scoring.result

    def failing(bucket, value):
        if hasattr(value, "parts") and bucket == 1:
            raise failure
        return result(bucket, value)

    monkeypatch.setattr(scoring, "result", failing)
    done = fmea("score", tmp_path / "ratings.parquet", "--out", out, "--quiet", *ON_SPARK)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert everything_in(out) == before


def test_a_file_that_an_executor_finds_damaged_is_an_input_error(tmp_path):
    path = tmp_path / 'da"mäged.parquet'
    portfolio(50).write_parquet(path)
    stored = path.read_bytes()
    path.write_bytes(stored[:4] + b"\xff" * 400 + stored[404:])
    local, spark = (fmea("score", path, "--out", tmp_path / "out", "--json", *engine) for engine in ((), ON_SPARK))
    assert spark.returncode == 3
    assert json.loads(spark.stdout)["error"].startswith(f"Cannot read {path} as Parquet")
    assert local.returncode == 3
    assert [path.name for path in (tmp_path / "out").iterdir()] == [".fmea-lock"]


def test_a_run_with_nothing_to_score_fails_its_gate_and_keeps_the_rejects(tmp_path):
    portfolio(2).with_columns(rating=11).write_parquet(tmp_path / "ratings.parquet")
    done = fmea("score", tmp_path / "ratings.parquet", "--out", tmp_path / "out", "--methods", "rpn", *ON_SPARK)
    assert done.returncode == 4
    assert "Nothing could be scored: 2 items held back" in done.stderr
    assert pl.read_parquet(tmp_path / "out/failed/*/rejects.parquet/*.parquet")["item"].n_unique() == 2


def test_lost_items_are_counted_as_the_local_engine_counts_them(messy, tmp_path):
    before = open_published(messy.local).current.files("scores")
    later = scan(before).gather_every(3).with_columns(pl.col("status").shift(20, fill_value="unrated"))
    later.collect().write_parquet(now := tmp_path / "now.parquet")
    with spark_engine() as engine:
        lost, rated = engine.count_lost_items(before, [now])
    assert (lost, rated) == gates.count_lost_items(before, [now])
    assert 0 < lost < rated


def test_max_shrink_stops_a_run_that_lost_items(tmp_path):
    for items in (10, 7):
        portfolio(items).write_parquet(tmp_path / f"{items}.parquet")
    out = publish(tmp_path / "10.parquet", tmp_path / "out")
    done = fmea("score", tmp_path / "7.parquet", "--out", out, "--methods", "rpn", "--max-shrink", "0.2", *ON_SPARK)
    assert done.returncode == 4
    assert "3 of the 10 rated items" in done.stderr


def test_lost_ratings_are_found_between_two_runs_of_parts(tmp_path):
    ratings = portfolio(10)
    fewer = ratings.filter(pl.col("expert") != pl.col("expert").first().over("item"))
    for name, frame in (("all", ratings), ("fewer", fewer)):
        frame.write_parquet(tmp_path / f"{name}.parquet")
    options = ("--methods", "rpn", "--max-lost-ratings", "0.1", *ON_SPARK)
    done = fmea(
        "score",
        tmp_path / "fewer.parquet",
        "--out",
        publish(tmp_path / "all.parquet", tmp_path / "out", *options),
        *options,
    )
    assert (done.returncode, "30 of the 150 assessments" in done.stderr) == (4, True), done.stderr


def test_executors_write_to_a_store_with_the_drivers_keys(messy, store_url, monkeypatch):
    """The cluster was started without the keys, and is given no folder to share."""
    monkeypatch.chdir(messy.local.parent)
    monkeypatch.setattr(rows, "BATCH_ROWS", 1_000)
    publish(MESSY[0], store_url, *MESSY[1:], "--as-of", "2020-01-01")
    publish(MESSY[0], store_url, *MESSY[1:], "--max-shrink", "0", *ON_SPARK)
    assert_same_run(store_url, messy.local)
    assert len(open_published(store_url).current.files("scores")) >= 3
    assert {name.partition("/")[0] for name in stores.names(store_url)} == {".fmea-lock", "current.json", "runs"}
    changes = fmea("query", store_url, "select distinct change from changes", "--format", "csv")
    assert changes.stdout.split() == ["change", "unchanged"]


def test_the_callers_session_is_left_running(messy, cluster):
    assert cluster.range(3).count() == 3
    assert cluster.sparkContext.master.startswith("local-cluster")
    assert cluster.sparkContext.uiWebUrl is None
