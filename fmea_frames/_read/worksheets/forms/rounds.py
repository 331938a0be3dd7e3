"""Bring all the forms of one command together: one copy of each, and each expert's latest answer in each cell."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath

import polars as pl

from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._base.words import counted
from fmea_frames._model.form_stamp import FormReading
from fmea_frames._model.job_options import ReadOptions
from fmea_frames._model.rows import ATTRIBUTES, DATA_SET, DEFAULT_DOCUMENT, REQUIRED, RUN_SCALE, SCALE, Source
from fmea_frames._model.settings import ScoringSettings, factor_key
from fmea_frames._read.worksheets.apply.votes import NO_TEXT, RATED_TWICE, noted, read_ratings
from fmea_frames._read.worksheets.forms.recognition import FoundForms
from fmea_frames._read.worksheets.forms.returned import Answer, ReturnedForm, added_sheet, read_form
from fmea_frames._read.worksheets.problems import Problem, worded
from fmea_frames._read.worksheets.ratings import Notation, Terms
from fmea_frames._read.worksheets.vocabulary import canonical_factor

_CELL = ("item", "expert", "factor")
_ANSWERS = {
    **dict.fromkeys(["item", "factor", "typed"], pl.String),
    "read_row": pl.Int64,
    **dict.fromkeys(["read_cell", "read_source", "expert", "header"], pl.String),
    "round": pl.Int64,
}


class Rounds:
    def __init__(self, found: FoundForms, options: ReadOptions, settings: ScoringSettings) -> None:
        sheets = sorted(found.sheets, key=lambda sheet: (sheet[1].round, sheet[1].expert, sheet[2].source))
        self._forms = [
            read_form(stamp, grid, found.lists.get(stamp.items), found.shown.get(path)) for path, stamp, grid in sheets
        ]
        _check_scale(self._forms, settings.scale)
        self._copied, self._added = _copies(self._forms), list(map(added_sheet, found.added))
        self._terms = Terms(settings.factors, settings.scale, Notation.of(options, settings.scale))
        self._folders = {_folder(path) for path, _, _ in sheets}
        factors = {factor_key(factor): factor for factor in settings.factors}
        self._left_out = sorted({f for form in self._forms for f in form.stamp.factors if factor_key(f) not in factors})
        answers = [
            (*answer._replace(factor=factor), form.source, form.stamp.expert, header, form.stamp.round)
            for form in self._forms
            if form.source not in self._copied
            for answer in form.answers
            for factor, header in [_factor_and_header(form, answer, factors)]
            if factor or not answer.factor
        ]
        said = pl.DataFrame(answers, schema=_ANSWERS, orient="row")
        said = said.unique([*_CELL, "round", "typed"], keep="first", maintain_order=True)
        self._comments = said.filter(pl.col("factor").is_null())
        self._latest = said.drop_nulls("factor").filter(pl.col("round") == pl.col("round").max().over(_CELL))

    def source(self, worksheets: Sequence[Path], *, has_other_inputs: bool) -> Source:
        """The forms as a source. `worksheets` are the command's other files."""
        comments = self._comments.group_by("item", "round", "expert").agg(comment=pl.col("typed").str.join("\n"))
        problems = [problem for form in self._forms if form.source not in self._copied for problem in form.problems]
        problems += [*self._added, *self._worksheet_problems(worksheets), *self._missing_rounds(has_other_inputs)]
        problems += [Problem("further_factors", factors=", ".join(self._left_out))] if self._left_out else []
        scale = {SCALE: pl.lit(RUN_SCALE)} if has_other_inputs else {}
        return Source(
            lambda: (rows for rows in (self._listing(), self._ratings().with_columns(**scale)) if rows.height),
            tables=[self._reading(form) for form in self._forms],
            warnings=worded(problems),
            brought=[("comments", comments)],
        )

    def replacing_in(self, other: Source) -> Source:
        """The other source without the ratings that the same expert gave again on a form."""
        answered = self._latest.select("item", "expert", factor=_factor_keys(self._latest["factor"])).unique()
        read = other.batches

        def batches() -> Iterator[pl.DataFrame]:
            for rows in read():
                cells = rows.select(pl.col(_CELL).cast(pl.String).str.strip_chars())
                cells = cells.with_columns(_factor_keys(cells["factor"])).with_row_index()
                yield rows[cells.join(answered, on=_CELL, how="anti", maintain_order="left")["index"]]

        other.batches, other.row_count = batches, None
        return other

    def _worksheet_problems(self, worksheets: Sequence[Path]) -> Iterator[Problem]:
        origins = {item.source for form in self._forms if form.stamp.round == 1 for item in form.items}
        names = {Path(origin.partition(", sheet ")[0]).name for origin in origins if origin}
        for path in worksheets:
            if Path(str(path)).name in names:
                yield Problem("source_of_forms", path)
            elif _folder(path) in self._folders:
                yield Problem("among_forms", path)

    def _missing_rounds(self, has_other_inputs: bool) -> Iterator[Problem]:
        """A problem if an earlier round is not among the inputs. Another input may be the first round."""
        given = {form.stamp.round for form in self._forms}
        if missing := next((n for n in range(1 + has_other_inputs, max(given)) if n not in given), None):
            yield Problem("missing_round", last=max(given), missing=missing)

    def _listing(self) -> pl.DataFrame:
        """A row for each item, with its words and its place in the worksheet that the forms were made from."""
        lists = {form.stamp.items: form for form in reversed(self._forms)}
        rows = []
        for digest, form in sorted(lists.items()):
            # Within one study the first round's wording holds, so a reworded item is not taken for another one.
            known = {item.item for earlier in form.stamp.follows if earlier in lists for item in lists[earlier].items}
            items = {i.item: i for each in reversed(self._forms) if each.stamp.items == digest for i in each.items}
            rows += [
                {**item._asdict(), "read_source": item.source or form.source, "read_row": item.source_row}
                | {DATA_SET: f"forms {digest}", DEFAULT_DOCUMENT: _document_of(item.source or form.source)}
                for item in items.values()
                if item.item not in known
            ]
        texts = dict.fromkeys((*ATTRIBUTES, DEFAULT_DOCUMENT), pl.String)
        return pl.DataFrame(rows, schema={**REQUIRED, **texts, DATA_SET: pl.Categorical})

    def _ratings(self) -> pl.DataFrame:
        typed = self._terms.notation.without_labels(self._latest["typed"])
        choices = {text: _as_choice(text, self._terms.scale) for text in typed.unique() if "/" in text}
        twice = pl.when(pl.len().over(_CELL) > 1).then(pl.format(RATED_TWICE, "expert"))
        votes = self._latest.with_columns(typed.replace(choices), read_rule=NO_TEXT, read_problem=NO_TEXT)
        rows = read_ratings(noted(votes, twice, pl.lit("duplicate_rating")), self._terms)
        return rows.select(*REQUIRED, "read_cell", "read_rule", "read_problem")

    def _reading(self, form: ReturnedForm) -> FormReading:
        stamp, cells = form.stamp, _cells(form)
        ratings = sum(factor is not None for _, factor in cells)
        told = f"{ratings:,} of {counted(len(form.items) * len(stamp.factors), 'rating')}"
        if len(cells) > ratings:
            told += f", {counted(len(cells) - ratings, 'comment')}"
        if not cells:
            told += ", not filled in"
        elif original := self._copied.get(form.source):
            told = f"a copy of {original}, read once"
        summary = f"{stamp.expert}, round {stamp.round}: {told}"
        return FormReading(form.source, summary, expert=stamp.expert, round=stamp.round, items=stamp.items)


