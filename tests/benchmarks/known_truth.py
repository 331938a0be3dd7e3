"""Synthetic panels whose true ratings are known.

Five experts see each true S, O and D through noise of one rating. 55% of their answers are sure, 25% split over the two
nearest ratings, 10% a range of five, 5% only 60% sure, 5% "don't know". A range or a doubt comes with more noise.
"""

import numpy as np
import polars as pl

SCENARIOS = {
    "sure": "every answer is one sure rating",
    "mixed": "the answers are of every kind",
    "unequal": "the experts' noise runs from 0.5 to 2.5",
    "careless": "one expert answers at random half the time",
    "doubtful": 'a further quarter of the answers are "don\'t know"',
    "biased": "the experts lean by -1.5 to 1.5, and each item has three of them",
}
_HOW_COMMON = {
    "S": [1, 2, 4, 6, 8, 8, 9, 8, 4, 3],
    "O": [6, 10, 10, 8, 6, 4, 3, 2, 1, 1],
    "D": [3, 7, 9, 8, 7, 6, 5, 4, 2, 2],
}
_KINDS = {"sure": 0.55, "split": 0.25, "range": 0.10, "doubt": 0.05, "unknown": 0.05}
_SCHEMA = {"item": str, "expert": str, "factor": str, "rating": int, "rating_high": int, "mass": float}


def simulate(scenario, items, seed=0):
    """The ratings, and each item's true S × O × D."""
    rng = np.random.default_rng(seed)
    truth = {factor: rng.choice(10, items, p=np.array(p) / sum(p)) + 1 for factor, p in _HOW_COMMON.items()}
    noise = [0.5, 0.8, 1.2, 1.8, 2.5] if scenario == "unequal" else [1.0] * 5
    lean = [-1.5, -0.5, 0, 0.5, 1.5] if scenario == "biased" else [0.0] * 5
    kinds, rows = rng.choice(list(_KINDS), (items, 5, 3), p=list(_KINDS.values())), []
    for (item, expert, number), drawn in np.ndenumerate(kinds):
        if scenario == "biased" and (item + expert) % 5 < 2:
            continue
        factor, kind = "SOD"[number], "sure" if scenario == "sure" else drawn
        if scenario == "doubtful" and rng.random() < 0.25:
            kind = "unknown"
        spread = noise[expert] * (1.6 if kind in ("range", "doubt") else 1)
        seen = float(min(max(truth[factor][item] + lean[expert] + rng.normal(0, spread), 1), 10))
        if scenario == "careless" and expert == 0 and rng.random() < 0.5:
            seen = rng.uniform(1, 10)
        rows += [(f"I{item}", f"E{expert}", factor, *row) for row in _answer(kind, seen)]
    true_rpn = pl.DataFrame({"item": [f"I{n}" for n in range(items)], "truth": truth["S"] * truth["O"] * truth["D"]})
    return pl.DataFrame(rows, schema=_SCHEMA, orient="row"), true_rpn


def _answer(kind, seen):
    """Rows of rating, rating_high and mass."""
    rating, share = round(seen), min(max(round(seen % 1, 1), 0.1), 0.9)
    if kind == "split" and seen % 1:
        return [(int(seen), None, 1 - share), (int(seen) + 1, None, share)]
    if kind == "range":
        return [(max(1, rating - 2), min(10, rating + 2), 1.0)]
    return [(None, None, 1.0)] if kind == "unknown" else [(rating, None, 0.6 if kind == "doubt" else 1.0)]
