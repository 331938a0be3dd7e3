import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from fmea_frames._base.quoting import literal
from fmea_frames._cli.main import main
from tests.support.command import FMEA, fmea, fmea_process


def output(out, query, output_format):
    done = fmea("query", out, query, "--format", output_format)
    assert done.returncode == 0, done.stderr
    return done.stdout


def csv_rows(out, query):
    return list(csv.reader(io.StringIO(output(out, query, "csv"))))


def strict_json(out, query):
    return json.loads(output(out, query, "json"), parse_constant=pytest.fail)


def texts(values):
    return f"select unnest([{', '.join(map(literal, values))}]) as text"


def test_csv_defuses_formulas_in_values_and_headers(rotor_out):
    formulas = ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "  =1", "\n=1", "＝1", "-", "-2\n+3", '=HYPERLINK("x","y")']
    assert csv_rows(rotor_out, texts(formulas))[1:] == [[f"'{formula}"] for formula in formulas]
    assert csv_rows(rotor_out, "select '=1'::enum('=1') as \"=a\", '-inf'::double as \"a,b\"") == [
        ["'=a", "a,b"],
        ["'=1", "'-inf"],
    ]


def test_csv_keeps_numbers_and_plain_text(rotor_out):
    query = "select -1 as a, -1.5 as a, -2e-30::double as c, 0.1::double + 0.2 as d, '-7' as e, null as f, true as g"
    assert output(rotor_out, query, "csv") == "a,a,c,d,e,f,g\n-1,-1.5,-2e-30,0.30000000000000004,-7,,true\n"
    plain = ["a=b", 'say "x"', "a,b", "a;b", "two\nlines", "007", "", " padded ", "泵"]
    assert csv_rows(rotor_out, texts(plain))[1:] == [[text] for text in plain]
    assert csv_rows(rotor_out, "select null as a") == [["a"], [""]]


def test_json_has_no_nan_and_keeps_repeated_names(rotor_out):
    query = """select 1 as a, 2 as a, 'nan'::double as n, {x: ['-inf'::float, 1]} as s, '[nan,-inf]'::json as j,
        'a\\":NaN,Infinity' as ",NaN", date '2026-01-02' as d, 1.25 as m, timestamptz '2026-01-02 03:00+02' as t"""
    assert strict_json(rotor_out, query) == [
        {"a": 1, "a_1": 2, "n": None, "s": {"x": [None, 1]}, "j": [None, None], ",NaN": 'a\\":NaN,Infinity'}
        | {"d": "2026-01-02", "m": 1.25, "t": "2026-01-02 01:00:00+00"}
    ]


def test_every_type_can_be_written(rotor_out):
    query = "from test_all_types()"
    with duckdb.connect() as connection:
        names = connection.sql(query).columns
    assert [list(row) for row in strict_json(rotor_out, query)] == [names] * 3
    assert [len(row) for row in csv_rows(rotor_out, query)] == [len(names)] * 4
    assert output(rotor_out, query, "table").split("\n")[0].split() == names


def test_an_empty_answer_is_still_well_formed(rotor_out):
    query = "select item, rule from rejects"
    assert strict_json(rotor_out, query) == []
    assert output(rotor_out, query, "csv") == "item,rule\n"
    assert output(rotor_out, query, "table") == "item  rule\n----  ----\n"


@pytest.mark.slow
def test_a_long_answer_keeps_every_row_in_its_order(rotor_out):
    query, expected = "select range as n from range(150_000) order by -n", list(range(149_999, -1, -1))
    assert [row["n"] for row in strict_json(rotor_out, query)] == expected
    assert [int(n) for n in output(rotor_out, query, "csv").split()[1:]] == expected
    assert [int(n) for n in output(rotor_out, query, "table").split()[2:]] == expected


def test_a_table_aligns_wide_text_and_never_rounds_a_number_to_zero(rotor_out):
    query = "from (values ('泵体', 3.81274::double, 1), ('[b]a', 2e-7, null)) as t(item, score, rank)"
    assert output(rotor_out, query, "table").splitlines() == [
        "item   score  rank",
        "----  ------  ----",
        "泵体  3.8127     1",
        "[b]a   2e-07",
    ]


@pytest.mark.parametrize("output_format", ["table", "csv", "json"])
def test_control_codes_are_spelled_out(rotor_out, output_format):
    text = "a\x1b[2J\x07\x9b\x7f\u202e\rb"
    written = output(rotor_out, f"select '{text}' as \"{text}\"", output_format)
    assert written.replace("\n", "").isprintable()
    assert written.count("[2J") == 2
    if output_format == "json":
        assert json.loads(written) == [{text: text}]


def test_on_a_terminal_a_table_is_cut_and_says_so(rotor_out, capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "50")
    assert main(["query", str(rotor_out), "select 'row' || range as n, * from range(1e12::bigint), runs"]) == 0
    shown, said = capsys.readouterr()
    assert "row99 " in shown
    assert "row100" not in shown
    assert "Only the first 100 rows" in said
    assert "Only 4 of the 30 columns fit. Not shown: created_at," in said


def test_csv_is_utf_8_whatever_the_locale(rotor_out):
    done = fmea_process(
        "query",
        rotor_out,
        "select chr(27893) as a",
        "--format",
        "csv",
        env={"PYTHONIOENCODING": "ascii"},
        encoding="utf-8",
    )
    assert done.stdout == "a\n泵\n"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_status_6(rotor_out):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*FMEA, "query", rotor_out, "top_risks"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 6
    assert "No space left" in done.stderr
