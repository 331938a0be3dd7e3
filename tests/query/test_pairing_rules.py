"""The rules of docs/sql.md for pairing items, on runs that are written directly."""

import random
from typing import NamedTuple

import pytest

from fmea_frames._base.resources import sql
from tests.query.folders import records, rows, scored, write_run

SEAL, SHAFT, PAINT, VALVE, BELT = "Seal leaks", "Shaft cracks", "Paint chips", "Valve sticks", "Belt slips"


class Line(NamedTuple):
    item: str
    mode: str
    ratings: int = 555
    document: str | None = None


def night(out, day, lines, *, key=(), is_old=False, is_table=False):
    """A severity of 9 is High. An old run names its files only in `source`; a long table has no source at all."""
    scores = []
    for row, line in enumerate(Line(*each) for each in lines):
        s, o, d = map(float, str(line.ratings))
        place = {} if is_table else {"source": f"in/{line.document or 'fmea'}.xlsx, sheet 'FMEA'", "source_row": row}
        facts = {"failure_mode": line.mode, "document": None if is_old else line.document, **place}
        ratings = {"severity": s, "occurrence": o, "detection": d, "action_priority": "H" if s == 9 else "L"}
        scores.append(scored(line.item, s * o * d, **facts, **ratings))
    write_run(out, f"2026-01-{day:02}", scores, key=list(key))


def paired(out):
    """Each item's previous id, or None if it is new. `open_high` must follow the same pairs."""
    found = rows(out, "select item, previous_item, action_priority from changes where status is not null")
    followed = dict(rows(out, "select item, id from pinned.earlier_ids where first_as_of = '2026-01-01'"))
    assert followed == {item: previous for item, previous, priority in found if priority == "H" and previous}
    return {item: previous for item, previous, _ in found}


def pair(out, before, after, **options):
    night(out, 1, before, **options)
    night(out, 2, after, **options)
    return paired(out)


def numbered(*lines, start=1, document=None):
    return [Line(str(number), mode, ratings, document) for number, (mode, ratings) in enumerate(lines, start)]


def matched_by(out):
    return dict(rows(out, "select coalesce(item, previous_item), matched_by from changes"))


def waits(out):
    return {row["item"]: row["days"] for row in records(out, sql("questions/open_high"))}


def test_one_declared_key_pairs_by_id_whatever_the_texts_say(out):
    before = [("1", SEAL, 987, "a"), ("2", SHAFT, 934, "a"), ("3", PAINT, 222, "a")]
    after = [("1", SHAFT, 934, "b"), ("2", SEAL, 987, "a"), ("4", PAINT, 222, "a")]
    night(out, 1, before, key=["Line"])
    night(out, 2, after, key=["line"])
    assert paired(out) == {"1": "1", "2": "2", "4": None}
    assert matched_by(out) == {"1": "key", "2": "key", "3": None, "4": None}
    assert rows(out, "select document from changes where change = 'removed'") == [("a",)]


@pytest.mark.parametrize("earlier_key", [[], ["line"]])
def test_a_new_key_is_followed_by_the_texts_for_one_night(out, earlier_key):
    night(out, 1, [("1", SEAL, 987), ("2", SHAFT, 934), ("3", PAINT, 222)], key=earlier_key)
    after = [("a:1", SEAL, 987, "a"), ("a:2", f"{SHAFT} through", 935, "a"), ("b:1", VALVE, 922, "b")]
    night(out, 2, after, key=["doc", "line"])
    assert paired(out) == {"a:1": "1", "a:2": "2", "b:1": None}
    assert matched_by(out) == {"a:1": "text", "a:2": "similar_text", "b:1": None, "3": None}
    night(out, 3, [("a:1", VALVE, 922, "a"), ("b:1", SEAL, 987, "b")], key=["doc", "line"])
    assert waits(out) == {"a:1": 2, "b:1": 1}


def test_a_key_does_not_inherit_the_wait_of_an_item_that_once_had_its_id(out):
    night(out, 1, [("7", SEAL, 987)])
    night(out, 2, [("70", SEAL, 987)], key=["line"])
    night(out, 3, [("70", SEAL, 987), ("7", SHAFT, 934)], key=["line"])
    assert waits(out) == {"70": 2, "7": 0}


