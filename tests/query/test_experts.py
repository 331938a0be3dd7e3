"""`agreement`, `suggested_weights` and `weights_file`."""

import random
from collections import defaultdict
from itertools import permutations
from statistics import fmean

import polars as pl
import pytest

from fmea_frames import connect
from tests.query.folders import as_released, rows
from tests.report.cases import AWKWARD, publish_frame
from tests.support import reference
from tests.support.command import current, fmea
from tests.support.ratings import UNKNOWN, frame, panels_frame, random_panel, said

# Krippendorff's own example: four raters and twelve items. Its interval alpha is 0.849.
KRIPPENDORFF = ["123321412...", "1233224125.3", ".3332342251.", "12332441251."]


@pytest.fixture(scope="module")
def random_run(tmp_path_factory):
    """The folder, and for each item and factor the commitment and the rating of those who committed."""
    rng = random.Random(11)
    panels = {f"i{n}": random_panel(rng, 10, "SOD", rng.sample("ABCDEF", rng.randint(1, 5))) for n in range(60)}
    committed = defaultdict(dict)
    for item, panel in panels.items():
        for expert, beliefs in panel.items():
            for factor, stated in beliefs.items():
                m = reference.complete(stated, 10)
                if (rating := reference.committed_rating(m, 10)) is not None:
                    committed[item, factor][expert] = (reference.commitment(m, 10), rating)
    folder = tmp_path_factory.mktemp("random")
    (folder / "weights.csv").write_text("expert,weight\nA,0.3\n")  # which neither view may heed
    return publish_frame(panels_frame(panels), folder, "--weights", folder / "weights.csv"), committed


def plain_alpha(units):
    values = [value for unit in units for value in unit]
    observed = sum((a - b) ** 2 / (len(unit) - 1) for unit in units for a, b in permutations(unit, 2)) / len(values)
    return 1 - observed / fmean((a - b) ** 2 for a, b in permutations(values, 2))


def plain_weights(committed):
    gaps = defaultdict(list)
    for jury in committed.values():
        for expert, (_, rating) in jury.items():
            if others := [each for name, each in jury.items() if name != expert]:
                gaps[expert].append((rating - reference.mean(others)) ** 2)
    mean_square = fmean(gap for own in gaps.values() for gap in own)
    closeness = {expert: (len(own) + 20) / (sum(own) + 20 * mean_square) for expert, own in gaps.items()}
    return {expert: value / max(closeness.values()) for expert, value in closeness.items()}


def test_alpha_of_the_published_example(tmp_path):
    ratings = [
        row
        for rater, line in enumerate(KRIPPENDORFF)
        for item, mark in enumerate(line)
        for row in said(f"i{item}", f"R{rater}", S=UNKNOWN if mark == "." else int(mark))
    ]
    out = publish_frame(frame(*ratings), tmp_path, "--factors", "S", "--scale", "5")
    assert rows(out, "select * exclude (run_id) from agreement") == [("S", pytest.approx(0.849, abs=5e-4), 11, 40, 4)]


@pytest.mark.parametrize("is_released", [False, True])
def test_both_views_equal_their_plain_definitions(random_run, out, is_released):
    folder, committed = random_run
    folder = as_released(folder, out) if is_released else folder
    units = defaultdict(list)
    for (_, factor), jury in committed.items():
        if len(jury) > 1:
            units[factor].append([rating for _, rating in jury.values()])
    alphas = {factor: plain_alpha(each) for factor, each in units.items()}
    assert dict(rows(folder, "select factor, alpha from agreement")) == pytest.approx(alphas, abs=1e-9)
    weights = dict(rows(folder, "select expert, weight from suggested_weights"))
    assert weights == pytest.approx(plain_weights(committed), abs=1e-8)


def test_a_panel_with_nothing_to_compare_has_no_alpha_and_equal_weights(tmp_path):
    same = [row for expert in "ABC" for row in said("a", expert, S={7: 0.1, 8: 0.6}, O=2 if expert == "A" else UNKNOWN)]
    out = publish_frame(frame(*same, *said("b", "alone", S=1, O=1)), tmp_path, "--factors", "S,O")
    assert rows(out, "select factor, alpha, item_count from agreement") == [("S", None, 1), ("O", None, 0)]
    assert rows(out, "select weight, gap_count from suggested_weights") == [(1, 1), (1, 1), (1, 1), (1, 0)]


def test_the_weights_file_reads_back_whatever_the_experts_are_called(tmp_path):
    names = [
        *AWKWARD,
        "-",
        "+49",
        "@ann",
        "'quoted",
        "a,b;c",
        "two\nlines",
        "007",
        "NA",
        "Suma",
        "Total",
        "expert",
        "# 1",
    ]
    ratings = [row for at, name in enumerate(names) for row in said("a", name, S=1 + at % 10, O=1 + at % 7, D=2)]
    ratings += [*said("b", "alone", S=2, O=2, D=2), *said("a", "unsure", S=UNKNOWN, O=UNKNOWN, D=UNKNOWN)]
    out = publish_frame(frame(*ratings), tmp_path)
    suggested = dict(rows(out, "select expert, weight from suggested_weights"))
    assert set(suggested) == {*names, "alone", "unsure"}
    (file := tmp_path / "weights.csv").write_text(fmea("query", out, "weights_file", "--format", "csv").stdout, "utf-8")
    done = fmea("score", tmp_path / "ratings.parquet", "--out", out, "--weights", file, "--quiet")
    assert (done.returncode, done.stderr) == (0, "")
    assert dict(current(out, "assessments").select("expert", "weight").rows()) == suggested


@pytest.mark.parametrize("name", ["agreement", "suggested_weights"])
@pytest.mark.parametrize(
    "script",
    [
        "with {0} as (select 7 as mine) from {0}",
        "create table {0} as select 7 as mine; from {0}",
        "create table if not exists {0} (mine int); insert into {0} values (7); from {0}",
        "create view {0} as select 7 as mine; from {0}",
        "create temp table {0} as select 7 as mine; from {0}",
        "from '{0}.csv'",
        "from {0}.csv",
    ],
)
def test_a_users_own_object_of_the_same_name_wins(rotor_out, tmp_path, monkeypatch, name, script):
    monkeypatch.chdir(tmp_path)
    (tmp_path / f"{name}.csv").write_text("mine\n7\n")
    assert rows(rotor_out, script.format(name)) == [(7,)]


def test_a_registered_frame_wins_and_does_not_disturb_the_views(rotor_out):
    with connect(rotor_out) as connection:
        review = connection.sql("from review").fetchall()
        for name in ("agreement", "assessments", "masses", "fused_ratings"):
            connection.register(name, pl.DataFrame({"mine": [7]}))
        assert connection.sql("from agreement").fetchall() == [(7,)]
        assert connection.sql("from review").fetchall() == review
        assert connection.cursor().sql("select count(*) from fmea_views.agreement").fetchall() == [(3,)]
