"""Hold a new run against the last one: the gates that need both, and the warnings about drift."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from fmea_frames._base.errors import InputError
from fmea_frames._base.stores.failures import StoreOutage
from fmea_frames._model.folder import Place, Run
from fmea_frames._model.job_options import JobOptions
from fmea_frames._publish import drift, gates
from fmea_frames._publish.lost_ratings import find_loss
from fmea_frames._publish.storage import Draft

CountLostItems = Callable[[Sequence[Place], Sequence[Place]], tuple[int, int]]


@dataclass
class Comparison:
    failures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """About the input, so they fail --strict."""
    remarks: list[str] = field(default_factory=list)
    """Warnings about the date or the folder, which do not."""
    replaced: Run | None = None
    """The run that a backfill replaces with other results."""


def compare(
    draft: Draft, written: Run, manifest: dict[str, Any], options: JobOptions, count_lost_items: CountLostItems
) -> Comparison:
    """The failures and warnings from comparing the new run, whose tables are `written`, with the last one."""
    found = Comparison(remarks=list(drift.future_date(draft.run, draft.current)))
    if (previous := draft.previous) is None:
        return found
    if options.max_shrink is not None:
        with _reading(previous, found, "--max-shrink"):
            lost, before = count_lost_items(previous.files("scores"), written.files("scores"))
            found.failures += gates.shrink_failures(lost, before, options.max_shrink, previous.run_id)
    limit = options.max_lost_ratings
    with _reading(previous, found, None if limit is None else "--max-lost-ratings"):
        if loss := find_loss(previous, written, manifest["settings"], gates.USUAL_LOSS if limit is None else limit):
            said = found.warnings if limit is None else found.failures
            said.append(gates.lost_ratings(loss, limit, previous.run_id))
    with _reading(previous, found):
        found.warnings += drift.missing_fields(previous, manifest, options.reading.columns)
        found.warnings += gates.lost_decisions(previous, has_decisions=options.decisions is not None)
        is_replaced_by_backfill = previous.as_of == draft.run.as_of and previous != draft.current
        if is_replaced_by_backfill and (remarks := list(drift.replaced_results(previous, written, draft.run))):
            found.remarks += remarks
            found.replaced = previous
    return found


@contextmanager
def _reading(previous: Run, found: Comparison, gate: str | None = None) -> Iterator[None]:
    """Turn a failure to read the last run into an error if the user asked for a `gate`, and else into a remark."""
    try:
        yield
    except StoreOutage:
        raise
    except (OSError, KeyError, InputError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        if gate:
            raise InputError(
                f"{gate} cannot read the tables of {previous.path} ({error}). Restore them, or run once without it."
            ) from error
        remark = f"{previous.path} cannot be read, so this run was not compared with it. Restore or withdraw it."
        found.remarks += [] if remark in found.remarks else [remark]
