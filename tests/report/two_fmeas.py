"""Two small synthetic FMEAs on two dates. Every text of the second has "zebra" in it, so that a leak shows."""

from tests.support.command import publish

HEADER = (
    "ID,Component,Failure mode,Effect,Cause,Severity,Occurrence,Detection,Recommended action,Owner,Due date,Status,"
    "Revised severity,Revised occurrence,Revised detection"
)
PUMP = """
1,Seal,Seal leaks,Coolant lost,Fitted dry,9,8,8,Oil the seal,Ana,2026-03-01,Open,9,2,2
14,Shaft,Shaft cracks,Pump stops,Notch,9,7,8,Round the notch,Ben,2026-02-01,Done,9,2,2
3,Shaft,Bolt loose,Pump stops,Driver drifts,5,6,8,,,,,,,
4,Lid,Lid sticks,Lid stuck,Burr,6,6,6,Deburr,Ana / Chen,2026-03-05,Open,,,
5,Lid,Paint fades,Looks poor,Sun,2,2,2,Change the paint,,2026-06-01,Open,,,
"""
PUMP_BEFORE = """
1,Seal,Seal leaks,Coolant lost,Fitted dry,9,8,8,Oil the seal,Ana,2026-02-15,Open,9,2,2
14,Shaft,Shaft cracks,Pump stops,Notch,9,7,8,Round the notch,Ben,2026-02-01,Open,9,2,2
3,Shaft,Bolt loose,Pump stops,Driver drifts,5,8,6,,,,,,,
4,Lid,Lid sticks,Lid stuck,Burr,6,3,6,Deburr,Ana / Chen,2026-03-05,Open,,,
6,Lid,Label peels,Cannot trace,Cold glue,3,3,3,,,,,,,
"""
ZEBRA = """
zebra1,zebra gear,zebra slips,zebra stalls,zebra wear,10,9,9,zebra harden,zebra team,2026-01-01,Open,10,3,3
zebra2,zebra lid,Lid sticks,Lid stuck,zebra grit,10,2,2,zebra wash,Ana,2026-01-02,Open,,,
zebra3,zebra pin,zebra bends,zebra jams,zebra load,11,2,2,,,,,,,
"""
ZEBRA_BEFORE = ZEBRA.replace("10,9,9", "10,2,9") + "zebra4,zebra cap,zebra rattles,,,4,4,4,zebra shim,zebra team,,,,,\n"
DECISIONS = """item,severity,occurrence,detection,reason,decided_by,date
5,3,,,Customers notice it,Review board,2026-03-02
zebra2,,3,,zebra reason,zebra board,2026-03-02
zebra9,4,,,zebra typo,zebra board,2026-03-03
"""


def publish_two_fmeas(folder, *options, edit=str):
    """The first date ranks by nrpn, and the second by priority. `edit` may change each file's text."""
    sheets, out = folder / "sheets", folder / "out"
    sheets.mkdir()
    (folder / "decisions.csv").write_text(edit(DECISIONS), "utf-8")
    nights = {
        "2026-02-10": ((PUMP_BEFORE, ZEBRA_BEFORE), ()),
        "2026-03-10": ((PUMP, ZEBRA), ("--rank-by", "action_priority", "--decisions", folder / "decisions.csv")),
    }
    for as_of, (texts, own_options) in nights.items():
        for name, text in zip(("pump", "zebra"), texts, strict=True):
            (sheets / f"{name}.csv").write_text(HEADER + edit(text), "utf-8")
        publish(sheets, out, "--as-of", as_of, *own_options, *options)
    return out
