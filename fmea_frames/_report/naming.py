"""What to call an item, so that a reader knows it and can tell it from its neighbours."""

from typing import NamedTuple

from fmea_frames._report.source import Row

_COMPARED_LENGTH = 30  # an id that is made from text keeps only the start of each part


class Name(NamedTuple):
    title: str
    subtitle: str


def name_of(row: Row) -> Name:
    """The id and the description; but where a worksheet had no ids, the row's own words, which are not shortened."""
    item, description = row["item"], row["description"] or ""
    if not has_derived_id(row):
        return Name(item, "" if description == item else description)
    title = f"{row['component']}: {description}" if row["component"] else description
    story = " → ".join(filter(None, (row["cause"], row["effect"])))
    return Name(title, f"Row {row['source_row']}: {story}" if story else f"Row {row['source_row']}")


def has_derived_id(row: Row) -> bool:
    if row.get("source_row") is None or not row["description"]:
        return False
    return " ".join(row["description"].split())[:_COMPARED_LENGTH].casefold() in row["item"].casefold()
