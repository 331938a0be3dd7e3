"""One question to a published folder, as `fmea query` and `fmea_frames.query` ask it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from fmea_frames._base.resources import sql
from fmea_frames._base.terminal import say
from fmea_frames._model.folder import Published
from fmea_frames._model.viewpoint import Viewpoint
from fmea_frames._query.answer import Answer, ask
from fmea_frames._query.catalog import HISTORY_VIEWS, VIEWS
from fmea_frames._query.connection import pinned
from fmea_frames._query.damage import refusing_damage
from fmea_frames._query.guards import interruptible, translated_errors
from fmea_frames._query.query_text import names_view, query_text
from fmea_frames._query.views import settle_history


@contextmanager
def answered(directory: str | os.PathLike[str], request: str, viewpoint: Viewpoint) -> Iterator[Answer]:
    """The answer to SQL, a .sql file or a named question. Read it within the block, which explains any failure."""
    script = query_text(request)
    needed = [script, *VIEWS]  # `show tables` lists them all
    reading = pinned(directory, for_sql=needed, viewpoint=viewpoint, lists_failed="failed" in script.lower())
    with reading as (connection, published), translated_errors(published), interruptible(connection):
        connection.execute(sql("query/command_settings"))
        with refusing_damage(connection, published, script):
            if names_view(script, *HISTORY_VIEWS):
                settle_history(connection)
            if names_view(script, "rating_changes"):
                _say_if_ratings_are_unknown(published)
            yield ask(connection, script)


def _say_if_ratings_are_unknown(published: Published) -> None:
    """Warn if a --scores-only run leaves `rating_changes` empty, which would pass for "nobody changed anything"."""
    if lacking := [run.run_id for run in published.compared if "masses" not in run.tables]:
        say(f"`rating_changes` is empty, since the run {lacking[0]} was made with --scores-only.", level="warning")
