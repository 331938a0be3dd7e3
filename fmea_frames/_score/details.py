"""The four detail tables, as Arrow. Their texts stay dictionary-encoded, which is how Parquet stores them."""

from collections.abc import Sequence

import numpy as np
import polars as pl
import pyarrow as pa

from fmea_frames._evidence.groups import Array, Groups
from fmea_frames._evidence.kernels import KERNELS
from fmea_frames._evidence.measures import belief_and_plausibility
from fmea_frames._model.contract import columns
from fmea_frames._model.measures import MEASURES
from fmea_frames._score.fused import NO_KERNEL, Fusion
from fmea_frames._score.juries import Juries
from fmea_frames._validate.bucket import Validated

_Keys = dict[str, tuple[Array, pa.Array]]


def detail_tables(valid: Validated, juries: Juries, fusions: dict[str, Fusion]) -> dict[str, pa.Table]:
    items, factors = _names(valid.items), _names(juries.settings.factors)
    found = valid.assessments
    keys = {
        "item": (found.item, items),
        "expert": (found.expert, _names(valid.experts)),
        "factor": (found.factor, factors),
    }
    tables = {"assessments": _assessments(keys, valid, juries), "masses": _masses(keys, juries)}
    if fusions:
        scored = np.flatnonzero(valid.is_scored).astype(np.int32)
        item, factor, method = np.indices((len(scored), len(factors), len(fusions)), dtype=np.int32).reshape(3, -1)
        keys = {"item": (scored[item], items), "factor": (factor, factors), "method": (method, _names(list(fusions)))}
        tables["fused_ratings"] = _fused_ratings(keys, juries, list(fusions.values()))
        tables["fused_masses"] = _fused_masses(keys, juries, list(fusions.values()))
    return tables


def _assessments(keys: _Keys, valid: Validated, juries: Juries) -> pa.Table:
    weight = valid.weights[valid.assessments.expert, valid.assessments.factor]
    published = [column.name for column in columns("assessments") if column.name in MEASURES]
    measures = {name: _spread_out(juries.beliefs.measure(name), juries.belief_of_assessment) for name in published}
    return pa.table({**_texts(keys), "weight": weight, **measures})


def _spread_out(per_belief: Array, beliefs: Array) -> pa.Array:
    """A value for each of the `beliefs`. NaN stands for no value, and becomes null."""
    return pa.array(per_belief.take(beliefs), from_pandas=bool(np.isnan(per_belief).any()))


def _masses(keys: _Keys, juries: Juries) -> pa.Table:
    widened = juries.beliefs.masses("widened")
    rows, groups = widened.groups.take(juries.belief_of_assessment)
    elements = widened.frame.select(
        rating="low",
        rating_high="high",
        stated_mass="stated_mass",
        mass="mass",
        negated_mass=juries.beliefs.masses("negated")["mass"],
    )
    return pa.table({**_texts(keys, groups.ids), **{column.name: column.to_arrow() for column in elements[rows]}})


def _fused_ratings(keys: _Keys, juries: Juries, fusions: list[Fusion]) -> pa.Table:
    def column(name: str) -> Array:
        return _in_table_order(juries, [getattr(fusion, name) for fusion in fusions])

    kernel = column("kernel").astype(np.int32)
    correlation = pa.DictionaryArray.from_arrays(pa.array(kernel, mask=kernel == NO_KERNEL), _names(list(KERNELS)))
    return pa.table(
        {
            **_texts(keys),
            "rating": column("rating"),
            "conflict": column("conflict"),
            "correlation": correlation,
            "is_fallback": column("is_fallback"),
        }
    )


def _fused_masses(keys: _Keys, juries: Juries, fusions: list[Fusion]) -> pa.Table:
    parts: list[tuple[Array, ...]] = []
    starts, sizes = np.zeros((2, len(fusions), len(juries.groups)), dtype=np.intp)
    for number, fusion in enumerate(fusions):
        for attempt in fusion.attempts:
            fused, masses = attempt.combined.juries, attempt.combined.masses
            starts[number, fused] = masses.groups.starts + sum(len(part[0]) for part in parts)
            sizes[number, fused] = masses.groups.sizes
            parts.append((masses["low"], masses["high"], masses["mass"], *belief_and_plausibility(masses)))
    where = Groups(_in_table_order(juries, list(starts)), _in_table_order(juries, list(sizes)))
    rows, groups = where.take(np.arange(len(where)))
    names = ("rating", "rating_high", "mass", "belief", "plausibility")
    values = {name: np.concatenate(pieces).take(rows) for name, *pieces in zip(names, *parts, strict=True)}
    return pa.table({**_texts(keys, groups.ids), **values})


def _in_table_order(juries: Juries, per_method: list[Array]) -> Array:
    """From one value per jury for each method, to the order item, factor, method."""
    return np.stack([juries.by_factor(values).T for values in per_method], axis=-1).ravel()


def _texts(keys: _Keys, rows: Array | None = None) -> dict[str, pa.Array]:
    return {
        name: pa.DictionaryArray.from_arrays(codes if rows is None else codes.take(rows), names, safe=False)
        for name, (codes, names) in keys.items()
    }


def _names(names: pl.Series | Sequence[str]) -> pa.Array:
    return pl.Series(names, dtype=pl.String).to_arrow().cast(pa.string())
