"""The evidence steps of the job, for a frame of your own.

Each function takes a long Polars frame: `item`, `expert`, `factor`, `rating`, and optionally `rating_high` and `mass`,
in any row order. An assessment is the rows of one item, expert and factor. Start with `complete`; the other steps take
its output, or each other's, and raise `InputError` for masses that are not complete.

A DataFrame gives a DataFrame, sorted by its keys. A LazyFrame gives a LazyFrame, whose rows are read and checked when
it is collected. Other columns are dropped. Keys of an integer type keep it, and other keys come back as text.

The papers that the functions cite:

- Wu, Tang, Zhang and Huang, Entropy 2023, 25, 800
- Tang, Zhou, Zhou, Huang and Zhou, Entropy 2023, 25, 757
- Zhou and Tang, Entropy 2018, 20, 864
"""

from collections.abc import Callable

import numpy as np
import polars as pl

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._evidence import measures, transforms
from fmea_frames._evidence.groups import Array
from fmea_frames._evidence.kernels import KERNELS
from fmea_frames._evidence.mass_functions import MassFunctions, ignorance
from fmea_frames._evidence.pool import Pool, commitment, committed
from fmea_frames._evidence.rules import COMBINATION_RULES
from fmea_frames._model.rows import JURY
from fmea_frames._model.settings import make_settings
from fmea_frames._steps.checks import completed_rows, valid_rows
from fmea_frames._steps.evidence import Evidence, long_frame
from fmea_frames._steps.frames import ASSESSMENT, ELEMENTS, Frame, columns_of, run_step

__all__ = ["complete", "fuse", "measure", "negate", "pool", "spread", "widen"]

_MEASURES: dict[str, Callable[[MassFunctions, int], Array]] = {
    "expected_rating": lambda masses, _: measures.expected_rating(masses),
    "deng_entropy": lambda masses, _: measures.deng_entropy(masses),
    "ambiguity": measures.ambiguity,
}


def complete(frame: Frame, *, scale: int = 10) -> Frame:
    """Check the rows by the job's rules, and make each assessment's masses sum to 1.

    The result is a mass function as in Wu et al. 2023, Definition 2. A lone row without a mass gets 1. Masses that sum
    to within 0.02 of 1 are rescaled. If they sum to less, the rest is ignorance, written as the range 1..`scale`, and
    so is a mass without a rating. Rows with mass 0, or with neither a rating nor a mass, are dropped.

    Args:
        frame: The ratings in long format. Any factor names will do, and an item need not have them all.
        scale: The highest rating, from 2 to 20.

    Returns:
        `item`, `expert`, `factor`, `rating`, `rating_high` and `mass`, without nulls.

    Raises:
        InputError: A row is bad. The message names the row (the first is 1), the value and the cure.

    Examples:
        >>> import polars as pl
        >>> from fmea_frames import steps
        >>> said = pl.DataFrame({"item": "seal", "expert": "Ann", "factor": "S", "rating": [8], "mass": [0.75]})
        >>> steps.complete(said).rows()
        [('seal', 'Ann', 'S', 1, 10, 0.25), ('seal', 'Ann', 'S', 8, 8, 0.75)]
    """
    settings = make_settings(scale=scale)

    def step(rows: pl.DataFrame) -> pl.DataFrame:
        stated = valid_rows(rows, settings)
        if stated.is_empty():
            return stated
        evidence = Evidence.of(stated, settings.scale)
        return evidence.rows(transforms.complete(evidence.beliefs, settings.scale))

    return run_step(frame, step)


def widen(frame: Frame, *, scale: int = 10) -> Frame:
    """Turn a sure rating x into {x-1: 0.1, x: 0.8, x+1: 0.1}, and leave any other assessment as it is.

    Wu et al. 2023 do so before Eq. 11, in their Table 1 and its worked example. As there, nothing is clipped: the
    ratings 0 and `scale` + 1 can appear.

    Args:
        frame: Completed assessments.
        scale: The highest rating, as given to `complete`.

    Returns:
        `item`, `expert`, `factor`, `rating`, `rating_high` and `mass`.

    Examples:
        >>> import polars as pl
        >>> from fmea_frames import steps
        >>> said = pl.DataFrame({"item": "seal", "expert": "Ann", "factor": "S", "rating": [10]})
        >>> said.pipe(steps.complete).pipe(steps.widen).select("rating", "mass").rows()
        [(9, 0.1), (10, 0.8), (11, 0.1)]
    """
    return _transformed(frame, transforms.widen, scale)


