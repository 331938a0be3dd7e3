import json
import re
from datetime import UTC, date, datetime

import pytest

from fmea_frames import connect
from fmea_frames._base.resources import sql
from fmea_frames._query.catalog import VIEWS, describe, questions
from fmea_frames._query.definitions import definitions_for
from tests.query.folders import records, rows, score_rows, scored, sure, write_run
from tests.support.command import fmea


@pytest.mark.slow
def test_history_holds_the_last_run_of_each_date_and_runs_holds_them_all(out):
    for as_of, severity in [("2026-01-02", 2), ("2026-01-03", 3), ("2026-01-03", 4), ("2026-01-01", 1)]:
        score_rows(out, sure("a", "E", severity, 1, 1), "--as-of", as_of)
    assert rows(out, "select day(as_of), rpn from history order by as_of") == [(1, 1), (2, 2), (3, 4)]
    assert rows(out, "select day(as_of), is_in_history, is_current from runs") == [
        (1, True, False),
        (2, True, False),
        (3, False, False),
        (3, True, True),
    ]
    assert rows(out, "select day(previous_as_of), day(as_of), change from changes") == [(2, 3, "up")]


def test_runs_shows_the_manifest(rotor_out):
    manifest = json.loads((rotor_out / "current" / "manifest.json").read_text())
    [run] = records(rotor_out, "from runs")
    assert [name for name, value in run.items() if value is None] == ["warnings"]
    expected = {
        "run_id": manifest["run_id"],
        "as_of": date(2026, 3, 1),
        "created_at": datetime.fromisoformat(manifest["created_at"]),
        "seconds": manifest["timings"]["total"],
        "factors": "S,O,D",
        "rank_by": "nrpn",
        "input_row_count": 185,
        "item_count": 17,
        "scored_count": 17,
        "expert_count": 3,
    }
    assert {name: run[name] for name in expected} == expected


def test_pass_through_columns_may_come_and_go(out):
    write_run(out, "2026-01-01", [scored("a", 1.0)], extra={"plant": ["Lyon"], "cost": [1]})
    write_run(out, "2026-01-02", [scored("a", 1.0)], extra={"owner": ["Kim"], "Plant": ["Graz"], "cost": [2.5]})
    write_run(out, "2026-01-03", [scored("a", 1.0)])
    assert rows(out, "select plant, owner, cost from history order by as_of") == [
        ("Lyon", None, 1),
        ("Graz", "Kim", 2.5),
        (None, None, None),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (date(2026, 5, 1), 7, ["2026-05-01", "7"]),
        (True, 1.5, ["true", "1.5"]),
        (False, datetime(2026, 5, 1, tzinfo=UTC), ["false", "2026-05-01 00:00:00+00"]),
        (7, "soon", ["7", "soon"]),
        (7, 7.5, [7, 7.5]),
    ],
)
def test_the_command_reads_a_column_that_changed_its_kind_as_text(out, first, second, expected):
    write_run(out, "2026-01-01", [scored("a", 1.0)], extra={'it\'s "due"': [first]})
    write_run(out, "2026-01-02", [scored("a", 1.0)], extra={'it\'s "due"': [second]})
    done = fmea("query", out, "from history order by as_of", "--format", "json")
    assert [row['it\'s "due"'] for row in json.loads(done.stdout)] == expected


@pytest.mark.slow
def test_a_pass_through_column_may_have_any_name(tmp_path):
    own = {"as_of", *describe()["scores"].columns}
    used = {name for view in describe().values() for name in view.columns} | {
        *("filename", "file_row_number", "file_index", "pinned", "scores", "history", "name", "path", "this"),
        *("previous", "quarter", "owner_rank", "nrpn_rank_x", "rpn_range", "days", "high_since", "a.b", "*", "rowid"),
    }
    used |= set(re.findall(r"(?<= as )[a-z_]+\b", definitions_for(None)))
    items = [scored("a", 2.0, 1, severity_max=9, action_priority="H", rpn_low=1.0, rpn_high=2.0), scored("b", 1.0, 2)]
    for folder, extra in [("plain", {}), ("odd", {name: ["x", "y"] for name in sorted(used - own)})]:
        for as_of in ("2026-01-01", "2026-01-02"):
            write_run(tmp_path / folder, as_of, items, extra=extra)
    derived = [
        f"select columns(lambda c: c not like '%run_id') from {view}" for view in VIEWS[VIEWS.index("changes") :]
    ]
    with connect(tmp_path / "odd") as odd, connect(tmp_path / "plain") as plain:
        for query in [*derived, *(sql(f"questions/{name}") for name in questions())]:
            assert odd.execute(query).fetchall() == plain.execute(query).fetchall()
    assert rows(tmp_path / "odd", 'select distinct filename, "*" from history order by 1') == [("x", "x"), ("y", "y")]