def _as_choice(text: str, scale: int) -> str:
    """An answer such as 5/6, rewritten as "5 or 6". 7/10 may mean "7 out of 10", so it stays, and is reported."""
    if not re.fullmatch(r"\d\d?(?: ?/ ?\d\d?)+", text):
        return text
    *firsts, last = map(int, text.split("/"))
    is_out_of = last == scale and firsts[-1] != scale - 1
    return text if is_out_of or firsts[2:] or (firsts[1:] and last > scale) else " or ".join(map(str, [*firsts, last]))


def _document_of(source: str) -> str:
    """The name of the file in a source, without its suffix. A form may have been written on another system."""
    return PureWindowsPath(source.partition(", sheet ")[0]).stem


def _folder(path: Path) -> Path:
    """The folder in a path's name, which for the copy of a stored object is its address."""
    return Path(str(path)).absolute().parent


def _factor_and_header(form: ReturnedForm, answer: Answer, factors: dict[str, str]) -> tuple[str | None, str | None]:
    """The factor as the run spells it. None if the run leaves it out."""
    if answer.factor is None:
        return None, None
    return factors.get(factor_key(answer.factor)), form.stamp.factor_headers[answer.factor]


def _factor_keys(factors: pl.Series) -> pl.Series:
    keys = {word: canonical_factor(word) or factor_key(word) for word in factors.drop_nulls().unique()}
    return factors.replace(keys) if keys else factors


def _check_scale(forms: Sequence[ReturnedForm], scale: int) -> None:
    first = forms[0]
    if other := next((form for form in forms if form.stamp.scale != first.stamp.scale), None):
        raise InputError(
            f"{first.source} is rated from 1 to {first.stamp.scale}, and {other.source} from 1 to {other.stamp.scale}. "
            "Ratings on two scales cannot be pooled. Score them apart."
        )
    if first.stamp.scale != scale:
        raise UsageError(
            f"{first.source} asked for ratings from 1 to {first.stamp.scale}, but the scale is set to {scale}. "
            f"Give --scale {first.stamp.scale}."
        )


def _cells(form: ReturnedForm) -> dict[tuple[str, str | None], set[str]]:
    cells = defaultdict(set)
    for answer in form.answers:
        cells[answer.item, answer.factor].add(" ".join(answer.typed.split()))
    return dict(cells)


def _copies(forms: Sequence[ReturnedForm]) -> dict[str, str]:
    """Each copy's source, and its original's. Nothing tells which of two differing copies is meant, so they raise."""
    copied: dict[str, str] = {}
    kept: defaultdict[tuple[str, int], list[ReturnedForm]] = defaultdict(list)
    for form in (form for form in forms if form.answers):
        earlier, items = kept[form.stamp.expert, form.stamp.round], {item.item for item in form.items}
        original = next((other for other in earlier if any(item.item in items for item in other.items)), None)
        if original is None:
            earlier.append(form)
            continue
        ours, theirs = _cells(form), _cells(original)
        if differing := [cell for cell in [*ours, *theirs] if ours.get(cell) != theirs.get(cell)]:
            item, factor = cell = differing[0]
            one, other = (repr(min(cells[cell])) if cell in cells else "blank" for cells in (theirs, ours))
            raise InputError(
                f"{original.source} and {form.source} are both {form.stamp.expert}'s form of round {form.stamp.round}, "
                f"and they differ in {counted(len(set(differing)), 'cell')}: {factor or 'the comment'} of {item!r} is "
                f"{one} in the first and {other} in the second. Remove one. If another expert filled it in, "
                "copy those answers into a form of their own, from `fmea forms`."
            )
        copied[form.source] = original.source
    return copied
