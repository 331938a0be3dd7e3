"""The frames that the steps take, give and refuse."""

import subprocess
import sys

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fmea_frames as ff
from fmea_frames import steps
from tests.support.command import ROOT
from tests.support.ratings import frame, said

BLADES = pl.read_csv(ROOT / "data" / "rotor_blades.csv")
LATER = [steps.widen, steps.negate, steps.spread, steps.measure, steps.fuse, steps.pool]
EVERY = [steps.complete, *LATER]


@pytest.fixture(scope="module")
def completed():
    return steps.complete(BLADES)


def test_the_module_is_an_attribute_of_the_package():
    subprocess.run([sys.executable, "-c", "import fmea_frames as ff; ff.steps.fuse"], check=True, cwd=ROOT)


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
@pytest.mark.parametrize("step", EVERY)
def test_later_operations_do_not_reach_into_a_lazy_step(step, engine, completed):
    eager = step(completed)
    lazy = pl.concat([completed[:50].lazy(), completed[50:].lazy()]).pipe(step)
    assert lazy.collect_schema() == eager.schema
    last = pl.col(eager.columns[-1])
    for later in (
        lambda rows: rows,
        lambda rows: rows.head(1),
        lambda rows: rows.tail(1),
        lambda rows: rows.filter(last > 0.5),
        lambda rows: rows.select(last),
        lambda rows: rows.select(pl.len()),
    ):
        assert_frame_equal(later(lazy).collect(engine=engine), later(eager))


@pytest.mark.parametrize("step", EVERY)
def test_a_lazy_frame_is_checked_only_when_it_is_collected(step):
    lazy = step(frame(("FM", "E1", "S", 12)).lazy())
    with pytest.raises(ff.InputError, match="12 is not a whole number from 1 to 10"):
        lazy.collect()


@pytest.mark.parametrize("step", EVERY)
def test_an_empty_frame(step, completed):
    assert_frame_equal(step(completed.clear()), step(completed).clear())
    assert_frame_equal(step(completed.clear().lazy()).collect(), step(completed).clear())


def test_rows_that_state_nothing_are_dropped(completed):
    assert_frame_equal(steps.complete(frame(("FM", None, None, None))), completed.clear())


@pytest.mark.parametrize(
    "types",
    [
        {"rating": pl.UInt8, "mass": pl.Float32},
        {"rating": pl.Float32, "mass": pl.Decimal(5, 3)},
        {"rating": pl.String, "mass": pl.String},
        {"item": pl.Categorical, "expert": pl.Categorical, "factor": pl.Enum(["O", "S", "D"])},
    ],
)
def test_column_types_do_not_matter(types, completed):
    assert_frame_equal(steps.complete(BLADES.cast(types)), completed)
    assert_frame_equal(steps.negate(completed.cast(types)), steps.negate(completed), abs_tol=1e-3)


@pytest.mark.parametrize("blank", [pl.Null, pl.String, pl.Int64])
def test_a_blank_column_and_names_in_any_case(blank, completed):
    assert_frame_equal(
        steps.complete(BLADES.with_columns(rating_high=pl.lit(None, blank)).rename(str.title)), completed
    )


def test_integer_keys_stay_integers():
    rows = pl.DataFrame({"item": [10, 9], "expert": 1, "factor": "S", "rating": 7})
    assert rows.pipe(steps.complete).pipe(steps.measure).rows() == [(9, 1, "S", 7, 0, 0), (10, 1, "S", 7, 0, 0)]


def test_spellings_of_a_name_are_one():
    rows = frame(("FM ", "A", "severity", 7), ("FM", "B", " S", 7), ("FM", "A", "cost", 2), ("FM", "B", "Cost", 2))
    assert rows.pipe(steps.complete).pipe(steps.fuse).rows() == [("FM", "Cost", 2, 2, 1, 0), ("FM", "S", 7, 7, 1, 0)]


def test_ignorance_is_the_whole_scale():
    rows = frame(*said("FM", S={None: 1.0}, O={3: 0.0}))
    assert steps.complete(rows, scale=5).rows() == [("FM", "E1", factor, 1, 5, 1) for factor in "OS"]


def test_measure_when_every_jury_is_in_total_conflict():
    rows = frame(("FM", "A", "S", 3), ("FM", "B", "S", 4))
    assert rows.pipe(steps.complete).pipe(steps.fuse).pipe(steps.measure).rows() == [("FM", "S", None, None, None)]


