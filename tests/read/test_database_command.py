"""`fmea score` and `fmea check` on a database, from the command line to the published files."""

import subprocess
from urllib.parse import quote

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fmea_frames._base.quoting import literal
from tests.support.command import FMEA, ROTOR_BLADES, current, fmea, publish
from tests.support.databases import run
from tests.support.postgres import PASSWORD, execute, free_port, wait_until

OURS = "from pg_stat_activity where datname = current_database() and application_name = 'fmea-frames'"
UUID = "0e1d2c3b-0000-4000-8000-00000000000a"
ONE_ITEM = "select 'A' as item, 7 as severity, 3 as occurrence, 2 as detection"


@pytest.fixture(params=["postgres", "sqlite", "duckdb"])
def database(request, tmp_path):
    is_server = request.param == "postgres"
    return request.getfixturevalue("postgres_url") if is_server else str(tmp_path / f"plant.{request.param}")


@pytest.fixture(scope="module")
def from_the_file(tmp_path_factory):
    return current(publish(ROTOR_BLADES, tmp_path_factory.mktemp("file") / "out"))


def everything_written(done, out):
    files = b"".join(path.read_bytes() for path in out.rglob("*.json"))
    tables = "".join(pl.read_parquet(path).write_csv() for path in out.rglob("*.parquet"))
    return done.stdout + done.stderr + files.decode() + tables


@pytest.mark.slow
@pytest.mark.parametrize("selection", [("--table", "ratings"), ("--sql", "select * from ratings order by rating;")])
def test_a_long_table_scores_as_the_file_does(database, tmp_path, from_the_file, selection):
    columns = ["item", "expert", "factor", "rating", "mass"]
    rows = pl.read_csv(ROTOR_BLADES, infer_schema=False)[columns].rows()
    run(
        database,
        f"""create table ratings (item text, expert char(12), factor text, rating numeric(4, 1), mass numeric(9, 6));
        insert into ratings values {", ".join(f"({', '.join(map(literal, row))})" for row in rows)}""",
    )
    scores = current(publish(database, tmp_path / "out", *selection))
    compared = ["item", "rank", "expert_count", "nrpn", "gaussian_rpn"]
    assert_frame_equal(scores[compared], from_the_file[compared])


def test_a_wide_table_is_checked_and_scored(database, tmp_path):
    run(
        database,
        """create table fmea (id numeric(9, 2), component text, failure_mode text, severity numeric(3, 1),
            occurrence text, detection int);
        insert into fmea values (101, 'Pump', 'Leak', 7, '2-4', 2), (102, null, 'Stall', 9, '5', 4),
            (103, 'Valve', 'Stuck', 12, '1', 1), (104, 'Valve', 'Worn', null, null, null),
            (105, 'Valve', null, null, '2', 3)""",
    )
    checked = fmea("check", database, "--table", "fmea")
    assert "table fmea" in checked.stdout
    assert "103" in checked.stdout
    assert PASSWORD not in checked.stdout + checked.stderr
    out = publish(database, tmp_path / "out", "--table", "fmea")
    # A table's rows have no order, so a null never means "same as above".
    assert current(out).select("item", "component", "status", "rpn").rows() == [
        ("102", None, "scored", 180),
        ("101", "Pump", "scored", 42),
        ("103", "Valve", "held_back", None),
        ("104", "Valve", "unrated", None),
        ("105", "Valve", "held_back", None),
    ]
    assert all("table fmea" in location for location in current(out, "rejects")["location"])


def test_uuid_enum_and_numeric_columns_need_no_cast(postgres_url, tmp_path):
    execute(
        postgres_url,
        f"""create type factor as enum ('Severity', 'Occurrence', 'Detection');
        create table t as select '{UUID}'::uuid as item, 12.00::numeric as expert, factor, 5.0::numeric as rating,
            0.1::real as mass, now() as rated_at
        from unnest(enum_range(null::factor)) as factor;
        insert into t select item, expert, factor, 6, 0.9 from t""",
    )
    out = publish(postgres_url, tmp_path / "out", "--table", "t")
    assert current(out).select("item", "rpn").rows() == [(UUID, pytest.approx(5.9**3, abs=1e-9))]
    assert set(current(out, "assessments")["expert"]) == {"12"}


