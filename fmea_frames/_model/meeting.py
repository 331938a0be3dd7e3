"""The headers of a sheet of decisions, on which `fmea forms --meeting` and the reader of `--decisions` agree."""

ABOUT_DECISION = ("reason", "decided_by", "date")
ABOUT_ITEM = ("failure_mode", "cause")
"""If they are given, they must be those of the item that has the id."""
WHY = "why it is here"
RECAP = "panel on "
"""Opens the header of a column that shows what the experts said of a factor."""
