"""How a long job says where it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with the stage, how much of it is done, and out of how much if that is known."""


def no_progress(stage: str, done: int, total: int | None) -> None:
    pass