def negate(frame: Frame, *, scale: int = 10) -> Frame:
    """Replace each of an assessment's n masses m by (1 - m) / (n - 1): Wu et al. 2023, Eq. 11.

    An assessment of one row stays as it is, so nRPN applies `widen` first.

    Args:
        frame: Completed assessments.
        scale: The highest rating, as given to `complete`.

    Returns:
        `item`, `expert`, `factor`, `rating`, `rating_high` and `mass`.

    Examples:
        >>> import polars as pl
        >>> from fmea_frames import steps
        >>> said = pl.DataFrame({"item": "FM1", "expert": "E1", "factor": "O", "rating": [3, 4], "mass": [0.4, 0.6]})
        >>> said.pipe(steps.complete).pipe(steps.negate).select("rating", "mass").rows()
        [(3, 0.6), (4, 0.4)]
    """
    return _transformed(frame, transforms.negate, scale)


def spread(frame: Frame, correlation: str = "weak", *, scale: int = 10) -> Frame:
    """Share each single rating's mass with its neighbours by a Gaussian kernel: Tang et al. 2023, Eq. 5 and Table 2.

    The kernel is cut at the ends of the scale and rescaled. Ranges and ignorance are left alone. So is a factor of
    an item on which the experts state only one rating, so that a unanimous rating stays.

    Args:
        frame: Completed assessments.
        correlation: "weak", "moderate" or "strong", which reach one, two and three ratings to each side.
        scale: The highest rating, as given to `complete`.

    Returns:
        `item`, `expert`, `factor`, `rating`, `rating_high` and `mass`.

    Examples:
        >>> import polars as pl
        >>> from fmea_frames import steps
        >>> said = pl.DataFrame({"item": "seal", "expert": ["Ann", "Bo"], "factor": "O", "rating": [3, 4]})
        >>> said.pipe(steps.complete).pipe(steps.spread).filter(expert="Ann").select("rating", "mass").rows()
        [(2, 0.1), (3, 0.8), (4, 0.1)]
    """
    settings = make_settings(scale=scale, correlation=correlation)

    def step(rows: pl.DataFrame) -> pl.DataFrame:
        evidence = _completed(rows, settings.scale)
        beliefs, ids = evidence.beliefs, evidence.ids.copy()
        seats, juries = evidence.juries()
        ids[seats] += len(beliefs) * juries.repeat(transforms.is_unanimous(beliefs, ids[seats], juries, settings.scale))
        either = transforms.spread(beliefs, KERNELS[settings.correlation], settings.scale).followed_by(beliefs)
        return long_frame(evidence.keys, either.take(ids))

    return run_step(frame, step)


def measure(frame: Frame, *, scale: int = 10) -> Frame:
    """Describe each assessment by three numbers. The masses are taken as given, so a sure 7 has entropy 0.

    - `expected_rating` is the sum of mass × midpoint: Wu et al. 2023, Eq. 14.
    - `deng_entropy` is -Σ m(A) log2(m(A) / (2^|A| - 1)), where A holds |A| ratings: Wu et al. 2023, Eq. 9.
    - `ambiguity` is the Shannon entropy once each range has shared its mass equally: Zhou and Tang 2018, Eq. 4 and 5.

    Args:
        frame: Completed assessments, or the output of `fuse` or `pool`.
        scale: The highest rating, as given to `complete`.

    Returns:
        A row for each `item`, `expert` and `factor`, with the three numbers. After `fuse` or `pool` there is no
        `expert`, and a factor in total conflict has three nulls.

    Examples:
        >>> import polars as pl
        >>> from fmea_frames import steps
        >>> said = pl.DataFrame({"item": "seal", "expert": "Ann", "factor": "O", "rating": [3, 4], "mass": 0.5})
        >>> said.pipe(steps.complete).pipe(steps.measure).drop("item", "expert", "factor").to_dicts()
        [{'expected_rating': 3.5, 'deng_entropy': 1.0, 'ambiguity': 1.0}]
    """
    scale = make_settings(scale=scale).scale

    def of_experts(rows: pl.DataFrame) -> pl.DataFrame:
        evidence = _completed(rows, scale)
        values = {name: np.maximum(of(evidence.beliefs, scale), 0.0)[evidence.ids] for name, of in _MEASURES.items()}
        return evidence.keys.with_columns(**values)

    def of_juries(rows: pl.DataFrame) -> pl.DataFrame:
        is_void = pl.all_horizontal(pl.col(*ELEMENTS).is_null()) & (pl.len().over(JURY) == 1)
        void, fused = rows.filter(is_void), rows.filter(~is_void).with_columns(expert=pl.lit("fused"))
        measured = pl.DataFrame(schema=dict.fromkeys(_MEASURES, pl.Float64)) if fused.is_empty() else of_experts(fused)
        return pl.concat([measured, void.select(JURY)], how="diagonal").sort(JURY)

    keys, step = (ASSESSMENT, of_experts) if "expert" in columns_of(frame) else (JURY, of_juries)
    return run_step(frame, step, takes=keys, gives=keys, values=dict.fromkeys(_MEASURES, pl.Float64))


