"""Seeded properties of the reader as a whole, on tables of every shape."""

import random
import re

import polars as pl
import pytest

import fmea_frames as ff
from tests.support.command import fmea
from tests.worksheets.sheets import Sheet, read, write

PEOPLE = ("Ada", "Bo", "Cy")
NAMES = ("Severity", "Occurrence", "Detection")


def votes_of(seed, count):
    """By failure mode and expert: S, O and D."""
    draw = random.Random(seed)
    modes = [f"Seal {''.join(draw.choices('bdklmnprst', k=7))} leaks" for _ in range(count)]
    return {mode: {name: [draw.randint(1, 10) for _ in NAMES] for name in PEOPLE} for mode in modes}


def wide(votes):
    return [["Failure mode", "S", "O", "D"], *([mode, *said["Ada"]] for mode, said in votes.items())]


def raters(votes):
    return [["Failure mode", "Member", *NAMES], *([m, name, *said[name]] for m, said in votes.items() for name in said)]


def blocks(votes):
    header = ["Failure mode", *(f"{name} {factor}" for name in PEOPLE for factor in "SOD")]
    return [header, *([mode, *(r for name in PEOPLE for r in said[name])] for mode, said in votes.items())]


def long(votes):
    rows = (
        [m, name, f, r] for m, said in votes.items() for name in said for f, r in zip("BAE", said[name], strict=True)
    )
    return [["item", "expert", "factor", "rating"], *rows]


def matrix(votes):
    rows = ([m, f, *(said[name][at] for name in PEOPLE)] for m, said in votes.items() for at, f in enumerate("SOD"))
    return [["Failure mode", "Factor", *PEOPLE], *rows]


def survey(votes):
    header = ["Timestamp", "Name", *(f"{mode} [{factor}]" for mode in votes for factor in NAMES)]
    return [header, *(["March", name, *(r for said in votes.values() for r in said[name])] for name in PEOPLE)]


SHAPES = (wide, raters, blocks, long, matrix, survey)


def expected(shape, votes):
    names = {"Ada": "team"} if shape is wide else dict(zip(PEOPLE, PEOPLE, strict=True))
    cells = ((mode, names[n], said[n]) for mode, said in votes.items() for n in names)
    return sorted((mode, name, factor, r) for mode, name, some in cells for factor, r in zip("SOD", some, strict=True))


def rated(source, **options):
    return sorted(ff.read(source, **options).select("item", "expert", "factor", "rating").rows())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [1, 2, 5, 149, 150, 151, 450, 1000])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_reading_does_not_depend_on_the_length(tmp_path, shape, count):
    votes = votes_of(count, min(count, 200) if shape is survey else count)

    assert rated(write(tmp_path / "a.csv", Sheet(shape(votes)))) == expected(shape, votes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", SHAPES)
def test_a_reading_does_not_depend_on_the_format(tmp_path, shape, seed):
    votes = votes_of(seed, random.Random(seed).randint(2, 30))
    header, *rows = table = shape(votes)
    frame = pl.DataFrame(rows, schema=header, orient="row")
    frame.write_parquet(tmp_path / "a.parquet")

    for source in (
        *(write(tmp_path / name, Sheet(table)) for name in ("a.csv", "a.xlsx")),
        tmp_path / "a.parquet",
        frame,
    ):
        assert rated(source) == expected(shape, votes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
def test_a_saved_layout_repeats_the_reading_and_survives_insertions(tmp_path, shape, seed):
    draw, name = random.Random(seed), f"a.{'xlsx' if seed % 2 else 'csv'}"
    path = write(tmp_path / name, Sheet(shape(votes_of(seed, 4))))
    assert fmea("check", path, "--save-layout", layout := tmp_path / "a.toml").returncode == 0
    assert ff.read(path, layout=layout).equals(ff.read(path))

    rows, at = shape(votes := votes_of(seed + 10, 7)), draw.randint(0, 3)
    rows = [[*row[:at], f"north {n % 2}" if n else "Area", *row[at:]] for n, row in enumerate(rows)]
    titles = [[f"Edition {n}", *[None] * (len(rows[0]) - 1)] for n in range(draw.randint(1, 3))]

    assert rated(write(tmp_path / name, Sheet([*titles, *rows])), layout=layout) == expected(shape, votes)


ASIDES = [
    [[None, "Total", None, 80, 70, 60]],
    [["No.", "Failure mode", "Cause", "S", "O", "D"]],
    [[None, "HYDRAULICS"]],
    [["99", None, None, 0, 0, 0]],
    [[None, "Threshold", None, 7, 7, 7]],
    [[], [None, "Notes:"], [None, "• ask the supplier"]],
    [[], ["Approved by", "Ada"]],
    [[], ["Legend"], [10, "Hazardous"], [1, "None"]],
    [[], ["Task", "Owner", "Date"], ["Call", "Bo", "May"]],
    [[None, None, "Wear"]],
]


@pytest.mark.parametrize("seed", range(30))
def test_every_filled_row_is_accounted_for(tmp_path, seed):
    draw = random.Random(seed)
    items = [[[f"M{n}", mode, "Dirt", *said["Ada"]]] for n, (mode, said) in enumerate(votes_of(seed, 5).items())]
    parts = [*items[1:], *draw.sample(ASIDES, 4)]
    rows = [["Lid FMEA"], *ASIDES[1], *items[0], *(row for part in draw.sample(parts, len(parts)) for row in part)]

    found = read(
        write(tmp_path / f"a.{'xlsx' if seed % 2 else 'csv'}", Sheet([[*r, *[None] * (6 - len(r))] for r in rows]))
    )

    lists = [text for table in found.tables for name, text in table.details.items() if re.match("skipped|header", name)]
    spans = [span.split("-") for text in lists for span in text.split(", ")]
    listed = [n for span in spans for n in range(int(span[0]), int(span[-1]) + 1)]
    assert sorted([*listed, *found.rows["read_row"].unique()]) == [n for n, row in enumerate(rows, 1) if row]
    assert {part[0][1] for part in items} <= set(found.texts("failure_mode"))
