"""Tell a wrong query from a damaged or pruned folder, and say what to do about each."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from fmea_frames._errors import InputError, UsageError
from fmea_frames._publish.folder import Published
from fmea_frames._query.catalog import VIEWS

_HELD_FILE = re.compile(r"/dev/fd/\d+")


@contextmanager
def explained(published: Published) -> Iterator[None]:
    """Turn DuckDB's errors into the product's. Use it while the connection is still open."""
    try:
        yield
    except duckdb.OutOfMemoryException as error:
        raise UsageError(
            f"{str(error).splitlines()[0]}\nAsk for less, or start the query with: set memory_limit = '4GB';"
        ) from error
    except duckdb.Error as error:
        message = _HELD_FILE.sub(_real_name, str(error))
        cause = message.partition("\n\nLINE ")[0]
        if isinstance(error, duckdb.ConversionException) or str(published.current.path.parent) not in cause:
            raise UsageError(f"{message}\nViews: {', '.join(VIEWS)}.") from error
        raise InputError(
            f"{cause}\nA file of the published folder is missing or damaged, or you may not read it. If `--keep` has "
            "just pruned its run, ask again; otherwise check the permissions, or restore the run."
        ) from error


def _real_name(held: re.Match[str]) -> str:
    try:
        return os.readlink(held[0])  # noqa: PTH115
    except OSError:
        return held[0]
