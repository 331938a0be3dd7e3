"""`changes` and `open_high` compare a failure mode with itself, whatever became of its id."""

import random

import pytest

from fmea_frames._base.resources import sql
from tests.query.folders import before_documents, records, rows, scored, write_run
from tests.support.command import fmea, publish

SEAL, SHAFT, PAINT = "Pump,Seal leaks,wear,9,8,7", "Pump,Shaft cracks,fatigue,8,3,4", "Pump,Paint chips,stone,2,2,2"
VALVE = "Valve,Fails open,weak spring,7,4,3"


def score_sheets(out, *sheets, ids=None):
    """A night per sheet. `ids` is "running" for a running number, or "own" if the lines start with an id."""
    for day, lines in enumerate(sheets, 1):
        numbered = [f"{number},{line}" for number, line in enumerate(lines, 1)] if ids == "running" else lines
        header = f"{'No.,' if ids else ''}Component,Failure mode,Cause,Severity,Occurrence,Detection"
        out.with_name("sheet.csv").write_text("\n".join([header, *numbered, ""]))
        publish(out.with_name("sheet.csv"), out, "--as-of", f"2026-01-0{day}", "--methods", "rpn")
    return out


def pairs(out):
    return set(rows(out, "select previous_item, item, change, moved_factors from changes"))


def test_an_inserted_row_moves_nothing(out):
    score_sheets(out, [SEAL, SHAFT], [PAINT, SEAL, SHAFT.replace("8,3,4", "9,3,6")], ids="running")
    assert pairs(out) == {(None, "1", "new", None), ("1", "2", "unchanged", ""), ("2", "3", "up", "S,D")}
    moves = "select severity_change, occurrence_change, detection_change from changes where item = '3'"
    assert rows(out, moves) == [(1, 0, 2)]
    assert rows(out, sql("questions/newly_high")) == []


@pytest.mark.slow
def test_a_removed_item_does_not_pass_for_the_one_that_has_its_id_now(out, tmp_path):
    score_sheets(out, [SEAL, SHAFT, PAINT], [SHAFT, PAINT.replace("2,2,2", "2,4,2")], ids="running")
    assert pairs(out) == {("1", None, "removed", None), ("2", "1", "unchanged", ""), ("3", "2", "up", "O")}
    assert fmea("report", out, "--out", tmp_path / "r.html").returncode == 0
    page = (tmp_path / "r.html").read_text()
    section = page[page.index('id="changes"') :].partition("</section>")[0]
    assert "Seal leaks" in section
    assert "Shaft cracks" not in section
    assert "Riskier: score 8" in section
    assert "Occurrence 2 → 4." in section
    assert "Its id was 3." in section


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ([SEAL], ["Pump,Leaking seal,wear,9,8,8"], ["up"]),
        ([SEAL], ["Main pump,Seal leaks,wear,9,8,7"], ["unchanged"]),
        ([SEAL], ["Pump,Seal leaks oil,lip wear,9,7,7"], ["down"]),
        ([SEAL], ["Pump,Seal leaks,abrasion,9,8,7"], ["unchanged"]),
        ([SEAL], ["Pump,Seal leaks,corrosion,9,2,7"], ["new", "removed"]),
        ([VALVE], ["Valve,Fails closed,weak spring,9,4,3"], ["new", "removed"]),
        ([SEAL], ["Pump,Shaft cracks,fatigue,9,8,7"], ["new", "removed"]),
        (["Pump,Seal 1 leaks,wear,9,8,7"], ["Pump,Seal 2 leaks,wear,9,8,7"], ["new", "removed"]),
        ([SEAL], ["Pump,Seal leaks oil,wear,9,8,7", "Pump,Seal leaks gas,wear,9,8,7"], ["new", "new", "removed"]),
        ([SEAL], [SEAL, "Pump,Seal leaks oil,wear,9,8,7"], ["new", "unchanged"]),
    ],
)
def test_a_reworded_row_without_an_id_is_matched_only_where_that_is_clear(out, before, after, expected):
    score_sheets(out, [*before, PAINT], [PAINT, *after])
    found = rows(out, "select change from changes where description != 'Paint chips' order by change")
    assert [change for (change,) in found] == expected


def test_a_row_is_followed_when_it_is_renumbered_and_reworded_at_once(out):
    score_sheets(out, [SEAL, SHAFT], [PAINT, SEAL.replace("leaks", "leaks oil"), SHAFT], ids="running")
    assert pairs(out) == {(None, "1", "new", None), ("1", "2", "unchanged", ""), ("2", "3", "unchanged", "")}


