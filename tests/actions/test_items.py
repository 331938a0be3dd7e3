"""Actions from --items, which may be the original worksheet."""

import polars as pl
import pytest

import fmea_frames as ff
from tests.actions.scoring import REVISED, scored, shown
from tests.actions.test_worksheets import CLASSIC
from tests.support.command import current, publish


def ratings_of(*items):
    return pl.DataFrame({"item": items, "S": 9, "O": 7, "D": 3})


def test_a_table_of_items_still_passes_through():
    items = pl.DataFrame({"item": ["a"], "Action": "Seal", "owner": "Ana", "status": "Open", "revised_occurrence": 2})
    result = scored(ratings_of("a"), items=items)
    assert result.scores.select("Action", "owner", "item_status", "revised_occurrence").rows() == [
        ("Seal", "Ana", "Open", 2)
    ]
    assert shown(result.actions, f"action owner status {REVISED}") == [("Seal", "Ana", "Open", 9, 2, 3, 54, "L")]


def test_a_table_may_have_a_row_for_each_action(typed):
    items = typed("item,line,action,owner\na,7,Seal,Ana\na,7,Test,Ben\n")
    result = scored(ratings_of("a"), items=items)
    assert result.scores["line"].to_list() == ["7"]
    assert shown(result.actions, "action owner") == [("Seal", "Ana"), ("Test", "Ben")]
    with pytest.raises(ff.InputError, match="also in row 2"):
        scored(ratings_of("a"), items=typed("item,failure_mode,action\na,Leak,Seal\na,Crack,Test\n"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "sheet",
    [
        CLASSIC,
        "Failure mode | Cause | S | O | D | Action\nLeak | Seal | 8 | 5 | 4 | Seal it\n | Bolt | | 2 | 2 | Tighten",
        "Item | Failure mode | S | O | D | Action\nPump | Leak | 8 | 5 | 4 | Seal it\nFan | Noise | 3 | 2 | 2 | Oil",
        "Item | Failure mode | S | O | D | Action\nPump | Leak | 8 | 5 | 4 | Seal it\nPump | Noise | 3 | 2 | 2 | Oil",
    ],
    ids=["classic", "no ids", "components", "repeated components"],
)
def test_the_worksheet_has_the_ids_that_scoring_gives_it(saved, sheet):
    path = saved(sheet, "xlsx")
    own = scored(path)
    result = scored(ff.read(path).select("item", "expert", "factor", "rating"), items=path)
    assert result.actions.height > 1
    assert result.actions.equals(own.actions)
    assert result.scores.select("item", "failure_mode").equals(own.scores.select("item", "failure_mode"))
    assert scored(path, items=path).actions.equals(own.actions)


def test_a_column_of_ids_that_the_ratings_use_stays_one(saved):
    path = saved("Item | Failure mode | S | O | D | Action\nPump | Leak | 8 | 5 | 4 | Seal it", "xlsx")
    result = scored(ratings_of("Pump"), items=path)
    assert result.scores.select("item", "Action").rows() == [("Pump", "Seal it")]
    assert shown(result.actions, "item action") == [("Pump", "Seal it")]


@pytest.mark.parametrize("blank", ["", "S,O,D,"])
def test_the_worksheet_need_not_be_rated(typed, blank):
    gap = "," * blank.count(",")
    path = typed(f"Step,Failure mode,{blank}Action,Status,Revised occurrence\nWeld,Crack,{gap}Rib,Open,2\n")
    result = scored(ratings_of("Weld / Crack"), items=path)
    assert shown(result.actions, "item action status revised_rpn") == [("Weld / Crack", "Rib", "Open", 54)]


def test_the_listed_actions_win(typed):
    ratings = typed(
        "ID,S,O,D,Controls,Action,Owner,Status\n"
        "a,8,5,4,Gauge,Seal,Ana,Open\nb,8,5,4,,Rib,Ben,Open\nc,8,5,4,,Oil,Cy,Open\n"
    )
    items = pl.DataFrame({"item": ["a", "b", "c"], "action": ["Seal", "Weld", None], "status": ["Done", None, None]})
    assert shown(scored(ratings, items=items).actions, "item action owner status controls") == [
        ("a", "Seal", "Ana", "Done", "Gauge"),
        ("b", "Weld", None, None, None),
        ("c", "Oil", "Cy", "Open", None),
    ]


@pytest.mark.parametrize("text", ["item,Plan\nLeak,Seal\n", "Failure mode,S,O,D,Plan\nLeak,1,1,1,Seal\n"])
def test_a_hint_may_name_a_column_of_the_items(typed, tmp_path, text):
    ratings_of("Leak").write_parquet(tmp_path / "ratings.parquet")
    out = publish(tmp_path / "ratings.parquet", tmp_path / "out", "--items", typed(text), "--column", "action=Plan")
    assert shown(current(out, "actions"), "item action") == [("Leak", "Seal")]
