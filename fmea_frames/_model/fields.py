"""The fields that a column of an input can hold, beside the factors. Each is declared here, and nowhere else."""

from typing import Literal, NamedTuple

Kind = Literal["key", "text", "mark", "level", "stated", "value", "result", "action", "revised"]


class Field(NamedTuple):
    name: str
    kind: Kind
    aliases: tuple[str, ...] = ()
    """Further names that `--column` and a layout accept."""


FIELDS = (
    Field("item", "key", ("id",)),
    Field("expert", "key"),
    # Texts that describe the item, and reach `scores`.
    Field("component", "text"),
    Field("description", "text"),
    Field("failure_mode", "text", ("mode",)),
    Field("effect", "text"),
    Field("cause", "text"),
    # A text that reaches `scores` too, but never bears on ids, on joins, or on which rows are items.
    Field("special_characteristic", "mark"),
    # The hierarchy around the component, which only tells like rows apart.
    Field("level", "level"),
    # What is never guessed: the FMEA that the item belongs to, and the top of its own scale.
    Field("document", "stated"),
    Field("scale", "stated"),
    # The long format.
    Field("factor", "value"),
    Field("rating", "value"),
    Field("rating_high", "value"),
    Field("mass", "value"),
    # What a sheet has worked out itself, which is only checked.
    Field("rpn", "result"),
    Field("action_priority", "result"),
    # The actions, and the ratings after them.
    Field("action", "action"),
    Field("action_taken", "action"),
    Field("owner", "action"),
    Field("due_date", "action", ("due",)),
    Field("completion_date", "action"),
    Field("status", "action"),
    Field("controls", "action", ("control",)),
    Field("revised_severity", "revised", ("revised_s",)),
    Field("revised_occurrence", "revised", ("revised_o",)),
    Field("revised_detection", "revised", ("revised_d",)),
    Field("revised_rating", "revised"),
)
FIELDS_BY_NAME = {name: field for field in FIELDS for name in (field.name, *field.aliases)}


def fields_of(*kinds: Kind) -> tuple[str, ...]:
    return tuple(field.name for field in FIELDS if field.kind in kinds)
