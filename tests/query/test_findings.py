"""Each rule of the view `findings`: a sheet that has it, and near misses that do not."""

import pytest

from fmea_frames._query.checks import checks_of
from tests.query.folders import rows
from tests.support.command import ROOT, fmea, publish

FAILURES = "ID,FMEA,Component,Failure mode,Effect,Cause,S,O,D"
ACTIONS = "ID,FMEA,Failure mode,S,O,D,Action,Owner,Due,Status,Revised S,Revised O"
# By rule: a header, rows, and words of each message by item. The items that are not listed are the near misses.
CASES = {
    "effect_rated_differently": (
        FAILURES,
        """1,A,Seal,Leaks,Loss of braking,Wear,10,2,2
        2,A,Hose,Bursts,Loss of braking,Age,9,2,2
        3,A,Pad,Fades,loss of  braking.,Heat,7,2,2
        4,A,Disc,Warps,Loss-of-braking,Heat,8-9,2,2
        5,B,Lever,Bends,Loss of braking,Load,5,2,2
        6,A,Cap,Falls,N/A,Play,9,2,2
        7,A,Clip,Opens,n/a,Play,2,2,2
        8,A,Pin,Slips,Gap > 1.5 mm,Play,9,2,2
        9,A,Nut,Turns,Gap > 15 mm,Play,2,2,2
        10,A,Rod,Snaps,Gap < 1.5 mm,Play,2,2,2""",
        {"3": 'The effect "loss of braking." has severity 7 here, and 10 in item "1" (row 2).'},
    ),
    "failure_rated_differently": (
        FAILURES,
        """1,A,Seal,Leaks,Wet floor,Wear,6,6,3
        2,A,seal,leaks,Dry pump,wear,6,4,5
        3,A,Seal,Leaks,Smell,Wear,6,5,4
        4,A,Seal,Leaks,Stain,Age,6,1,1
        5,A,Hose,Leaks,Noise,Wear,6,1,1
        6,B,Seal,Leaks,Wet floor,Wear,4,1,1
        7,C,Seal,Leaks,Wet floor,Age,5,1,1
        8,A,Cap,Falls,Dirt,Play,9,1,1
        9,A,Cap,Falls,Dirt,Heat,2,1,1
        10,A,Pin,Slips,Rattle,-,2,9,9
        11,A,Pin,Slips,Click,-,2,1,1""",
        {
            "1": 'detection 3 here, and 5 in item "2" (row 3).',
            "2": 'occurrence 4 here, and 6 in item "1" (row 2).',
            "6": 'severity 4 here, and 6 in item "1" (row 2) of "A".',
        },
    ),
    "detection_without_control": (
        "ID,FMEA,Failure mode,Current controls,S,O,D",
        """1,A,Leaks,Leak test,7,2,2
        2,A,Cracks,None,7,2,5
        3,A,Rusts,,7,2,6
        4,B,Jams,,7,2,2""",
        {"2": "Detection 5 says"},
    ),
    "severity_lowered": (
        ACTIONS,
        """1,A,Leaks,9,5,5,Add a bund,,,Open,6,
        2,A,Cracks,9,5,5,Add a guard,,,Cancelled,6,
        3,A,Rusts,9,5,5,Paint it,,,Open,9,2""",
        {"1": "The revised severity is 6, down from 9."},
    ),
    "done_without_rerating": (
        ACTIONS,
        """1,A,Leaks,9,5,5,Seal it,,,Done,,
        2,A,Cracks,9,5,5,Add a rib,,,Done,,2
        3,A,Rusts,9,5,5,Paint it,,,Done,,
        ,,,,,,Dry it,,,Open,,
        4,A,Jams,9,5,5,Oil it,,,Cancelled,,
        6,A,Burns,9,,5,Cool it,,,Done,,1
        5,B,Slips,9,5,5,Glue it,,,Done,,""",
        {"1": 'The action "Seal it" is done'},
    ),
    "rerated_without_action": (
        ACTIONS,
        """1,A,Leaks,9,5,5,TBD,,,,,2
        2,A,Cracks,9,5,5,Add a rib,,,Open,,2
        3,A,Rusts,9,5,5,,,,,9,5
        4,B,Slips,9,5,5,,,,,,2""",
        {"1": "from 225 to 90"},
    ),
    "decided_below_experts": (
        "ID,FMEA,Failure mode,S,O,D",
        """1,A,Leaks,9,5,5
        2,A,Cracks,8,5,5
        3,A,Rusts,?,5,5
        4,A,Jams,2,5,5""",
        {"1": "On 2026-01-05, severity was decided as 7, but the experts put it at 9."},
    ),
    "action_without_owner": (
        ACTIONS,
        """1,A,Leaks,9,5,5,Seal it,TBD,,Open,,
        2,A,Cracks,9,5,5,Add a rib,Ana,,Open,,
        3,A,Rusts,9,5,5,Paint it,,,Done,,
        4,A,Jams,9,5,5,None: the fuse protects it,,,,,
        5,B,Slips,9,5,5,Glue it,,,Open,,""",
        {"1": 'The open action "Seal it" has no owner.'},
    ),
    "action_without_date": (
        ACTIONS,
        """1,A,Leaks,9,5,5,Seal it,,,Open,,
        ,,,,,,Test it,,,Open,,
        2,A,Cracks,9,5,5,Add a rib,,2026-05-01,Open,,
        3,A,Rusts,9,5,5,Paint it,,,Cancelled,,
        5,B,Slips,9,5,5,Glue it,,,Open,,""",
        {"1": 'The open action "Seal it", like 1 more, has no due date'},
    ),
    "severe_without_class": (
        "ID,FMEA,Failure mode,S,Class,O,D",
        """1,A,Leaks,10,CC,2,2
        2,A,Cracks,9,-,2,2
        3,A,Rusts,8,,2,2
        4,B,Jams,10,,2,2""",
        {"2": "Severity is 9"},
    ),
}
DECIDED = "item,severity,reason,decided_by,date\n" + "".join(
    f"{item},{rating},Seen,Team,2026-01-05\n" for item, rating in enumerate([7, 7, 2, 9], 1)
)