@pytest.mark.parametrize(
    ("gone", "kept", "ratings"), [("ULM-17", "GRAZ-4", 988), ("17", "4", 988), ("5", "4", 977), ("A", "B", 988)]
)
def test_an_id_that_takes_a_removed_items_text_stays_itself(out, gone, kept, ratings):
    rest = [("30", VALVE, 444)]
    found = pair(out, [(gone, SEAL, 988), (kept, SHAFT, 322), *rest], [(kept, SEAL, ratings), *rest], is_table=True)
    assert found == {kept: kept, "30": "30"}
    assert matched_by(out)[kept] == "id"


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ([(SEAL, 987)], [(PAINT, 222), (SEAL, 955)], [None, "1"]),
        ([(SEAL, 987), (SHAFT, 934)], [(SHAFT, 935)], ["2"]),
        ([(SEAL, 987), (PAINT, 222), (SHAFT, 934)], [(SHAFT, 935), (PAINT, 222), (SEAL, 986)], ["3", "2", "1"]),
        ([(SEAL, 987)], [(PAINT, 222), (f"{SEAL} oil", 987)], [None, "1"]),
        ([(SEAL, 987), (SHAFT, 934), (BELT, 433)], [(PAINT, 222), (SHAFT, 934), (BELT, 433)], ["1", "2", "3"]),
        ([(SEAL, 987), (SHAFT, 934)], [(SHAFT, 987), (SEAL, 934)], ["1", "2"]),
    ],
    ids=["inserted", "deleted", "swapped", "inserted and reworded", "rewritten", "only the texts swapped"],
)
def test_running_numbers(out, before, after, expected):
    assert list(dict(sorted(pair(out, numbered(*before), numbered(*after)).items())).values()) == expected


def test_a_shift_with_all_texts_new_invents_no_moves(out):
    ratings = [987, 934, 433, 652, 718]
    before = numbered(*zip([SEAL, SHAFT, BELT, VALVE, PAINT], ratings, strict=True))
    after = numbered(*zip(["Neu", "Leck", "Riss", "Schlupf", "Klemmt", "Platzt"], [222, *ratings], strict=True))
    assert set(pair(out, before, after).values()) == {None}


def test_own_ids_survive_new_texts_and_new_ratings(out):
    before = numbered((SEAL, 987), (SHAFT, 934), (BELT, 433))
    after = numbered(("Leck", 986), ("Riss", 924), ("Schlupf", 333))
    assert pair(out, before, after) == {"1": "1", "2": "2", "3": "3"}


def test_many_shifted_rows_are_found_by_their_rarest_words(out):
    parts = ["Seal", "Shaft", "Bearing", "Impeller", "Housing", "Gasket", "Pump", "Coupling", "Nozzle", "Rotor"]
    modes = [f"{part} {fault}" for part in parts for fault in ("leaks", "cracks", "seizes", "corrodes", "vibrates")]
    before = [(mode, 911 + number % 7) for number, mode in enumerate(modes)]
    after = [(PAINT, 222), *((f"Main {mode}", ratings) for mode, ratings in before)]
    expected = {"1": None} | {str(number + 1): str(number) for number in range(1, 51)}
    assert pair(out, numbered(*before), numbered(*after)) == expected


def test_a_shift_in_one_document_leaves_the_ids_of_another(out):
    before = [*numbered((SEAL, 987), (SHAFT, 934), document="a"), ("B1", VALVE, 944, "b")]
    after = [*numbered((PAINT, 222), (SEAL, 987), (SHAFT, 934), document="a"), ("B1", BELT, 955, "b")]
    assert pair(out, before, after) == {"1": None, "2": "1", "3": "2", "B1": "B1"}


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("suffix", ["", " rev D"])
def test_one_text_in_two_documents_stays_in_its_own(out, is_old, suffix):
    night(out, 1, [(SEAL, SEAL, 222, "caliper"), (f"{SEAL} #2", SEAL, 964, "bracket")], is_old=is_old)
    night(out, 2, [(SEAL, SEAL, 222, f"bracket{suffix}"), (f"{SEAL} #2", SEAL, 964, f"caliper{suffix}")])
    assert paired(out) == {SEAL: f"{SEAL} #2", f"{SEAL} #2": SEAL}


def test_renamed_documents_are_told_apart_by_their_rows(out):
    def documents(first, second, mild, grave):
        own = [(SHAFT, SHAFT, 333, first), (VALVE, VALVE, 444, second)]
        return [*own, (SEAL, SEAL, 222, mild), (f"{SEAL} #2", SEAL, 964, grave)]

    found = pair(out, documents("x1", "y1", "x1", "y1"), documents("y2", "x2", "x2", "y2"))
    assert found == {SHAFT: SHAFT, VALVE: VALVE, SEAL: f"{SEAL} #2", f"{SEAL} #2": SEAL}


def test_a_file_may_be_renamed_renumbered_and_reworded_at_once(out):
    before = numbered((SEAL, 987), (SHAFT, 934), (BELT, 433), document="rev C")
    after = numbered((PAINT, 222), (f"{SEAL} oil", 986), (SHAFT, 935), (f"Drive {BELT}", 433), document="rev D")
    assert pair(out, before, after) == {"1": None, "2": "1", "3": "2", "4": "3"}


def test_another_document_with_the_same_running_numbers_is_new(out):
    before, after = numbered((SEAL, 987), (SHAFT, 934), document="a"), numbered((VALVE, 944), (BELT, 433), document="b")
    assert pair(out, before, after) == {"1": None, "2": None}


