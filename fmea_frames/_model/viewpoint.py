"""Which run of a folder a reader looks at, and which date it is compared with: `--as-of`, `--run` and `--since`."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._model import option_values as values
from fmea_frames._model.folder import FAILED, WITHDRAWN, Published, Run
from fmea_frames._model.option import Option

VIEWPOINT_OPTIONS = {
    "as_of": Option("input", "DATE", values.day, "open the folder as it stood on the last date up to this one"),
    "run": Option("input", "RUN_ID", values.text, "open this kept run; the view `runs` lists them"),
    "since": Option("input", "DATE", values.day, "compare with the last date up to this one, not the previous date"),
}


@dataclass(frozen=True)
class Viewpoint:
    as_of: date | None = None
    run: str | None = None
    since: date | None = None

    @classmethod
    def of(cls, **given: object) -> Self:
        """The viewpoint that these flags or keywords ask for. None stands for one that is not given."""
        chosen = {
            name: VIEWPOINT_OPTIONS[name].value(value, f"--{name.replace('_', '-')}")
            for name, value in given.items()
            if value is not None
        }
        if "as_of" in chosen and "run" in chosen:
            raise UsageError("Give --as-of or --run, not both.")
        return cls(**chosen)

    def on(self, whole: Published) -> Published:
        """The folder without the runs after the chosen one."""
        shown = self._shown(whole)
        runs = [run for run in whole.runs if run <= shown]
        if self.since and self.since >= shown.as_of:
            raise UsageError(f"--since {self.since} is not before the run's date, {shown.as_of}. Give an earlier date.")
        if self.since and self.since < runs[0].as_of:
            raise _too_early("--since", self.since, whole)
        until = shown.as_of if self.run else self.as_of
        return replace(whole, current=shown, runs=runs, since=self.since, until=until)

    def _shown(self, whole: Published) -> Run:
        if self.run:
            return _kept_run(whole, self.run)
        if self.as_of and self.as_of < whole.runs[0].as_of:
            raise _too_early("--as-of", self.as_of, whole)
        return next(run for run in reversed(whole.runs) if run.as_of <= (self.as_of or date.max))


NEWEST = Viewpoint()


def _kept_run(whole: Published, typed: str) -> Run:
    """The published run of that id. For any other id, the error says what became of it."""
    run_id, kept = typed.strip(), {run.run_id: run for run in whole.runs}
    if run_id in kept:
        return kept[run_id]
    if run_id in whole.withdrawn():
        raise UsageError(f"The run {run_id} was withdrawn. Its files are in {whole.folder / WITHDRAWN / run_id}.")
    if any(run.run_id == run_id for run in whole.current.set_aside(FAILED)):
        raise UsageError(
            f"The run {run_id} failed a gate, and was never published. "
            "The views `failed_runs` and `failed_rejects` say why."
        )
    raise no_such_run(typed, list(kept))


def no_such_run(typed: str, kept: list[str]) -> UsageError:
    """The error for an unknown id. It suggests no run of another date, which `withdraw` would then take."""
    of_that_date = [run_id for run_id in kept if run_id[:8] == typed.strip()[:8]]
    return UsageError(
        f"The folder keeps no run {typed!r}.{did_you_mean(typed, of_that_date)} "
        'List its runs with: fmea query DIR "select run_id, as_of from runs"'
    )


def _too_early(flag: str, day: date, whole: Published) -> UsageError:
    first = whole.runs[0].as_of
    return UsageError(f"{flag} {day}: the first date that {whole.folder} keeps is {first}. Give that or a later one.")