def saved(tmp_path, rule):
    """The arguments that score a rule's sheet."""
    header, lines, _ = CASES[rule]
    (tmp_path / "fmea.csv").write_text("\n".join([header, *map(str.strip, lines.splitlines()), ""]))
    (tmp_path / "decided.csv").write_text(DECIDED)
    decisions = ("--decisions", tmp_path / "decided.csv") if "decided" in rule else ()
    return tmp_path / "fmea.csv", "--column", "document=FMEA", *decisions


@pytest.mark.parametrize("rule", [check.name for check in checks_of("findings")])
def test_a_rule_finds_its_case_and_not_the_near_misses(tmp_path, rule):
    sheet, *options = saved(tmp_path, rule)
    out = publish(sheet, tmp_path / "out", *options)
    found = rows(out, f"select item, message, source, source_row from findings where rule = '{rule}' order by item")
    assert [item for item, *_ in found] == list(CASES[rule][2])
    for item, message, source, row in found:
        assert CASES[rule][2][item] in message
        assert (source, sheet.read_text().splitlines()[row - 1].split(",")[0]) == (str(sheet), item)


def test_ratings_are_apart_by_a_fifth_of_any_scale(tmp_path):
    (sheet := tmp_path / "hazards.csv").write_text("ID,Failure mode,Effect,S,O\n1,Hot,Burn,5,1\n2,Steam,Burn,4,2\n")
    out = publish(sheet, tmp_path / "out", "--scale", "5", "--factors", "S,O")
    assert rows(out, "select item, rule from findings") == [("2", "effect_rated_differently")]


def test_findings_are_about_the_initial_ratings_whichever_are_scored(tmp_path):
    sheet = tmp_path / "pump.csv"
    sheet.write_text(
        "ID,Failure mode,Effect,S,O,D,Action,Status,Revised S\n1,Leak,Fire,9,2,2,Bund,Done,4\n2,Arc,Fire,9,2,2,,,\n"
    )
    for ratings in ("initial", "today", "revised"):
        out = publish(sheet, tmp_path / ratings, "--ratings", ratings)
        assert rows(out, "select item, rule from findings") == [("1", "severity_lowered")]


def test_the_commands_count_findings_and_do_not_fail(tmp_path):
    arguments = *saved(tmp_path, "severe_without_class"), "--strict"
    checked, scored = fmea("check", *arguments), fmea("score", *arguments, "--out", tmp_path / "out")
    for done in (checked, scored):
        assert done.returncode == 0
        assert "1 finding that an auditor would raise: 1 severe_without_class." in done.stdout
    assert "Check whether it needs one. [severe_without_class, item '2']" in checked.stdout
    assert checked.stdout.endswith("No reject and no warning, but see the findings.\n")
    assert "finding" not in fmea("check", ROOT / "data" / "rotor_blades.csv").stdout
