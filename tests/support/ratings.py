"""Long-format frames for tests: by hand, or random from a seed."""

import csv
import warnings
from functools import cache

import polars as pl

import fmea_frames as ff
from tests.support.command import ROOT

SCHEMA = {
    "item": pl.String,
    "expert": pl.String,
    "factor": pl.String,
    "rating": pl.Float64,
    "rating_high": pl.Float64,
    "mass": pl.Float64,
}
UNKNOWN = {None: 1.0}


def frame(*rows):
    """Rows of item, expert, factor, rating, and optionally rating_high and mass."""
    return pl.DataFrame([(*row, None, None)[:6] for row in rows], schema=SCHEMA, orient="row")


def said(item, expert="E1", **factors):
    """Each factor is a rating, or a dict from a rating, a (low, high) pair or None to its mass."""
    return [
        (item, expert, factor, *(element if isinstance(element, tuple) else (element, None)), mass)
        for factor, belief in factors.items()
        for element, mass in (belief if isinstance(belief, dict) else {belief: None}).items()
    ]


def sure(items):
    """One expert's sure ratings, from a dict of item to (S, O, D)."""
    return frame(*(row for item, (s, o, d) in items.items() for row in said(item, S=s, O=o, D=d)))


def score(table, **options):
    """`fmea_frames.score`, with its warnings only in the result."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ff.FmeaWarning)
        return ff.score(table, **options)


def random_belief(rng, scale, near):
    def element():
        low = min(max(near + rng.choice([-3, -1, -1, 0, 0, 0, 1, 1, 2]), 1), scale)
        kind = rng.random()
        return (1, scale) if kind < 0.1 else (low, min(low + rng.randint(1, 3), scale)) if kind < 0.35 else (low, low)

    elements = sorted({element() for _ in range(rng.choice([1, 1, 2, 3, 4]))})
    shares = [rng.randint(1, 20) for _ in elements]
    total = rng.choice([1, 1, 1, 1, 0.99, 0.7] + ([1.01] if len(elements) > 1 else []))
    return {element: share / sum(shares) * total for element, share in zip(elements, shares, strict=True)}


def random_panel(rng, scale, factors, experts):
    """The first expert rates every factor; the others skip some."""
    truth = {factor: rng.randint(1, scale) for factor in factors}
    return {
        expert: {f: random_belief(rng, scale, truth[f]) for f in factors if seat == 0 or rng.random() < 0.85}
        for seat, expert in enumerate(experts)
    }


def panels_frame(panels):
    return frame(
        *(row for item, panel in panels.items() for expert, m in panel.items() for row in said(item, expert, **m))
    )


@cache
def _priorities():
    with (ROOT / "tests" / "fixtures" / "action_priority_cells.csv").open() as file:
        return {tuple(map(int, row[:3])): row[3] for row in list(csv.reader(file))[1:]}


def standard_priority(severity, occurrence, detection):
    return _priorities()[severity, occurrence, detection]
