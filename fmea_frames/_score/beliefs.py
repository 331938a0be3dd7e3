"""The distinct assessments of a bucket, and their evidence steps, each worked out when first needed."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import polars as pl

from fmea_frames._evidence import measures, transforms
from fmea_frames._evidence.mass_functions import MassFunctions
from fmea_frames._groups import Array


class Beliefs:
    def __init__(self, stated: MassFunctions, scale: int) -> None:
        self.scale = scale
        self.completed = transforms.complete(stated, scale)
        self._measures: dict[str, Array] = {}

    @cached_property
    def widened(self) -> MassFunctions:
        return transforms.widen(self.completed)

    @cached_property
    def negated(self) -> MassFunctions:
        return transforms.negate(self.widened)

    def measure(self, name: str) -> Array:
        """A column of the `assessments` table, with one value per belief."""
        if name not in self._measures:
            self._measures[name] = MEASURES[name](self)
        return self._measures[name]

    def evaluate(self, expression: pl.Expr) -> Array:
        """An expression over the measures, for each belief."""
        frame = pl.DataFrame({name: self.measure(name) for name in expression.meta.root_names()})
        return frame.select(expression).to_series().to_numpy()


MEASURES: dict[str, Callable[[Beliefs], Array]] = {
    # Rounding must not carry a mean past the end of the scale.
    "expected_rating": lambda b: np.clip(measures.expected_rating(b.completed), 1, b.scale),
    "deng_entropy": lambda b: np.maximum(measures.deng_entropy(b.widened), 0.0),
    "ambiguity": lambda b: np.maximum(measures.ambiguity(b.widened), 0.0),
    "negated_rating": lambda b: measures.expected_rating(b.negated),
    "negated_entropy": lambda b: np.maximum(measures.deng_entropy(b.negated), 0.0),
}