BAD = [
    ([("FM", "E1", "O", 11)], "row 2 .*'FM'.*'E1'.*'O'.*rating 11 is not a whole number from 1 to 10.*`scale`"),
    ([("FM", "E1", "O", 0)], "row 2 .*rating 0 "),
    ([("FM", "E1", "O", 2.5)], "row 2 .*rating 2.5 .*split_fractions=True"),
    ([("FM", "E1", "O", float("nan"))], "row 2 .*NaN"),
    ([("FM", "E1", "O", 5, 4)], "row 2 .*Swap"),
    ([("FM", "E1", "O", None, 4)], "row 2 .*no rating"),
    ([("FM", "E1", "O", 5, None, 40)], "row 2 .*mass 40 "),
    ([("FM", "E1", "O", 5, None, float("nan"))], "row 2 .*mass NaN"),
    ([(" ", "E1", "O", 5)], "row 2 .*no item"),
    ([("FM", None, "O", 5)], "row 2 .*no expert"),
    ([("FM", "E1", None, 5)], "row 2 .*no factor"),
    ([("FM", "E1", "O", 5), ("FM", "E1", "O", 6, None, 0.5)], "row 2 .*no mass"),
    ([("FM", "E1", "O", 5, None, 0.5)] * 2, "row 3 .*5 twice"),
    (said("FM", O={5: 0.7, 6: 0.7}), "row 2 .*sum to 1.4"),
    ([(f"FM{n}", "E1", "S", 12) for n in range(12)], "(?s)row 2 .*row 6 .*And 7 more"),
]


@pytest.mark.parametrize(("rows", "message"), BAD)
def test_a_bad_row_is_refused_by_every_step(rows, message):
    given = frame(("FM", "E1", "S", 7), *rows)
    with pytest.raises(ff.InputError, match=message):
        steps.complete(given)
    for step in LATER:
        with pytest.raises(ff.InputError, match=r"Row [23] .*steps\.complete"):
            step(given)


@pytest.mark.parametrize("step", LATER)
@pytest.mark.parametrize(("belief", "message"), [({8: 0.7}, "sum to 0.7"), ({8: 0.7, None: 0.3}, "no rating")])
def test_only_complete_completes(step, belief, message):
    with pytest.raises(ff.InputError, match=f"{message}.*steps.complete"):
        step(frame(*said("FM", S=belief)))


def test_a_cell_that_read_could_not_read_is_refused(tmp_path):
    (tmp_path / "sheet.csv").write_text("item,S,O,D\nseal,7,often,2\nshaft,3,4,5\npin,3,4,5\n")
    with pytest.warns(ff.FmeaWarning):
        rows = ff.read(tmp_path / "sheet.csv")
    with pytest.raises(ff.InputError, match=r"sheet\.csv.*often"):
        steps.complete(rows)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: steps.complete(BLADES.rename({"rating": "ratng"}).lazy()), ff.InputError, "Did you mean 'ratng'"),
        (lambda: steps.negate(steps.fuse(steps.complete(BLADES))), ff.InputError, "Only `measure`"),
        (lambda: steps.measure(steps.complete(BLADES).drop("expert")), ff.InputError, "not completed"),
        (lambda: steps.complete(BLADES.with_columns(Mass=1)), ff.InputError, "'mass' and 'Mass'"),
        (lambda: steps.complete(BLADES.with_columns(rating=pl.lit("6-7"))), ff.InputError, "row 1: the rating '6-7'"),
        (lambda: steps.complete(BLADES.with_columns(rating=True)), ff.InputError, "Boolean"),
        (lambda: steps.complete("ratings.csv"), ff.UsageError, "fmea_frames.read"),
        (lambda: steps.fuse(BLADES.lazy(), rule="yaeger"), ff.UsageError, "Did you mean 'yager'"),
        (lambda: steps.spread(BLADES.lazy(), correlation="high"), ff.UsageError, "weak, moderate, strong"),
        (lambda: steps.widen(BLADES.lazy(), scale=21), ff.UsageError, "2 to 20"),
    ],
)
def test_a_wrong_call_names_the_cure(call, error, message):
    with pytest.raises(error, match=message):
        call()
