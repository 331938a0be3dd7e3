"""A synthetic FMEA of a pump, rated by four synthetic experts on twelve nights. Some risks are cured, and some grow."""

import random
from datetime import date, timedelta

import polars as pl

import fmea_frames as ff

# Each failure mode with its true severity, occurrence and detection on the first night.
MODES = {
    "Mechanical seal": [
        ("Seal faces run dry and crack", 9, 6, 6),
        ("O-ring swells in the process fluid", 8, 6, 5),
        ("Spring clogs with solids", 7, 6, 7),
        ("Flush line blocks", 7, 4, 4),
        ("Gland bolts work loose", 5, 3, 3),
        ("Sleeve frets under the O-ring", 4, 5, 6),
    ],
    "Bearings": [
        ("Lubricant is contaminated with water", 8, 7, 6),
        ("Thrust bearing overheats", 8, 4, 3),
        ("Cage breaks from fatigue", 9, 5, 7),
        ("Oil level falls unseen", 7, 7, 5),
        ("Outer ring creeps in its housing", 5, 4, 5),
    ],
    "Impeller": [
        ("Vanes erode by cavitation", 7, 8, 5),
        ("Impeller nut comes off", 10, 4, 6),
        ("Debris unbalances the impeller", 6, 6, 4),
        ("Wear ring clearance grows", 4, 8, 6),
        ("Keyway wears", 5, 2, 7),
    ],
    "Motor": [
        ("Winding insulation breaks down", 8, 6, 7),
        ("Earth connection corrodes", 10, 2, 7),
        ("Cooling fan clogs", 5, 6, 3),
        ("One phase is lost", 7, 3, 2),
    ],
    "Casing": [
        ("Casing corrodes through", 10, 2, 3),
        ("Flange gasket leaks", 6, 5, 2),
        ("Drain plug weeps", 3, 6, 2),
        ("Paint flakes", 2, 7, 1),
    ],
    "Controls": [
        ("Dry-run switch fails to trip", 9, 4, 8),
        ("Pressure sensor drifts", 5, 7, 7),
        ("Start relay sticks", 6, 3, 4),
        ("Display fades", 2, 4, 2),
    ],
    "Coupling": [("Shafts are misaligned", 6, 7, 5), ("Guard is left off", 9, 2, 2), ("Insert hardens", 4, 4, 4)],
}
EXPERTS = ("design", "maintenance", "operations", "quality")
FIRST_DATE, NIGHTS = date(2026, 3, 1), 12
LAST = NIGHTS - 1
# From this night on, the item has this occurrence.
OCCURRENCES = {2: {"P-02": 3}, 4: {"P-10": 3}, 5: {"P-12": 4}, 7: {"P-17": 2}, 9: {"P-03": 3}}
OCCURRENCES[LAST] = {"P-08": 7, "P-13": 1, "P-26": 8, "P-29": 5}
ADDED, REMOVED, MISTYPED = "P-25", "P-24", "P-19"  # all on the last night


def ratings(night):
    changed = {item: rating for day, items in OCCURRENCES.items() if day <= night for item, rating in items.items()}
    modes = [(component, *mode) for component, listed in MODES.items() for mode in listed]
    rows = []
    for number, (component, description, severity, occurrence, detection) in enumerate(modes, 1):
        item, noise = f"P-{number:02}", random.Random(number)
        if item == (REMOVED if night == LAST else ADDED):
            continue
        for expert in EXPERTS:
            for factor, truth in zip("SOD", (severity, changed.get(item, occurrence), detection), strict=True):
                rating = min(10, max(1, truth + noise.choices([-2, -1, 0, 1, 3], [1, 9, 40, 9, 1])[0]))
                is_mistyped = (night, item, expert, factor) == (LAST, MISTYPED, "quality", "O")
                rows.append((item, component, description, expert, factor, 66 if is_mistyped else rating))
    return pl.DataFrame(rows, ["item", "component", "description", "expert", "factor", "rating"], orient="row")


def publish_nights(out):
    for night in range(NIGHTS):
        ff.run(ratings(night), out=out, as_of=str(FIRST_DATE + timedelta(night)), scores_only=night < LAST)
    return out
