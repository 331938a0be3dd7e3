import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from fmea_frames._query.catalog import VIEWS, questions
from tests.query.folders import scored, write_run
from tests.support.command import FMEA, ROOT, fmea


def answer(out, query):
    done = fmea("query", out, query, "--format", "json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    "query",
    [
        "select count(*) as n from scores;",
        "-- größe; 中\nselect count(*) as n from scores where item != 'é;' ;; -- done; really\n/* end */",
        "create table answer as from scores; set threads = 1; select count(*) as n from answer",
        "with texts as (from scores) select count(*) as n from texts -- as in top.sql",
        "pivot (select 'n' as name from scores) on name using count(*)",
    ],
)
def test_any_script_gives_its_last_statements_rows(rotor_out, query):
    assert answer(rotor_out, query) == [{"n": 17}]


def test_statements_that_describe_work_too(rotor_out):
    assert {row["name"] for row in answer(rotor_out, "show tables")} == set(VIEWS)
    assert answer(rotor_out, "describe rejects")[0]["column_name"] == "run_id"
    assert "explain_value" in answer(rotor_out, "explain from scores")[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_is_read_in_any_unicode_encoding(rotor_out, tmp_path, encoding):
    path = tmp_path / "My Query.SQL"
    path.write_bytes("-- a comment\r\nselect 'Dichtung größer' as text;\r\n".encode(encoding))
    assert answer(rotor_out, path) == [{"text": "Dichtung größer"}]


def test_a_file_that_is_missing_or_in_a_code_page_is_refused(rotor_out, tmp_path):
    (tmp_path / "old.sql").write_bytes("select 'größer'".encode("cp1252"))
    for name, message in [("old.sql", "Save it as UTF-8"), ("none.sql", "There is no file")]:
        done = fmea("query", rotor_out, tmp_path / name)
        assert (done.returncode, done.stdout) == (2, "")
        assert message in done.stderr


@pytest.mark.parametrize("output_format", ["table", "csv", "json"])
@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("selec 1", "syntax error"),
        ("select 'unclosed", "Parser Error"),
        ("select nope from scores", '"nope" not found'),
        ("from score", "Catalog Error"),
        ("from connection", "Catalog Error"),
        ("select item::integer from scores", "Conversion Error"),
        ("delete from scores", "Error"),
        ("select ? as x", "parameters"),
    ],
)
def test_a_wrong_query_gets_duckdbs_message_and_the_views(rotor_out, query, message, output_format):
    done = fmea("query", rotor_out, query, "--format", output_format)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert ", ".join(VIEWS) in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Give a folder and a query"),
        ([" -- nothing\n;"], "The query is empty"),
        (["review"], '"from review"'),
        (["from scores", "--list"], "Or give --list"),
        (["select '\udcff'"], "not valid text"),
        (["set memory_limit = '10MB'; select list(range) from range(9_000_000)"], "set memory_limit"),
    ],
)
def test_wrong_usage_says_what_to_do(rotor_out, arguments, message):
    done = fmea("query", rotor_out, *arguments)
    assert done.returncode == 2
    assert message in done.stderr


def test_a_missing_folder_or_a_damaged_file_is_status_3(rotor_out, out):
    assert fmea("query", out, "from scores").returncode == 3
    shutil.copytree(rotor_out, out, symlinks=True)
    (out / "current" / "masses.parquet").write_text("damaged")
    done = fmea("query", out, "from masses")
    assert done.returncode == 3
    assert "masses.parquet" in done.stderr


def test_the_word_history_in_a_comment_or_text_reads_no_older_run(out):
    oldest, *_ = [write_run(out, f"2026-01-0{day}", [scored("a", 1.0)]) for day in (1, 2, 3)]
    (oldest / "scores.parquet").write_text("damaged")
    assert answer(out, "select change from changes where item != 'history' -- not history") == [{"change": "unchanged"}]
    assert fmea("query", out, "from history").returncode == 3


def test_list_names_every_view_and_question_with_or_without_a_folder(rotor_out):
    listed = json.loads(fmea("query", "--list", "--format", "json").stdout)
    assert [row["name"] for row in listed] == [*VIEWS, *questions()]
    assert all(row["description"].endswith(".?"[row["kind"] == "question"]) for row in listed)
    assert "Which failure modes rank highest?" in fmea("query", rotor_out, "--list").stdout


@pytest.mark.slow
def test_a_query_imports_no_dataframe_library(rotor_out):
    script = (
        "import sys; from fmea_frames._cli.main import main;"
        "statuses = [main(['query', sys.argv[1], 'from changes', '--format', f]) for f in ('table', 'csv', 'json')];"
        "print(statuses, {'polars', 'pandera', 'pandas', 'pyarrow', 'numpy'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, rotor_out], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout.endswith("[0, 0, 0] set()\n"), done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("output_format", ["table", "csv", "json"])
def test_an_endless_answer_streams_and_stops_with_its_reader(rotor_out, output_format):
    command = [*FMEA, "query", rotor_out, "from range(1_000_000_000_000)", "--format", output_format]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"123" in process.stdout.read(20_000)
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("external_threads", [0, 1])  # whether the main thread works or only waits
def test_a_signal_stops_a_long_query_and_leaves_nothing(rotor_out, tmp_path, external_threads):
    started, temporary = tmp_path / "started.csv", tmp_path / "tmp"
    temporary.mkdir()
    script = f"""set external_threads = {external_threads}; copy (select 1) to '{started}';
        select sum(hash(range)) from range(1_000_000_000_000)"""
    environment = {**os.environ, "TMPDIR": str(temporary)}
    with subprocess.Popen([*FMEA, "query", rotor_out, script], stderr=subprocess.PIPE, env=environment) as process:
        try:
            while not started.exists() and process.poll() is None:
                time.sleep(0.05)
            time.sleep(0.3)
            process.terminate()
            assert process.wait(30) == 128 + signal.SIGTERM
        finally:
            process.kill()
    assert list(temporary.iterdir()) == []
