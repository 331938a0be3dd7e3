"""Batch small pieces. Both engines use this one rule, so their rejects without an item come in the same order."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Thing = TypeVar("Thing")


def gathered(things: Iterable[Thing], size_of: Callable[[Thing], int], enough: int) -> Iterator[list[Thing]]:
    """Consecutive things, in lists that are just large enough; the last holds the rest."""
    held, size = [], 0
    for thing in things:
        held.append(thing)
        size += size_of(thing)
        if size >= enough:
            yield held
            held, size = [], 0
    if held:
        yield held
