"""From a worksheet to a panel and back, as a facilitator goes."""

import json
from datetime import datetime

import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._cli import panel_demo
from fmea_frames._model import job_options
from tests.support.command import current, fmea, publish
from tests.support.forms import Form, fill, saved_by_libreoffice, write_forms


@pytest.mark.slow
def test_two_rounds(tmp_path):
    first, second, back = write_forms(tmp_path, "Ana,Ben,Cy,Di"), tmp_path / "round2", tmp_path / "back"
    fill(first / "Ana.xlsx", {"007": [4, "2-3", 3], "2-3": [9, 2, 2, "It can  hurt <someone>"], "C": [5, 3, "?"]})
    fill(first / "Ben.xlsx", {"007": [4, "2-3", 3], "2-3": [3, 2, "2 (70% sure)", "Guarded"], "C": [5, None, 2]})
    fill(first / "Cy.xlsx", {"007": [4, "2-3", 3], "2-3": ["3: 40%, 4: 60%", 2, 2]})
    first.rename(back)
    saved_by_libreoffice([back / "Ben.xlsx"], "ods", back)
    (back / "Ben.ods").rename(back / "Re form (2).ods")
    checked = fmea("check", back)
    assert [line.split(": ", 1)[1] for line in checked.stdout.splitlines()[:4]] == [
        "Ana, round 1: 9 of 9 ratings, 1 comment",
        "Ben, round 1: 8 of 9 ratings, 1 comment",
        "Cy, round 1: 6 of 9 ratings",
        "Di, round 1: 0 of 9 ratings, not filled in",
    ]
    assert checked.stdout.endswith("No problems.\n")

    out = publish(back, tmp_path / "out")
    assert current(out).sort("item").select("item", "expert_count", "occurrence").rows() == [
        ("007", 3, 2.5),
        ("2-3", 3, 2.0),
        ("C", 2, 3.0),
    ]
    assert fmea("forms", out, "--out", second).returncode == 0
    assert sorted(path.stem for path in second.iterdir()) == ["Ana", "Ben", "Cy", "Di"]
    form = Form(second / "Ben.xlsx")
    [row] = form.rows
    assert (row["ID"], row["Severity"], row["Comment"]) == ("2-3", None, None)
    assert (row["Panel said (S)"], row["You said (S)"]) == ("3\n3: 40%, 4: 60%\n9", "3")
    assert (row["Panel said (O)"], row["You said (D)"]) == ("2 (×3)", "2 (70% sure)")
    assert row["Panel's remarks"] == "• Guarded\n• It can  hurt <someone>"
    everything = str([list(sheet.values) for sheet in form.book])
    assert "Ana" not in everything and "Cy" not in everything

    fill(second / "Ben.xlsx", {"2-3": ["8-9", None, None, "The guard is often off"]})
    fill(second / "Cy.xlsx", {"2-3": [9]})
    saved_by_libreoffice([second / "Ben.xlsx"], "xlsx", second / "mail")
    publish(second, out, back, "--items", tmp_path / "pump.csv")
    assert (
        current(out).drop("run_id").equals(ff.score([back, second], items=tmp_path / "pump.csv").scores.drop("run_id"))
    )
    shaft = current(out).row(by_predicate=pl.col("item") == "2-3", named=True)
    assert (shaft["expert_count"], shaft["occurrence"], shaft["source_row"]) == (3, 2, 3)
    assert shaft["severity"] == pytest.approx((9 + 8.5 + 9) / 3)
    assert json.loads(fmea("explain", out, "2-3", "--format", "json").stdout)["comments"] == [
        {"round": 1, "expert": "Ana", "comment": "It can  hurt <someone>"},
        {"round": 1, "expert": "Ben", "comment": "Guarded"},
        {"round": 2, "expert": "Ben", "comment": "The guard is often off"},
    ]
    assert "Ben, round 2: The guard is often off" in fmea("explain", out, "2-3").stdout
    assert "no further round" in fmea("forms", out, "--out", tmp_path / "round3").stdout
    assert not (tmp_path / "round3").exists()


class StoppedClock(datetime):
    @classmethod
    def now(cls, tz=None):
        return datetime(2025, 6, 2, tzinfo=tz)


@pytest.mark.slow
def test_the_demo_has_a_panels_whole_story(tmp_path, monkeypatch):
    for module in (panel_demo, job_options):  # the demo's due dates follow today, and the snapshot holds them
        monkeypatch.setattr(module, "datetime", StoppedClock)
    for _ in range(2):  # it may be run again
        done = fmea("demo", "--case", "panel", "--out", tmp_path)
        assert done.returncode == 0, done.stderr
    assert "synthetic" in done.stdout
    scores = current(tmp_path)
    assert dict(scores["action_priority"].value_counts().rows()) == {"H": 6, "M": 5, "L": 9}
    assert scores["expert_count"].max() == 5
    assert set(current(tmp_path, "comments")["round"]) == {1, 2}
    assert "WARNING" not in done.stderr
    assert current(tmp_path, "actions")["action"].count() == 9
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(
        words in page for words in ("10 forms from 2 rounds", "Overdue by 14 days", "No action", "Mean of all 5")
    )
    assert fmea("forms", tmp_path, "--out", tmp_path / "next").stdout.startswith("Round 3: 2 items")
    assert Form(tmp_path / "synthetic-panel/round-1/Design.xlsx").cell("14", "Controls").value == "No check"
    assert Form(tmp_path / "next" / "Design.xlsx").cell("19", "Controls").value == "Scan at dispatch"
    assert "1 rating decided in a meeting: severity 9 for item 14, where the experts had 7.6." in done.stdout
    assert "Decided on 20" in page
