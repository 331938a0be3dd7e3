import pandas as pd
import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._model.contract import OUTPUT_TABLES
from tests.support.command import ROTOR_BLADES, current, publish
from tests.support.ratings import frame, said, score

RATINGS = pl.read_csv(ROTOR_BLADES)


def test_the_function_gives_the_tables_that_the_command_publishes(tmp_path):
    result, out = ff.score(RATINGS), publish(ROTOR_BLADES, tmp_path)
    for table in OUTPUT_TABLES:
        assert getattr(result, table).schema == current(out, table).schema
        assert getattr(result, table).drop("run_id").equals(current(out, table).drop("run_id"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "convert",
    [
        pl.DataFrame.lazy,
        pl.DataFrame.to_arrow,
        pl.DataFrame.to_pandas,
        lambda table: table.to_arrow().to_reader(),
        lambda table: table.to_arrow().to_batches()[0],
        lambda table: table.to_pandas().set_index("item").astype({"expert": "category"}),
        lambda table: table.cast({"item": pl.Categorical, "factor": pl.Enum(["D", "S", "O"])}),
        lambda table: ROTOR_BLADES,
        lambda table: ff.read(str(ROTOR_BLADES)),
    ],
)
def test_any_kind_of_table(convert):
    assert ff.score(convert(RATINGS)).scores.equals(ff.score(RATINGS).scores)


def test_pandas_blanks_and_mixed_columns():
    table = pd.DataFrame({"item": [101, "101", 101.0], "expert": "E", "factor": list("SOD"), "rating": [9, "3-5", 2.0]})
    table["mass"] = float("nan")
    assert score(table).scores.select("item", "rpn").rows() == [("101", 72)]


def test_read_carries_a_cells_problem_through_to_score(tmp_path):
    (tmp_path / "sheet.csv").write_text(
        "ID,Failure mode,Severity,Occurrence,Detection\nA,leak,9,2,3\nB,crack,#REF!,2,3\n"
    )
    with pytest.warns(ff.FmeaWarning, match="could not be read"):
        rows = ff.read(tmp_path / "sheet.csv")
    direct, indirect = score(tmp_path / "sheet.csv"), score(rows)
    assert indirect.scores["status"].to_list() == ["scored", "held_back"]
    assert indirect.scores.equals(direct.scores)
    assert indirect.rejects.equals(direct.rejects)


def test_warnings_are_raised_and_kept():
    with pytest.warns(ff.FmeaWarning, match="letter case"):
        result = ff.score(frame(*said("A", "ann", S=9), *said("A", "Ann", S=9)), factors="S")
    assert len(result.warnings) == 1


@pytest.mark.parametrize(
    "options",
    [
        {"scale": "10"},
        {"methods": []},
        {"methods": 5},
        {"factor_weights": [2, 1, 1]},
        {"weights": {"E1": 1}},
        {"rank_by": 3},
    ],
)
def test_a_wrong_argument_is_a_usage_error(options):
    with pytest.raises(ff.UsageError):
        ff.score(RATINGS, **options)


def test_an_empty_table_is_an_input_error():
    with pytest.raises(ff.InputError, match="empty"):
        ff.score(RATINGS.clear())
