"""How an option is declared: as a dataclass field, `name: Annotated[type, Option(...)] = default`.

That one declaration gives the flag, the key in a settings file, the keyword of `run`, and the value that the job sees.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, fields, is_dataclass, replace
from typing import Any, Literal, get_args

from fmea_frames._base.errors import UsageError

Group = Literal[
    "input", "worksheets", "keys and databases", "side tables", "scoring", "checks and gates", "publishing", "messages"
]


@dataclass(frozen=True)
class Option:
    group: Group
    """Its heading in `--help`."""
    metavar: str | None
    """None for a switch."""
    read: Callable[[Any], Any]
    """One of `option_values`."""
    help: str
    _: KW_ONLY
    flag: str = ""
    """Without the dashes. Give it only where it is not the field's name."""
    if_repeated: Literal["last", "add", "refuse"] = "last"
    """The last flag wins, unless that would silently leave out some of the user's data."""
    is_for_check: bool = False
    """Whether `fmea check` takes it, where its group is one that only `fmea score` has."""
    name: str = ""
    default: Any = None
    """`declared` fills in these two from the field."""

    def value(self, given: Any, place: str) -> Any:
        try:
            return self.read(given)
        except UsageError as refusal:  # it leaves the value out, which may hold a key
            raise UsageError(f"{place}: {refusal}") from None
        except ValueError as cure:
            shown = f"a {type(given).__name__}" if hasattr(given, "shape") else repr(given)
            raise UsageError(f"{place} is {shown}. {cure}") from None


def declared(holder: Any) -> Iterator[Option]:
    """The options of a dataclass, with those of the dataclasses in it. A field that declares none is an error."""
    for field in fields(holder):
        if is_dataclass(field.type):
            yield from declared(field.type)
        else:
            _, option = get_args(field.type)
            yield replace(
                option, name=field.name, flag=option.flag or field.name.replace("_", "-"), default=field.default
            )


def given_for(holder: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the values that are fields of the dataclass. None stands for the default."""
    return {field.name: values[field.name] for field in fields(holder) if values.get(field.name) is not None}
