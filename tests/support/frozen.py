"""Hold every reading that a test makes against a snapshot, since history and returned forms rest on the ids.

After a change that is meant, run `pytest --snapshot-update` on the test's file, and read the diff.
"""

import hashlib
import re

import polars as pl
import pytest

from fmea_frames._model.rows import ATTRIBUTES, as_plain
from fmea_frames._read import inputs

_MOST_LINES = 12
_AS_TYPED = {"typed", "typed_initial", "place", "row_key"}  # they repeat the values beside them
_readings = []


def note_reading(batches, source):
    """Keep a line for each item and action of a source that has been read to its end."""
    lines = [*_item_lines(batches), *_action_lines(source)]
    if lines[_MOST_LINES:]:
        digest = hashlib.sha256("\n".join(lines).encode()).hexdigest()[:12]
        lines = [*lines[:3], f"... {len(lines)} lines, {digest}"]
    _readings.append("\n".join(lines))


def _item_lines(batches):
    votes, texts = {}, {}
    for rows in batches:
        for row in as_plain(rows).iter_rows(named=True):
            said = row.get("read_rule") or "~".join(f"{row[n]:g}" for n in ("rating", "rating_high", "mass") if row[n])
            vote = " ".join(filter(None, [row["expert"], row["factor"], said]))
            votes.setdefault(repr(row["item"]), []).append(vote)
            texts.setdefault(repr(row["item"]), set()).update(f"{n}={row[n]!r}" for n in ATTRIBUTES if row.get(n))
    return [f"{item}: {', '.join([*sorted(votes[item]), *sorted(texts[item])])}" for item in sorted(votes)]


def _action_lines(source):
    rows = ((table, row) for table, piece in source.brought for row in piece.iter_rows(named=True))
    return sorted(
        {f"{table} {[str(row[name]) for name in sorted(row.keys() - _AS_TYPED) if row[name]]}" for table, row in rows}
    )


@pytest.fixture(autouse=True)
def frozen_readings(request, monkeypatch, snapshot, tmp_path_factory):
    joined = inputs.one_after_another

    def noting(*arguments):
        source = joined(*arguments)
        read = source.batches

        def batches():
            seen = list(read())
            if sum(map(pl.DataFrame.__len__, seen)) < 10_000:
                note_reading(seen, source)
            yield from seen

        source.batches = batches
        return source

    _readings.clear()
    monkeypatch.setattr(inputs, "one_after_another", noting)
    yield
    is_generated = request.node.get_closest_marker("hypothesis") or "seed" in request.fixturenames
    if _readings and not is_generated:
        folder = (
            re.escape(tmp_path_factory.getbasetemp().as_posix()) + r"/\w+/"
        )  # a file's path may be its expert's name
        assert re.sub(folder, "", "\n\n".join(dict.fromkeys(_readings))) == snapshot
