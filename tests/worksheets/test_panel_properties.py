"""Seeded: random votes, in any of the panel layouts, read back the same, and each from the cell that holds it."""

import random

import pytest

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets.layout import position
from tests.worksheets.sheets import Sheet, read, write
from tests.worksheets.test_properties import ODD

PARTS, FAULTS = ["Lid", "Main valve", "Cord"], ["sticks", "leaks, slowly", "is not detected", "cracks (cold)", "rusts"]
FACTORS = [("S", "O", "D"), ("Severity", "Occurrence", "Detection"), ("Gravité", "Fréquence", "Détection")]
PEOPLE = [["Ada", "Bo", "Cy", "Di"], ["Expert 1", "Expert 2", "Expert 3", "Expert 4"], ["DM1", "DM2", "DM3", "DM4"]]


def shuffled(rng, some):
    return rng.sample(list(some), len(some))


def survey(rng, votes, modes, experts, names):
    pattern = rng.choice(["{0} [{1}]", "{1} [{0}]", "{0} - {1}", "{1}: {0}"])
    asked = shuffled(rng, [(mode, factor) for mode in modes for factor in names])
    header = ["Timestamp", "Name", *(pattern.format(mode, names[factor]) for mode, factor in asked)]
    return {"Responses": [header, *(["1/3/25 9:00", e, *(votes[m, e, f] for m, f in asked)] for e in experts)]}


def sheet_per_factor(rng, votes, modes, experts, names):
    def rows(factor, across):
        body = [[mode, *(votes[mode, e, factor] for e in across)] for mode in shuffled(rng, modes)]
        return [*rng.choice([[], [["Kettle"], []]]), ["Failure mode", *across], *body]

    return {names[factor]: rows(factor, shuffled(rng, experts)) for factor in shuffled(rng, names)}


def experts_across(rng, votes, modes, experts, names):
    rows = [[m, names[f], *(votes[m, e, f] for e in experts)] for m in modes for f in names]
    return {"Table": [["Failure mode", "Factor", *experts], *shuffled(rng, rows)]}


def items_across(rng, votes, modes, experts, names):
    return {names[f]: [["Expert", *modes], *([e, *(votes[m, e, f] for m in modes)] for e in experts)] for f in names}


def row_per_vote(rng, votes, modes, experts, names):
    rows = [[m, e, *(votes[m, e, f] for f in names)] for m in modes for e in experts]
    return {"Votes": [["Failure mode", rng.choice(["Who", "Xyz"]), *names.values()], *shuffled(rng, rows)]}


def revised_on_own_sheet(rng, votes, modes, experts, names):
    """The earlier sheet's ratings are all replaced."""
    header = ["Failure mode", "Expert", *names.values()]
    rows = [[m, e, *(votes[m, e, f] for f in names)] for m in modes for e in experts]
    return {"Risk": [header, *([*row[:2], 1, 1, 1] for row in rows)], "Optimization": [header, *shuffled(rng, rows)]}


LAYOUTS = [survey, sheet_per_factor, experts_across, items_across, row_per_vote, revised_on_own_sheet]


def random_panel(rng, layout):
    modes = rng.sample([f"{part} {fault}" for part in PARTS for fault in FAULTS], rng.randint(2, 6))
    experts, names = rng.choice(PEOPLE)[: rng.randint(2, 4)], dict(zip("SOD", rng.choice(FACTORS), strict=True))
    votes = {(mode, expert, factor): rng.randint(1, 10) for mode in modes for expert in experts for factor in names}
    return votes, layout(rng, votes, modes, experts, names)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_damaged_panel_gives_a_message_or_rows(tmp_path, layout, seed):
    rng = random.Random(f"{layout.__name__} {seed}")
    _, sheets = random_panel(rng, layout)
    share = rng.choice([0.05, 0.2, 0.5])
    odd = [*ODD, *[None] * 20]
    damaged = {
        name: Sheet([[rng.choice(odd) if rng.random() < share else cell for cell in row] for row in rows])
        for name, rows in sheets.items()
    }

    try:
        rows = read(write(tmp_path / "panel.xlsx", damaged)).rows
    except InputError as refusal:
        assert "panel.xlsx" in str(refusal)
    else:
        assert rows["read_row"].is_between(1, max(map(len, sheets.values()))).all()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_votes_read_back_from_their_cells(tmp_path, layout, seed):
    votes, sheets = random_panel(random.Random(f"{layout.__name__} {seed}"), layout)
    path = write(tmp_path / "panel.xlsx", {name: Sheet(rows) for name, rows in sheets.items()})

    rows = read(path, ratings="revised").rows

    assert sorted(rows.select("item", "expert", "factor", "rating").rows()) == sorted((*k, v) for k, v in votes.items())
    for source, row, cell, rating in rows.select("read_source", "read_row", "read_cell", "rating").iter_rows():
        assert sheets[source.split("'")[-2]][row - 1][position(cell.removesuffix(str(row)))] == rating
