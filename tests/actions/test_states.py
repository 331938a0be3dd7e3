"""What the words of an action and of its status mean."""

import polars as pl
import pytest

from tests.actions.scoring import scored

STATUSES = {
    "done": """Done - no further action; Completed, no further action required
        Done as planned; Completed 2026-03-10; Done 04/03/2026; Done (3 of 3)
        Done; done 3 May; COMPLETED; Complete; Closed - verified; 100%; ✅; 4 - Closed; Erledigt; Terminé
        Yes; Clôturée; Cerrada; Concluído; Chiusa; Zakończone; 已完成; 完了; 완료; 100% complete
        Action is done; Close; Sí; Completed - effective; Implemented and verified; Done (no leaks since)
        対策済み; 조치 완료; Done by Will""",
    "dropped": """Closed without action; Closed - no budget
        Cancelled; canceled; Not required; Verworfen; Annulé; 中止; Not implemented
        Rejected - not effective; Won't fix; No longer needed; Closed - rejected; Closed (not implemented)
        Closed - no action required; 不执行""",
    "open": """Closed - postponed; Implemented - verification in progress; Implemented: No; ☐ Done; Done (1 of 3)
        Completed 2026-06-01; Implemented on line 1, line 2 open
        Open; Not done; Incomplete; Not completed; 50% complete; Complete 50%; To be completed
        Implementation pending; Done?; Closed, reopened; Partially done; Complete by June; nicht erledigt
        Non fait; 未完成; 完了予定; 미완료; No; Completed - not effective; Done, but still leaks
        Implemented (ineffective); Closed - verification failed; Not implemented yet; Not yet implemented
        Decision pending; Cancelled?; Frobnicated; Close to done; Si possible; Erledigt, nicht wirksam
        Done except line 2; Fixed in next release; Implemented, awaiting test; 已完成，未验证""",
}
TEXTS = {
    None: """None; N/A; TBD; -; No action required; None at this time; No action yet: awaiting budget
        None required; No further action; No further actions are needed at this time.; None, not required
        None (TBD); TBD by the supplier
        No action - budget not yet approved; No action: deferred to 2027; None until the test is over
        No action for now - pending approval; Keine; None identified; No recommended actions
        No action taken; N/A - n/a; Not required; No action planned, will review next year""",
    "accepted": """No further action: the gauge finds every case; None - the risk is low
        No action required (RPN below 40); No action needed because the part is redundant
        None at this time: field returns are zero; N/A - covered by item 3
        Risk accepted: cost exceeds benefit; Keine Maßnahme: Prüfung reicht aus
        Not required, as the guard is fixed""",
    "open": """TBD - Ana to propose a fixture; No design change: inspect every part; None - recommend a sensor
        No controls in place - develop a poka-yoke; No action on design, train the operators
        None, but add a sensor; No action except a weekly check; None. Add a sensor
        No-go gauge at the press; No. 5 bolt to be replaced; Nonetheless fit a guard
        No control board may lack a fuse; Notify the supplier; No load test at start-up
        None of the seals may be reused; Accept only certified steel; NA-45 valve to be fitted""",
}


def listed(cases):
    return {each.strip(): state for state, text in cases.items() for each in text.replace("\n", ";").split(";")}


def states(**columns):
    [cases] = (each for each in columns.values() if isinstance(each, list))
    table = pl.DataFrame({"item": [f"FM{at}" for at in range(len(cases))], "S": 9, "O": 6, "D": 5, **columns})
    result = scored(table.with_columns(due_date=pl.date(2026, 1, 1)), as_of="2026-03-10")
    assert result.warnings == ()
    assert result.actions["is_overdue"].to_list() == [state == "open" for state in result.actions["state"]]
    found = dict(result.actions["item", "state"].rows())
    return dict(zip(cases, map(found.get, table["item"]), strict=True)), result.actions


def test_the_words_of_a_status():
    assert states(action="Fit a guard", status=list(listed(STATUSES)))[0] == listed(STATUSES)


def test_the_words_of_an_action():
    found, actions = states(action=list(listed(TEXTS)))
    assert found == listed(TEXTS)
    assert set(actions["action"].drop_nulls()) == {text for text, state in found.items() if state}


@pytest.mark.parametrize("header", ["Due", "Deadline", "Termin"])
def test_a_due_date_is_no_description_where_the_items_have_none(typed, header):
    result = scored(typed(f"ID,S,O,D,Action,{header}\n1,9,6,5,Seal it,2026-01-05\n"), as_of="2026-03-10")
    assert result.scores["description"].to_list() == [None]
    assert result.actions["is_overdue"].to_list() == [True]


def test_a_line_below_a_placeholder_is_kept():
    texts = {"N/A\nTrain the operators": "open", "No action required\nThe gauge finds every case": "accepted"}
    found, actions = states(action=list(texts), controls="None\n100% inspection")
    assert found == texts
    assert set(actions["controls"]) == {"None\n100% inspection"}


@pytest.mark.parametrize("status", ["Done", "Cancelled", "Open"])
def test_a_reason_for_not_acting_comes_before_any_status(status):
    assert set(states(action=["None: the gauge finds every case"], status=status)[0].values()) == {"accepted"}
