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
from fmea_frames._export.target import Target, TargetTable, run_sizes, statement
from fmea_frames._model.folder import Place, Published, run_key
from fmea_frames._query.catalog import View

TABLES_WITH_A_PAST = ("history", "runs")
_UNKNOWN = "other"
"""The folder of the dates that an earlier release exported."""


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


@dataclass(frozen=True)
class PastRules:
    published: Published
    damaged: Collection[str]
    keep_history: bool

    def past_of(self, target: Target, name: str, found: TargetTable | None) -> Past:
        """What becomes of the runs in one of `TABLES_WITH_A_PAST`."""
        has_runs = found is not None and any(column.name == "run_id" for column in found.columns)
        held = run_sizes(target, name) if has_runs else {}
        days = {run_id: key[0] for run_id in held if (key := run_key(run_id or ""))}
        folders = {run_id: _folder_on(day, found.receipt.folders if found else "") for run_id, day in days.items()}
        foreign, own_id = self._foreign(folders), self.published.current.folder_id
        after = {run.as_of: own_id for run in self.published.history}
        # The target may hold the last good copy of a damaged run.
        wanted = set(days) if self.keep_history else {*foreign, *(self.damaged if name == "history" else ())}
        staying = [each for each in days if each in wanted and days[each] not in after and each not in self._withdrawn]
        replaced = {days[each] for each in foreign if days[each] in after}
        after |= {days[each]: folders[each] if each in foreign else own_id for each in staying}
        kept = () if self.keep_history else {days[each] for each in staying if each in foreign}
        return Past(held, staying, _spans(after), kept, replaced)

    def _foreign(self, folders: Mapping[str, str]) -> set[str]:
        """The runs that came from another folder. A folder is named after one of its runs."""
        known = {*(run.run_id for run in self.published.runs), *self.damaged, *self._withdrawn}
        own = {self.published.current.folder_id, *known}
        if any(folder == _UNKNOWN and run_id in known for run_id, folder in folders.items()):
            own.add(_UNKNOWN)
        return {run_id for run_id, folder in folders.items() if folder not in own and run_id not in known}

    @cached_property
    def _withdrawn(self) -> set[str]:
        return self.published.withdrawn()


def staying_runs(target: Target, found: TargetTable, past: Past) -> list[dict[str, str | None]]:
    """The rows of the target's `runs` that stay, with their values as text.

    Unlike those of `history` they are few, and are written again: one of them may say that it is current.
    """
    names = [column.name for column in found.columns if column.name in View("runs").columns]
    columns = ", ".join(statement("target/as_text", column=identifier(name)) for name in names)
    rows = target.ask("target/rows_of_runs", "runs", columns=columns, runs=", ".join(map(literal, past.staying)))
    if len(rows) != sum(past.held[run_id] for run_id in past.staying):
        raise OutputError("Its table `runs` could not be read. Nothing there has changed. Export again.")
    return [dict(zip(names, row, strict=True)) | {"is_current": "false"} for row in rows]


def foreign_warnings(pasts: Collection[Past], directory: Place) -> Iterator[str]:
    """What an export says when the target holds dates from another folder."""
    if kept := {day for past in pasts for day in past.foreign_kept}:
        yield (
            f"The target holds {_some(kept)} from another folder than {directory}. They are kept. Check that this is "
            "the right folder. If it is, add --keep-history, or delete those dates from `history` and `runs`."
        )
    if replaced := {day for past in pasts for day in past.foreign_replaced}:
        yield (
            f"The target held {_some(replaced)} from another folder than {directory}, whose runs of those dates have "
            "replaced them. If this is the wrong folder, export the right one again."
        )


def _some(days: Collection[date]) -> str:
    return f"{counted(len(days), 'date')} ({' to '.join(map(str, sorted({min(days), max(days)})))})"


def _spans(folders: Mapping[date, str]) -> str:
    return ",".join(f"{folder}@{next(days)}" for folder, days in groupby(sorted(folders), folders.get))


def _folder_on(day: date, spans: str) -> str:
    starts = (span.partition("@") for span in reversed(spans.split(",")))
    return next((folder for folder, _, first in starts if folder and first <= day.isoformat()), _UNKNOWN)
