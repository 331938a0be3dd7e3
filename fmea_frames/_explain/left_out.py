"""The item's score and rank without each expert in turn, while every other item stays as published."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from fmea_frames._explain.lookup import RunReader
from fmea_frames._explain.model import Expert, LeftOut
from fmea_frames._explain.rescored import RescoredItem
from fmea_frames._model.settings import BY_ACTION_PRIORITY
from fmea_frames._score.bucket import score_bucket
from fmea_frames._score.rank import TIER, rank_entries, rounded

# The work grows with the square of the panel. This many rows cover about 800 experts who all differ.
MOST_ROWS = 3_000_000
BATCH_ROWS = 500_000


def leave_each_out(reader: RunReader, rescored: RescoredItem, method: str) -> list[LeftOut]:
    """What becomes of the item without each expert. In a very large panel, only those furthest from the mean."""
    raters = Counter(factor for expert in rescored.experts for factor in expert.masses)
    found, alike = {}, dict[object, list[str]]()
    for expert in rescored.experts:
        if unrated := tuple(factor for factor in expert.masses if raters[factor] == 1):
            found[expert.expert] = LeftOut(expert.expert, unrated_factors=unrated)
        else:
            alike.setdefault(_statement(expert), []).append(expert.expert)
    if alike:
        groups = _furthest_first(rescored, list(alike.values()))[: max(1, MOST_ROWS // rescored.rows.height)]
        variants = pl.concat(_scored_without(rescored, [group[0] for group in groups]))
        ranks = {by: _ranks(reader, rescored, variants, by) for by in {method, rescored.plan.settings.rank_by}}
        columns = (variants[method], ranks[method], ranks[rescored.plan.settings.rank_by], variants["action_priority"])
        for group, score, method_rank, rank, priority in zip(groups, *columns, strict=True):
            found |= {expert: LeftOut(expert, score, method_rank, rank, priority) for expert in group}
    return [found[expert] for expert in rescored.belief_ids if expert in found]


def _statement(expert: Expert) -> object:
    """An expert's weights and masses, as a key: leaving out either of two equal experts gives the same result."""
    return tuple(expert.weights.items()), tuple(expert.masses.items())


def _furthest_first(rescored: RescoredItem, groups: list[list[str]]) -> list[list[str]]:
    expected = rescored.juries.beliefs.measure("expected_rating").tolist()
    means = dict(zip(rescored.factors, rescored.juries.mean_rating.tolist(), strict=True))

    def distance(group: list[str]) -> float:
        ids = rescored.belief_ids[group[0]]
        return float(max(abs(expected[belief] - means[factor]) for factor, belief in ids.items()))

    return sorted(groups, key=distance, reverse=True)


def _scored_without(rescored: RescoredItem, experts: list[str]) -> Iterator[pl.DataFrame]:
    """A row per expert, in their order. Each variant of the item is scored as an item of its own."""
    plan = replace(rescored.plan, settings=replace(rescored.plan.settings, scores_only=True))
    variants = pl.DataFrame({"without": experts, "item": [f"{number:09d}" for number in range(len(experts))]})
    for batch in variants.iter_slices(max(1, BATCH_ROWS // rescored.rows.height)):
        rows = batch.join(rescored.rows.drop("item"), how="cross").filter(pl.col("expert") != pl.col("without"))
        yield score_bucket(rows.drop("without"), None, plan).unranked.sort("item")


def _ranks(reader: RunReader, rescored: RescoredItem, variants: pl.DataFrame, by: str) -> list[int]:
    """Each variant's rank among the other items."""
    method = rescored.plan.settings.ranking_method if by == BY_ACTION_PRIORITY else by
    own = variants.select("action_priority", score=method)
    entries = pl.concat([own, own, reader.ask("rivals", item=rescored.item, method=method)])
    tier = entries.select(TIER).to_series().to_numpy() if by == BY_ACTION_PRIORITY else np.zeros(len(entries), np.int8)
    # The variants are ranked twice, alone and with the other items. The difference is the other items ahead.
    is_with_others = (np.arange(len(entries)) >= len(own)).astype(np.int8)
    ranks = rank_entries(is_with_others, tier, rounded(entries["score"].to_numpy()))
    alone, with_others = ranks[: 2 * len(own)].reshape(2, -1)
    return [int(ahead) + 1 for ahead in with_others - alone]
