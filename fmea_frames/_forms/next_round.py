"""A later round: the items in urgent need of review, with what the panel said, and those that a bad cell held back."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fmea_frames._base.errors import UsageError, did_you_mean
from fmea_frames._base.resources import sql
from fmea_frames._base.words import counted
from fmea_frames._forms.questionnaire import Questionnaire, form_items
from fmea_frames._model.form_stamp import FormItem
from fmea_frames._query.connection import pinned
from fmea_frames._query.guards import translated_errors

RunRows = Callable[..., list[Any]]
"""Gives the rows of a query in sql/forms.sql, from its name and parameters."""


@contextmanager
def asking_run(directory: str | os.PathLike[str]) -> Iterator[tuple[RunRows, dict[str, Any]]]:
    """A way to query the current run, which must hold what each expert said; and its manifest."""
    reading = pinned(directory, own_names=True, for_sql=[sql("forms")])
    with reading as (connection, published), translated_errors(published):
        if published.current.manifest["settings"]["scores_only"]:
            raise UsageError(
                f"The run in {directory} was scored with --scores-only, so it does not hold what each expert said. "
                "Score again without it."
            )

        def rows(query: str, **parameters: object) -> list[Any]:
            return connection.execute(sql(f"forms/{query}"), parameters).fetchall()

        connection.execute(sql("query/command_settings"))
        yield rows, published.current.manifest


def panel_answers(rows: RunRows, scale: int, items: list[str]) -> dict[tuple[str, str], dict[str, str]]:
    """By item and factor, each expert's last answer, from the lowest to the highest. A decision is nobody's answer."""
    said: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for item, factor, expert, elements in rows("answers", scale=scale, items=items):
        said[item, factor][expert] = as_typed(elements, scale)
    return said | {(item, factor): {"": f"decided: {rating}"} for item, factor, rating, _ in rows("decided")}


def next_round(directory: str | os.PathLike[str], experts: Sequence[str] = ()) -> Questionnaire:
    """The questionnaire for the round after a published run.

    By default it asks all who rated or had a form. Ratings that came without a form count as round 1.
    """
    with asking_run(directory) as (rows, manifest):
        scale, forms = manifest["settings"]["scale"], [table for table in manifest["inputs"] if "round" in table]
        bad_cells = rows("bad_cells", factors=manifest["settings"]["factors"])
        mendable = sorted({item for item, _, _ in bad_cells})
        items = form_items(dict(zip(FormItem._fields, row, strict=True)) for row in rows("items", held_back=mendable))
        said = panel_answers(rows, scale, [each.item for each in items])
        panel = sorted({expert for (expert,) in rows("experts")} | {form["expert"] for form in forms})
        warnings = [
            f"{name!r} was not on the panel, and will count as a new expert.{did_you_mean(name, panel)}"
            for name in experts
            if name not in panel
        ]
        if others := manifest["counts"]["held_back"] - len(mendable):
            problem = f"No form asks about {counted(others, 'item')} held back, which no new answer would mend."
            warnings.append(f"{problem} `fmea check` says why.")
        return Questionnaire(
            experts or panel,
            items,
            scale,
            tuple(manifest["settings"]["factors"]),
            round=1 + max((form["round"] for form in forms), default=1),
            follows=tuple(sorted({form["items"] for form in forms})),
            said=said,
            remarks=dict(rows("remarks")),
            bad_cells=frozenset(bad_cells),
            warnings=warnings,
        )


def as_typed(elements: Sequence[tuple[int, int, float]], scale: int) -> str:
    """An assessment in the notation of the form's guide. "Don't know" comes last among the elements."""
    names = [
        "?" if (low, high) == (1, scale) else f"{low}-{high}" if high > low else f"{low}" for low, high, _ in elements
    ]
    shares = [f"{100 * mass:.3g}%" for _, _, mass in elements]
    if len(names) == 1:
        return names[0]
    if names[1:] == ["?"]:
        return f"{names[0]} ({shares[0]} sure)"
    return ", ".join(f"{name}: {share}" for name, share in zip(names, shares, strict=True))