@pytest.mark.parametrize(
    ("selection", "words"),
    [(("--table", "gone"), "no table or view 'gone'"), (("--sql", f"{ONE_ITEM} where 1 = 0"), "no ")],
)
def test_a_missing_or_empty_table_publishes_nothing(database, tmp_path, selection, words):
    run(database, "create table other (x int)")
    done = fmea("score", database, *selection, "--out", tmp_path / "out")
    assert done.returncode == 3
    assert words in done.stderr
    assert not (tmp_path / "out" / "current").exists()


def test_a_connection_lost_halfway_publishes_nothing(postgres_url, tmp_path):
    out = publish(ROTOR_BLADES, tmp_path / "out")
    before = sorted(out.glob("runs/*"))
    stalls = """select 'FM' || i / 3 as item, 'ann' as expert, (array['S', 'O', 'D'])[i % 3 + 1] as factor, 5 as rating,
        case when i = 89999 then pg_sleep(600)::text end as description from generate_series(0, 89999) as i"""
    command = [*FMEA, "score", postgres_url, "--sql", stalls, "--out", out]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_until(postgres_url, f"select count(*) = 1 {OURS} and wait_event = 'PgSleep'")
        execute(postgres_url, f"select pg_terminate_backend(pid) {OURS}")
        message = process.communicate()[1]
    assert process.returncode == 3
    assert PASSWORD not in message
    assert sorted(out.glob("runs/*")) == before
    assert current(out).height == 17


@pytest.mark.parametrize("place", ["login", "encoded login", "parameter", "environment"])
def test_the_password_is_in_no_output(postgres_server, tmp_path, monkeypatch, place):
    password = "Zq7x@Xk9y/ :%&Wj3z"
    execute(postgres_server.url(), f"drop role if exists odd; create role odd login password '{password}'")
    address = f"127.0.0.1:{postgres_server.port}/postgres"
    url = {
        "login": f"postgresql://odd:{password}@{address}",
        "encoded login": f"postgresql://odd:{quote(password, safe='')}@{address}",
        "parameter": f"postgresql://odd@{address}?password={password}&sslmode=disable",
        "environment": f"postgresql://odd@{address}",
    }[place]
    if place == "environment":
        monkeypatch.setenv("PGPASSWORD", password)
    out = tmp_path / "out"
    with_a_reject = f"{ONE_ITEM} union all select 'B', 11, 1, 1"
    refused = url.replace(str(postgres_server.port), str(free_port()))
    for status, arguments in [
        (0, ("score", url, "--sql", with_a_reject, "--out", out)),
        (0, ("score", url, "--sql", with_a_reject, "--out", out, "--json")),
        (4, ("score", url, "--sql", with_a_reject, "--out", out, "--max-rejected", "0")),
        (3, ("score", url, "--sql", "select nonesuch", "--out", out, "--json")),
        (3, ("score", refused, "--table", "t", "--out", out)),
        (2, ("score", url, "--out", out)),
        (0, ("check", url, "--sql", ONE_ITEM)),
    ]:
        done = fmea(*arguments)
        assert done.returncode == status, done.stderr
        assert not any(piece in everything_written(done, out) for piece in ("Zq7x", "Xk9y", "Wj3z")), arguments


@pytest.mark.parametrize(
    "arguments",
    [
        ("URL",),
        ("score", ROTOR_BLADES, "--out", "out", "--weights", "URL"),
        ("score", ROTOR_BLADES, "--out", "out", "--items", "URL"),
        ("score", ROTOR_BLADES, "--out", "out", "--config", "URL"),
        ("score", ROTOR_BLADES, "--out", "out", "--url", "URL"),
        ("query", "URL", "from scores"),
        ("export", "URL", "--to", "bi.duckdb"),
        ("export", "out", "URL", "--to", "bi.duckdb"),
    ],
)
def test_a_url_in_the_wrong_place_is_not_echoed(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    url = f"postgresql://me:hunter2@127.0.0.1:{free_port()}/db"
    done = fmea(*(url if argument == "URL" else argument for argument in arguments))
    assert done.returncode in (2, 3)
    assert "hunter2" not in done.stdout + done.stderr