def test_a_rewording_in_its_document_beats_an_equal_text_in_another(out):
    rest = [(SHAFT, SHAFT, 333, "a"), (VALVE, VALVE, 444, "b")]
    after = [*rest, (f"{SEAL} oil", f"{SEAL} oil", 987, "a"), (SEAL, SEAL, 955, "b")]
    found = pair(out, [*rest, (SEAL, SEAL, 987, "a")], after)
    assert (found[f"{SEAL} oil"], found[SEAL]) == (SEAL, None)


@pytest.mark.parametrize(("item", "mode"), [("17", SEAL), ("17", BELT), (SEAL, SEAL)])
def test_an_id_that_moves_to_another_document_stays_itself(out, item, mode):
    rest = [("1", SHAFT, 333, "a"), ("2", VALVE, 444, "b")]
    assert pair(out, [*rest, (item, SEAL, 987, "a")], [*rest, (item, mode, 955, "b")])[item] == item


@pytest.mark.parametrize(("document", "expected"), [("ulm", "U-17"), ("graz", None)])
def test_an_own_id_is_replaced_only_within_its_document(out, document, expected):
    rest = [("U-1", SHAFT, 333, "ulm"), ("G-1", VALVE, 444, "graz")]
    night(out, 1, [*rest, ("U-17", SEAL, 987, "ulm")])
    night(out, 2, [*rest, ("G-9", SEAL, 987, document)])
    assert paired(out)["G-9"] == expected
    assert waits(out) == {"G-9": int(expected is not None)}


def test_an_item_of_another_document_does_not_take_over_a_wait_after_a_gap(out):
    rest = [("U-1", SHAFT, 333, "ulm"), ("G-1", VALVE, 444, "graz")]
    for day, lines in enumerate([[("U-17", SEAL, 987, "ulm")], [], [("G-9", SEAL, 987, "graz")]], 1):
        night(out, day, [*rest, *lines])
    assert waits(out) == {"G-9": 0}


def test_a_default_document_may_pass_to_another_experts_file(out):
    before = [(SEAL, SEAL, 987, "ann"), ("7", SHAFT, 934, "ann"), (BELT, BELT, 433, "bob")]
    after = [(SEAL, SEAL, 955, "bob"), ("7", SHAFT, 922, "bob"), (BELT, BELT, 433, "bob")]
    assert pair(out, before, after) == {SEAL: SEAL, "7": "7", BELT: BELT}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_random_edits_of_documents_that_share_texts_and_numbers(out, seed):
    """Numbers run through three files, whose rows come and go, and which are renamed now and then."""
    rng, since, before, now = random.Random(seed), {}, {}, {}
    names = {product: product for product in ("caliper", "bracket", "housing")}
    for day in range(1, 8):
        names |= {product: f"{product} {day}" for product in names if rng.random() < 0.4}
        present = [(product, mode) for product in names for mode in range(20) if mode < 14 or rng.random() < 0.7]
        rng.shuffle(present)
        before, now = now, {row: str(number) for number, row in enumerate(sorted(present, key=lambda row: row[0]))}
        # Each product has a detection of its own, so that no row passes for one that has moved between them.
        ratings = {row: rng.choice([910, 950, 980, 320]) + list(names).index(row[0]) + 1 for row in now}
        night(out, day, [(item, f"Mode {row[1]}", ratings[row], names[row[0]]) for row, item in now.items()])
        since = {row: (since.get(row) or day) if ratings[row] > 900 else None for row in now if row[1] < 14}
        found = dict(rows(out, "select item, previous_item from changes where status is not null"))
        assert found == {item: before.get(row) for row, item in now.items()}
    assert waits(out).items() >= {now[row]: 7 - day for row, day in since.items() if day}.items()


@pytest.mark.parametrize("seed", range(3))
def test_stable_ids_with_few_distinct_texts_never_pass_for_shifted(out, seed):
    rng, modes = random.Random(seed), [SEAL, SHAFT, PAINT, VALVE, BELT]

    def line(number):
        return Line(str(number), rng.choice(modes), int("".join(rng.choices("123456789", k=3))))

    before = [line(number) for number in range(300)]
    kept = [line(each.item) if rng.random() < 0.05 else each for each in before if rng.random() < 0.95]
    found = pair(out, before, [*kept, *map(line, range(300, 310))], is_table=True)
    assert found == {each.item: each.item for each in kept} | dict.fromkeys(map(str, range(300, 310)))


def test_running_numbers_with_few_distinct_texts_are_followed(out):
    lines = [((SEAL, SHAFT, BELT)[number % 3], 911 + number) for number in range(9)]
    found = pair(out, numbered(*lines), numbered(*lines[:5], (PAINT, 222), *lines[5:]))
    assert [found[str(number)] for number in range(1, 11)] == [*"12345", None, *"6789"]
