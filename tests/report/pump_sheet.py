"""A synthetic process FMEA of 30 rows, with texts as long as a team's own."""

import csv

HEADER = [
    *("ID", "Process step", "Failure mode", "Effect", "Cause", "Severity", "Occurrence", "Detection"),
    *("Recommended action", "Owner", "Due date", "Status", "Revised occurrence"),
]
_PARTS = ["Bearing bore", "Seal face", "Impeller hub", "Mounting thread", "Gasket groove", "Pulley flange"]
_FAULTS = {
    "is machined oversize": ("The pump is noisy and wears early", "A worn tool is not changed in time", 7),
    "is scratched": ("Coolant seeps out at the customer", "Chips are left on the fixture", 6),
    "cracks when pressed": ("The engine overheats without warning", "The press force is set too high", 9),
    "is not clean": ("The part is reworked on the line", "The washing bath is used too long", 4),
    "is out of position": ("The belt runs off and the pump stops", "The part is not seated in its nest", 8),
}


def write_pump_sheet(path):
    rows = []
    for part in _PARTS:
        for fault, (effect, cause, severity) in _FAULTS.items():
            n = len(rows) + 1
            ratings = [severity - 2 * (n % 11 == 0), 2 + n * 5 % 7, 2 + n * 3 % 8]
            action = [f"Gauge every {part.lower()} in the machine", "Process engineering", f"2026-03-{n:02}"]
            action = [*action, "Done" if n % 2 else "Open", 2] if n % 3 == 0 else []
            rows.append(
                [n, "Machining" if n <= 15 else "Final assembly", f"{part} {fault}", effect, cause, *ratings, *action]
            )
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([HEADER, *(row + [""] * (len(HEADER) - len(row)) for row in rows)])
    return path