def fuse(frame: Frame, rule: str = "dempster", *, scale: int = 10) -> Frame:
    """Combine the experts of each item and factor into one mass function.

    One rating or range is picked from each expert, in every way, and the product of their masses goes to what the
    picks share. The conflict K is the part that shares nothing: Wu et al. 2023, Eq. 7.

    Args:
        frame: Completed assessments.
        rule: What becomes of the conflict.
            "dempster" divides the rest by 1 - K: Wu et al. 2023, Eq. 6.
            "yager" keeps the rest as it is, and adds K to ignorance.
            "murphy" takes the mean of the n assessments, and combines n copies of it by Dempster's rule: Murphy,
            Decision Support Systems 29 (2000), Table 3.
        scale: The highest rating, as given to `complete`.

    Returns:
        `item`, `factor`, `rating`, `rating_high`, `mass` and `conflict`, which is the experts' K under every rule.
        Under "dempster", total conflict is one row with conflict 1 and no rating or mass.

    Examples:
        >>> import polars as pl
        >>> from fmea_frames import steps
        >>> said = pl.DataFrame({"item": "seal", "expert": ["Ann", "Bo"], "factor": "O", "rating": [3, 4]})
        >>> said.pipe(steps.complete).pipe(steps.fuse).rows()
        [('seal', 'O', None, None, None, 1.0)]
        >>> said.pipe(steps.complete).pipe(steps.fuse, rule="murphy").rows()
        [('seal', 'O', 3, 3, 0.5, 1.0), ('seal', 'O', 4, 4, 0.5, 1.0)]
    """
    scale, name = make_settings(scale=scale).scale, str(rule).strip().lower()
    if name not in COMBINATION_RULES:
        names = list(COMBINATION_RULES)
        raise UsageError(f"Unknown rule {rule!r}.{did_you_mean(name, names)} Choose from: {', '.join(names)}.")

    def step(rows: pl.DataFrame) -> pl.DataFrame:
        evidence = _completed(rows, scale)
        seats, juries = evidence.juries()
        fused = COMBINATION_RULES[name].combine(evidence.beliefs, evidence.ids[seats], juries, scale)
        keys = evidence.keys.select(JURY)[seats[juries.starts]]
        found = long_frame(keys[fused.juries].with_columns(conflict=fused.conflict), fused.masses)
        every = keys.join(found, on=JURY, how="left", maintain_order="left_right")
        return every.with_columns(pl.col("conflict").fill_null(1.0))

    return run_step(frame, step, gives=JURY, values={**ELEMENTS, "conflict": pl.Float64})


def pool(frame: Frame, *, scale: int = 10) -> Frame:
    """Average what the experts of each item and factor commit to, so that "don't know" is no vote.

    The result keeps the ignorance u of the surest expert. Every other rating or range A gets (1 - u) · Σ m(A) / Σ c,
    where c = 1 - m(ignorance) is an expert's commitment. This is the belief behind `pooled_rpn` and the Action
    Priority, with every expert at weight 1.

    Args:
        frame: Completed assessments.
        scale: The highest rating, as given to `complete`.

    Returns:
        `item`, `factor`, `rating`, `rating_high` and `mass`. `measure` turns them into the pooled rating.

    Examples:
        >>> import polars as pl
        >>> from fmea_frames import steps
        >>> said = pl.DataFrame(
        ...     {"item": "seal", "expert": ["Ann", "Bo", "Cy"], "factor": "S", "rating": [9, 8, None], "mass": 1.0}
        ... )
        >>> pooled = said.pipe(steps.complete).pipe(steps.pool)
        >>> pooled.rows()
        [('seal', 'S', 8, 8, 0.5), ('seal', 'S', 9, 9, 0.5)]
        >>> pooled.pipe(steps.measure)["expected_rating"].item()
        8.5
    """
    scale = make_settings(scale=scale).scale

    def step(rows: pl.DataFrame) -> pl.DataFrame:
        evidence = _completed(rows, scale)
        beliefs, (seats, juries) = evidence.beliefs, evidence.juries()
        pools = Pool.of(ignorance(beliefs, scale), commitment(beliefs, scale), evidence.ids[seats], juries, None)
        keys = evidence.keys.select(JURY)[seats[juries.starts]]
        return long_frame(keys, pools.masses(committed(beliefs, scale), scale))

    return run_step(frame, step, gives=JURY)


def _completed(rows: pl.DataFrame, scale: int) -> Evidence:
    return Evidence.of(completed_rows(rows, scale), scale)


def _transformed(frame: Frame, transform: Callable[[MassFunctions], MassFunctions], scale: int) -> Frame:
    scale = make_settings(scale=scale).scale

    def step(rows: pl.DataFrame) -> pl.DataFrame:
        evidence = _completed(rows, scale)
        return evidence.rows(transform(evidence.beliefs))

    return run_step(frame, step)
