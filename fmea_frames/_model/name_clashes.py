"""A column of --items keeps its name when `scores` gains one of the same name, which becomes `fmea_<name>`.

Inside the product it is the other way round, so that no code need know: the product's column has its own name, and
the user's is marked, as in `owner (items)`. The names are swapped as a table is written, and back as it is read.
"""

from collections.abc import Collection, Iterable

from fmea_frames._model.contract import columns

_MARK, _PREFIX = " (items)", "fmea_"


def marked(name: str, own: Collection[str]) -> str:
    """A user's column, as it is called inside the product. SQL ignores letter case."""
    return name + _MARK if name.lower() in own or name.endswith(_MARK) else name


def unmarked(name: str) -> str:
    return name.removesuffix(_MARK)


def given_way(name: str, users: Iterable[str]) -> str:
    """A column of the product's, as it is published beside these of the user's."""
    taken = {each.lower() for each in users}
    while name in taken:
        name = _PREFIX + name
    return name


def own_name(published: str) -> str:
    """The reverse of `given_way`."""
    while published.startswith(_PREFIX):
        published = published.removeprefix(_PREFIX)
    return published


def published_names(table: str, names: list[str]) -> list[str]:
    """The name under which each column of a finished table is published."""
    own = {column.name for column in columns(table)}
    users = [unmarked(name) for name in names if name not in own]
    return [given_way(name, users) if name in own else unmarked(name) for name in names]
