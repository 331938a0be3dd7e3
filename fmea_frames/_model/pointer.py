"""current.json: the one object of a folder in a store that ever changes. A run is published once it is listed there."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from fmea_frames._model.folder import FORMAT_VERSION, run_key

if TYPE_CHECKING:
    from obstore import UpdateVersion

POINTER = "current.json"
# A writer whose answer was lost looks for its run at once, so few others can have been published in between.
_LATEST_KEPT = 20


class Version(NamedTuple):
    """What a conditional put names. Google goes by the second, and the others by the first."""

    e_tag: str | None
    generation: str | None

    @classmethod
    def of(cls, answer: Mapping[str, Any]) -> Self:
        return cls(answer["e_tag"], answer["version"])

    @property
    def condition(self) -> "UpdateVersion":
        both: Any = {"e_tag": self.e_tag, "version": self.generation}
        return {name: value for name, value in both.items() if value is not None}  # type: ignore[return-value]


@dataclass(frozen=True)
class Entry:
    """What a reader must know of every run, so that opening a year of runs takes no request for each."""

    parts: Mapping[str, int] = field(default_factory=dict)
    """The number of files of each table that is a folder of parts."""
    passed_through: Sequence[str] | None = None
    """The user's columns in `scores`, if they are known."""


@dataclass(frozen=True)
class Pointer:
    runs: Mapping[str, Entry]
    """Every kept run by its id, oldest first. The last is the current one."""
    sequence: int
    """The highest sequence number ever published. Each pointer's is above that of the one it replaces."""
    pruned: Sequence[str] = ()
    """Runs that `--keep` has taken off the list, and whose objects may still be there."""
    latest: Sequence[str] = ()
    """The last runs to be published, whether kept or not."""
    withdrawn: Sequence[str] = ()
    """Runs that were withdrawn, and whose objects may not have been moved aside yet."""
    version: Version | None = None
    """None unless it was read from the store."""

    def following(self, run_id: str, runs: Mapping[str, Entry], present: Collection[str]) -> "Pointer":
        """The pointer that publishes a run. Those that `runs` lacks are pruned. `present` are those with objects."""
        pruned = [each for each in (*self.pruned, *self.runs) if each in present and each not in runs]
        withdrawn = [each for each in self.withdrawn if each in present]
        return Pointer(runs, _key(run_id)[1], pruned, [*self.latest, run_id][-_LATEST_KEPT:], withdrawn)

    def withdrawing(self, run_id: str) -> "Pointer":
        """The pointer that no longer lists this run."""
        runs = {each: entry for each, entry in self.runs.items() if each != run_id}
        return Pointer(runs, self.sequence + 1, self.pruned, self.latest, [*self.withdrawn, run_id])

    def as_bytes(self) -> bytes:
        stored = {
            "format_version": FORMAT_VERSION,
            "current": list(self.runs)[-1],
            "runs": [{"run_id": run_id, **vars(entry)} for run_id, entry in self.runs.items()],
            "sequence": self.sequence,
            "pruned": self.pruned,
            "latest": self.latest,
            "withdrawn": self.withdrawn,
        }
        return (json.dumps(stored) + "\n").encode()


def parse_pointer(stored: dict[str, Any], version: Version) -> Pointer:
    """The pointer that this JSON holds."""
    runs = {
        run["run_id"]: Entry({table: int(count) for table, count in run["parts"].items()}, run["passed_through"])
        for run in sorted(stored["runs"], key=lambda run: _key(run["run_id"]))
    }
    sequence = max(int(stored["sequence"]), *(_key(run_id)[1] for run_id in runs))
    pruned, withdrawn = (
        [run_id for run_id in listed if _key(run_id) and run_id not in runs]
        for listed in (stored["pruned"], stored.get("withdrawn", ()))
    )
    return Pointer(runs, sequence, pruned, list(stored["latest"]), withdrawn, version)


def _key(run_id: str) -> tuple[object, int]:
    if (key := run_key(run_id)) is None:
        raise ValueError(run_id)
    return key
