"""The dates that the target holds and the folder does not: which of them stay, and whose they are.

An export removes only the dates of its own folder. So `history` and `runs` note in their receipts which folder each
span of dates came from, as in "A@2025-01-01,B@2025-03-05".
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import groupby

from fmea_frames._base.errors import OutputError
from fmea_frames._base.quoting import identifier, literal
from fmea_frames._base.words import counted
from fmea_frames._export.target import Target, TargetTable, UnreadableTableError, statement
from fmea_frames._model.folder import Place, Published, run_key
from fmea_frames._query.catalog import View

TABLES_WITH_A_PAST = ("history", "runs")
_UNKNOWN = "other"
"""The folder of the dates that an earlier release exported, or a later copy of this folder."""


@dataclass(frozen=True)
class Past:
    held: Mapping[str, int] = field(default_factory=dict)
    """The runs in the table, each with its number of rows."""
    staying: Collection[str] = ()
    """Those that the folder cannot give, and that must stay."""
    folders: str = ""
    """For the table's next receipt."""
    foreign_kept: Collection[date] = ()
    foreign_replaced: Collection[date] = ()
    backfilled: Collection[date] = ()
    """Earlier dates whose run only the target still had, and that get another."""


@dataclass(frozen=True)
class PastRules:
    published: Published
    damaged: Collection[str]
    keep_history: bool

    def past_of(self, target: Target, name: str, found: TargetTable | None) -> Past:
        """What becomes of the runs in one of `TABLES_WITH_A_PAST`."""
        has_runs = found is not None and any(column.name == "run_id" for column in found.columns)
        spans = found.receipt.folders if found else ""
        held = self._held(target, name, spans) if has_runs else {}
        days = {run_id: key[0] for run_id in held if (key := run_key(run_id or ""))}
        folders = {run_id: _folder_on(day, spans) for run_id, day in days.items()}
        foreign, own_id = self._foreign(folders), self.published.current.folder_id
        after = {run.as_of: own_id for run in self.published.history}
        # The target may hold the last good copy of a damaged run.
        wanted = set(days) if self.keep_history else {*foreign, *(self.damaged if name == "history" else ())}
        staying = [each for each in days if each in wanted and days[each] not in after and each not in self._withdrawn]
        replaced = {days[each] for each in foreign if days[each] in after}
        pruned = set(days).difference(self._known, foreign) if self.keep_history else ()
        backfilled = {
            days[each] for each in pruned if days[each] in after and days[each] < self.published.current.as_of
        }
        after |= {days[each]: foreign.get(each, own_id) for each in staying}
        kept = () if self.keep_history else {days[each] for each in staying if each in foreign}
        return Past(held, staying, _spans(after), kept, replaced, backfilled)

    def _held(self, target: Target, name: str, spans: str) -> Mapping[str, int]:
        """The table's runs. One that cannot be read is written anew, unless it may hold the only copy of a date."""
        try:
            return dict(target.ask("target/runs", name))
        except UnreadableTableError as error:
            is_mirror = all(span.partition("@")[0] in ("", *self._own_names) for span in spans.split(","))
            if is_mirror and not self.keep_history:
                return {}
            raise OutputError(
                f"{error} `{name}` may hold the only copy of some dates, so nothing was written. "
                "Restore or repair that table, or remove it to start it anew."
            ) from None

    def _foreign(self, folders: Mapping[str, str]) -> dict[str, str]:
        """The runs that came from another folder, each with the name of that folder."""
        known, own = self._known, set(self._own_names)
        if any(folder == _UNKNOWN and run_id in known for run_id, folder in folders.items()):
            own.add(_UNKNOWN)
        # Pruning leaves a gap among the numbers. Any other unknown run is from a copy that went its own way.
        numbers = {key[1] for run_id in known if (key := run_key(run_id))}
        highest = max(numbers)
        unknown = {run_id: key[1] for run_id in folders if run_id not in known and (key := run_key(run_id))}
        return {
            run_id: _UNKNOWN if folders[run_id] in own else folders[run_id]
            for run_id, number in unknown.items()
            if folders[run_id] not in own or number in numbers or number > highest
        }

    @cached_property
    def _known(self) -> set[str]:
        return {*(run.run_id for run in self.published.runs), *self.damaged, *self._withdrawn}

    @cached_property
    def _own_names(self) -> set[str]:
        """The names that this folder may have in a receipt: it is named after one of its runs."""
        return {self.published.current.folder_id, *self._known}

    @cached_property
    def _withdrawn(self) -> set[str]:
        return self.published.withdrawn()


def staying_runs(target: Target, found: TargetTable, past: Past) -> list[dict[str, str | None]]:
    """The rows of the target's `runs` that stay, with their values as text.

    Unlike those of `history` they are few, and are written again: one of them may say that it is current.
    """
    own = View("runs").columns
    names = [column.name for column in found.columns if column.name in own]
    columns = ", ".join(statement("target/as_text", column=identifier(name)) for name in names)
    rows = target.ask("target/rows_of_runs", "runs", columns=columns, runs=", ".join(map(literal, past.staying)))
    return [dict(zip(names, row, strict=True)) | {"is_current": "false"} for row in rows]


def past_warnings(pasts: Collection[Past], directory: Place) -> Iterator[str]:
    """What an export says about the dates that the target held and the folder could not give."""
    if kept := {day for past in pasts for day in past.foreign_kept}:
        yield (
            f"The target holds {_some(kept)} from another folder than {directory}, or from a later copy of it. "
            "They are kept. Check that this is the right folder. "
            "If it is, add --keep-history, or delete those dates from `history` and `runs`."
        )
    if replaced := {day for past in pasts for day in past.foreign_replaced}:
        yield (
            f"The target held {_some(replaced)} from another folder than {directory}, whose runs of those dates have "
            "replaced them. If this is the wrong folder, export the right one again."
        )
    if backfilled := {day for past in pasts for day in past.backfilled}:
        yield f"A backfill has replaced {_some(backfilled)} in the target. The folder no longer has the earlier runs."


def _some(days: Collection[date]) -> str:
    return f"{counted(len(days), 'date')} ({' to '.join(map(str, sorted({min(days), max(days)})))})"


def _spans(folders: Mapping[date, str]) -> str:
    return ",".join(f"{folder}@{next(days)}" for folder, days in groupby(sorted(folders), folders.get))


def _folder_on(day: date, spans: str) -> str:
    starts = (span.partition("@") for span in reversed(spans.split(",")))
    return next((folder for folder, _, first in starts if folder and first <= day.isoformat()), _UNKNOWN)