def test_an_id_of_the_users_own_outweighs_a_likeness(out):
    after = ["A,Pump,Oil escapes,abrasion,9,8,7", "C,Pump,Shaft cracks through,fatigue,8,3,4"]
    score_sheets(out, [f"A,{SEAL}", f"B,{SHAFT}"], after, ids="own")
    assert pairs(out) == {("A", "A", "unchanged", ""), ("B", "B", "removed", None), (None, "C", "new", None)}


@pytest.mark.slow
def test_rows_with_one_text_keep_their_own_ids_but_not_their_running_numbers(tmp_path):
    mild = SEAL.replace("9,8,7", "3,3,3")
    own = score_sheets(tmp_path / "own", [f"A,{SEAL}", f"B,{mild}"], [f"A,{mild}", f"B,{SEAL}"], ids="own")
    assert pairs(own) == {("A", "A", "down", "S,O,D"), ("B", "B", "up", "S,O,D")}
    running = score_sheets(tmp_path / "running", [SEAL, mild], [PAINT, SEAL, mild], ids="running")
    assert pairs(running) == {(None, "1", "new", None), ("1", "2", "unchanged", ""), ("2", "3", "unchanged", "")}


def test_a_wait_outlasts_rewording(out):
    score_sheets(
        out, *([SEAL.replace("leaks", words), PAINT] for words in ("leeks", "leaks", "leaks oil", "leaks oil"))
    )
    assert [row["days"] for row in records(out, sql("questions/open_high"))] == [3]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_random_insertions_and_absences_under_a_running_number(out, seed):
    rng, since, before, now = random.Random(seed), {}, {}, {}
    for day in range(1, 9):
        present = [mode for mode in range(30) if rng.random() < 0.85]
        before, now = now, {f"Mode {mode}": str(number) for number, mode in enumerate(present)}
        priorities = {mode: rng.choice("HHHL") for mode in now}
        for mode, priority in priorities.items():
            since[mode] = (since.get(mode) or day) if priority == "H" else None
        scores = [scored(item, 1.0, description=mode, action_priority=priorities[mode]) for mode, item in now.items()]
        write_run(out, f"2026-01-0{day}", scores)
    found = dict(rows(out, "select description, previous_item from changes"))
    assert found == {mode: before.get(mode) for mode in before | now}
    waits = {row["description"]: row["high_since"].day for row in records(out, sql("questions/open_high"))}
    assert waits == {mode: since[mode] for mode in now if since[mode]}


def score_files(out, day, files, *options):
    """One night of a folder of worksheets, each with a running number of its own."""
    folder = out.with_name(f"night {day}")
    folder.mkdir()
    for name, lines in files.items():
        numbered = [f"{number},{line}" for number, line in enumerate(lines, 1)]
        (folder / f"{name}.csv").write_text("\n".join(["No.,Component,Failure mode,Cause,S,O,D", *numbered, ""]))
    publish(folder, out, "--as-of", f"2026-01-0{day}", "--methods", "rpn", *options)


@pytest.mark.slow
@pytest.mark.parametrize("is_old", [False, True])
def test_files_that_share_a_row_are_followed_through_a_revision(out, is_old):
    mild = SEAL.replace("9,8,7", "2,2,2")
    score_files(out, 1, {"pump rev C": [mild, SHAFT], "fan": [SEAL, PAINT]})
    if is_old:
        before_documents(out / "current")
    score_files(out, 2, {"pump rev D": [VALVE, SEAL, SHAFT.replace("cracks", "cracks through")], "fan": [mild, PAINT]})
    assert set(rows(out, "select document, description, change from changes where change != 'unchanged'")) == {
        ("pump rev D", "Fails open", "new"),
        ("pump rev D", "Seal leaks", "up"),
        ("fan", "Seal leaks", "down"),
    }
    assert [(row["document"], row["days"]) for row in records(out, sql("questions/open_high"))] == [("pump rev D", 0)]


@pytest.mark.slow
def test_a_second_file_with_the_same_numbers_and_texts_is_new(out):
    score_files(out, 1, {"pump": [SEAL, SHAFT]})
    score_files(out, 2, {"fan": [SEAL, SHAFT], "pump": [SEAL.replace("9,8,7", "9,9,9"), SHAFT]})
    query = "select document, change, matched_by from changes order by all"
    assert rows(out, query) == [("fan", "new", None)] * 2 + [("pump", "unchanged", "text"), ("pump", "up", "text")]


@pytest.mark.slow
def test_a_declared_key_is_taken_at_its_word(out):
    score_files(out, 1, {"pump": [SEAL, SHAFT]}, "--key", "No.")
    score_files(out, 2, {"pump": [SHAFT, SEAL]}, "--key", "No.")
    assert rows(out, "select item, change, matched_by from changes") == [("2", "up", "key"), ("1", "down", "key")]
