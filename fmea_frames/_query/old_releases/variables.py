"""Let a user's Python variable keep a name that a view took after 0.1.0.

DuckDB looks for a variable only where it finds no table or view. So each such view gets a stand-in, which asks here
whenever a query names it.
"""

import inspect
from collections.abc import Hashable
from types import FrameType

import duckdb

from fmea_frames._base.quoting import identifier, literal
from fmea_frames._query.old_releases.statements import filled

_FRAME_LIBRARIES = {"duckdb", "_duckdb", "numpy", "pandas", "polars", "pyarrow"}

# The functions and modules that have read a view by its bare name. Their variable of that name is most likely the
# answer, as in `actions = connection.sql("from actions").pl()`, and must not be read back when that line runs again.
_readers_of_view: set[tuple[Hashable, str]] = set()


def give_way_to_variables(connection: duckdb.DuckDBPyConnection) -> None:
    connection.create_function("fmea_is_variable", _is_variable, ["varchar"], "boolean")
    names = [name for (name,) in connection.execute(filled("later_views")).fetchall()]
    stand_ins = (filled("stand_in", view=identifier(name), name=literal(name)) for name in names)
    connection.execute(filled("stand_ins", views="\n".join(stand_ins)))


def _is_variable(name: str) -> bool:
    caller = _caller()
    if caller is None:
        return False
    function, module = caller.f_code, caller.f_globals.get("__name__")
    is_local = caller.f_locals is not caller.f_globals and name in caller.f_locals
    value = caller.f_locals[name] if is_local else caller.f_globals.get(name)
    if _is_table(value) and (function if is_local else module, name) not in _readers_of_view:
        return True
    _readers_of_view.add((function, name))
    if not _is_table(caller.f_globals.get(name)):
        _readers_of_view.add((module, name))
    return False


def _caller() -> FrameType | None:
    """The code that sent the query."""
    frame = inspect.currentframe()
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if module != __name__ and module.partition(".")[0] != "duckdb":
            break
        frame = frame.f_back
    return frame


def _is_table(value: object) -> bool:
    libraries = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    return bool(libraries & _FRAME_LIBRARIES) or hasattr(value, "__arrow_c_stream__")
