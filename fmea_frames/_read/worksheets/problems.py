"""Everything that the reader warns of. A problem is a value until the end, when this table words it."""

from collections.abc import Collection, Iterable
from itertools import groupby
from typing import Literal, NamedTuple

from fmea_frames._base.words import counted
from fmea_frames._model.rows import ActionWarning

_RUNS_SHOWN = 12
_ONE_WAY_OUT = "To read it instead, remove the other sheet from a copy of the workbook, or skip that in a layout."
_ISO_DATES = "Write dates as 2026-03-25"


class Wording(NamedTuple):
    what: str
    cure: str = ""
    kind: Literal["warning", "action", "notice"] = "warning"
    """An `action` warning bears on no score. A `notice` tells what the user excluded, and `--strict` ignores it."""


WORDINGS = {
    # What the user excluded.
    "sheets_excluded": Wording("{place}: {by} leaves out {sheets}.", kind="notice"),
    "rows_excluded": Wording("{place}: the layout leaves out {rows}.", kind="notice"),
    "matches_nothing": Wording("{place}: the layout's {key} has {texts}, which nothing here matches.", kind="notice"),
    # Sheets, tables and rows that are left out.
    "sheet_left_out": Wording("{place} is left out: {reason}"),
    "table_left_out": Wording("{place}: the table {where} is left out: {reason}"),
    "rows_left_out": Wording(
        "{place}: left out {rule}, despite a name and ratings or an action: {rows}, such as {name!r}.",
        "Settle that in a layout, with keep_rows or skip_rows. `fmea check --save-layout FILE` writes one.",
    ),
    "rows_above": Wording(
        "{place}: left out above the header, despite a name and ratings: {rows}, such as {name!r}.",
        "Move items below the header. Name any other such row in a layout's skip_rows.",
    ),
    "lone_question": Wording("{place}: a question without one for the other factors is left out: {columns}."),
    "lacks_factor": Wording(
        "{place} rates {present}, but nothing rates {missing} for the same items.",
        "Give each factor a sheet, a file or a caption with its name, or score without: --factors {flag}.{outcome}",
    ),
    "rated_elsewhere": Wording("{place} is left out, as {other} rates the same items.", _ONE_WAY_OUT),
    "revised_sheet_left_out": Wording(
        "{place} is left out: it holds revised ratings, and no row of {other} has the id or text of one of its rows.",
        "Give the rows the same ids or texts, or read it alone with --sheet.",
    ),
    "revised_rows_left_out": Wording(
        "{place}: the revised ratings in {rows} are left out, as no single row of {other} has that id or text.",
        "Give both rows the same id.",
    ),
    # What was read, and perhaps should not have been.
    "hidden_sheet": Wording("{place} is hidden, and was read.", "To leave it out, delete it or pick one with --sheet."),
    "hidden_rows": Wording("{place}: hidden or filtered rows were read too ({numbers})."),
    "struck_rows": Wording(
        "{place}: rows with struck-through cells were read too ({numbers}).", "Delete what is withdrawn."
    ),
    "example_sheet": Wording(
        "{place}: {sheet!r} is ranked with the others.",
        "If it is only a template's example, delete it, or pick yours with --sheet.",
    ),
    "revised_as_items": Wording(
        "{place} seems to hold revised ratings, but its rows are on no other sheet, "
        "so they are read as items of their own.",
        "If they are the same items, give them the same ids or texts.",
    ),
    "revised_as_initial": Wording(
        "{place} seems to hold revised ratings. They are scored, as no initial ones were found on {sheets}.",
        "If that is meant, pick the sheet with --sheet.",
    ),
    "answers_again": Wording(
        "{place}: {name!r} answers again in row {row}, and each row counts as an expert.",
        "If it is one person, delete the answers that no longer hold.",
    ),
    # Guesses that the user should confirm.
    "encoding": Wording("{place} {doubt}.", "If that is wrong, save it as UTF-8."),
    "factors_by_rpn": Wording(
        "{place}: {reading}, since that gives the typed RPN in {column}.", "If that is right, say so with {flags}."
    ),
    "unnamed_texts": Wording(
        "{place}: no header names the failure mode, so the items are described by {column}.",
        "Name the right column with --column failure_mode=HEADER. The others are {others}.",
    ),
    "unnamed_experts": Wording(
        "{place}: {column} is read as the experts, as the same names rate each failure mode once.",
        "{flag} confirms that, and --column expert=- denies it.",
    ),
    "numbered_sets": Wording(
        "{place}: {column} is read as the failure modes, and each numbered set of ratings as one expert's.",
        "--expert-from block confirms that. If each row is a person's, add {flag}.",
    ),
    "unread_column": Wording(
        "{place}: the column {name!r} is not read{outcome}.",
        "If it {content}, add {flag}; {denial} says that it does not.",
    ),
    "short_scale": Wording(
        "{place}: {where} the scale 1-{top}, but the run's is 1-{scale}.",
        "Ratings on a shorter scale rank too low: score them with --scale {top}, "
        "or have them converted with `scale = {top}` in a layout.",
    ),
    "effect_without_cause": Wording(
        "{place}: row {row} rates an effect but no cause, so the causes of its failure mode get the highest severity. "
        "{others}, as from row {other_row}.",
        "If each effect has its own cause, fill that in. "
        "If effects and causes are separate lists, merge the cause above and its ratings down over the row.",
    ),
    # Flags that find nothing to apply to.
    "no_revised_ratings": Wording("{place} has only one set of ratings, so --ratings revised reads that."),
    "no_blocks": Wording("{place} has no blocks of ratings for --expert-from block to apply to."),
    "own_experts": Wording("{place} names its experts itself, so --expert-from does not apply to it."),
    # Cells.
    "broken_text": Wording("{place}, cell {cell} holds {what}{more}.", "Mend it, or type the text."),
    "typed_rpn": Wording(
        "{place}: the typed RPN in {name!r} differs from S × O × D in {count} ({cases}).", "The scores use the ratings."
    ),
    # Ids.
    "ids_from_text": Wording(
        "{place}: the id column does not tell the rows apart (see {seen} in row {row}), "
        "so the ids of {items} are made from their text.",
        "If it does so together with another column, name both with --key.",
    ),
    "worded_differently": Wording(
        "{place}, row {row}: the experts word the failure mode or cause of {id!r} differently ({items}).",
        "Rows with one id are read as one item; --column item=- matches them by their text instead.",
    ),
    "same_text": Wording(
        "{count:,} rows have the same text as another, such as {place}. Each is an item of its own.{cure}"
    ),
    # Actions.
    "actions_left_out": Wording(
        "{place}: the actions in {rows} are left out, as no single item has that id or failure mode.",
        "Give each the id of its item, or skip it in a layout.",
        "action",
    ),
    "unknown_ids": Wording(
        "{place}: the actions in {rows} also cite ids that no item has, such as {id!r}.", "Correct them.", "action"
    ),
    "date_order": Wording(
        "{place} holds {text!r}, which could be day first or {other} first, and its column does not settle that. "
        "The due date is left empty{more}.",
        f"{_ISO_DATES}, or add (dd/mm/yyyy), (mm/dd/yyyy) or (yy/mm/dd) to the header.",
        "action",
    ),
    "against_header": Wording(
        "{place} holds {text!r}, but its header says that the {order} comes first. It is read as {day}, "
        "against the header{more}.",
        f"{_ISO_DATES}, or correct the header. Check the column's other dates too.",
        "action",
    ),
    "which_action": Wording(
        "{place} holds {text!r}, and it cannot be told which action that is about. "
        "What has no sure place is left out, and closes no action{more}.",
        'Number the actions and this cell alike, as in "1. Done 2. Open", or give each action a row.',
        "action",
    ),
    "no_day": Wording(
        "{place} holds {text!r}, which names no one day. The due date is left empty{more}.", f"{_ISO_DATES}.", "action"
    ),
    "revised_rating": Wording(
        "{place} holds {text!r}, which is not a rating from 1 to {scale}. "
        "The revised rating and RPN are left empty{more}.",
        "Correct it, or leave it blank to keep the initial rating.",
        "action",
    ),
    # Forms.
    "formula_comment": Wording(
        "{place}, cell {cell}: the comment is a formula with no saved value, and is left out.", "Type it again as text."
    ),
    "added_rows": Wording(
        "{place}: rows that name no item of the form are left out ({numbers}): {texts}.",
        "Restore the ID, or add a new failure mode to the worksheet and write forms for it.",
    ),
    "added_column": Wording(
        "{place}: column {letter}{name} is not one of the form's, and is left out: {texts}.",
        "Move ratings under their factor, and remarks under {comment!r}.",
    ),
    "added_sheet": Wording(
        "{place} is not one of the form's sheets, and is left out: {texts}.",
        "Add a new failure mode to the worksheet, and write forms for it.",
    ),
    "other_words": Wording(
        "{place}, row {row}: {typed!r} was typed over {name!r}. The answers still count for {name!r}.",
        "If that is another failure mode, clear them, and add it to the worksheet.",
    ),
    "typed_over": Wording(
        "{place}: {cells} under {header!r} changed, such as {cell} to {text!r}. That column is never read.",
        "Type a new answer under {factor!r}.",
    ),
    "source_of_forms": Wording(
        "The forms were made from {place}, and any ratings in it now count beside the panel's.",
        "To take only its texts and actions, leave it out of the inputs and give it as --items.",
    ),
    "among_forms": Wording(
        "{place} lies among the forms but is none, so it is read as a worksheet, and its ratings count beside theirs.",
        "If they should not, move it away.",
    ),
    "missing_round": Wording(
        "The inputs have round {last} but not round {missing}. "
        "A later round holds only some items, and only the answers that changed.",
        "Give all the rounds together.",
    ),
    "further_factors": Wording("The forms also ask for {factors}.", "To score that, add it to --factors."),
}


class Problem:
    """A rule of `WORDINGS`, the place where it applies, and the facts that its wording needs."""

    def __init__(self, rule: str, place: object = "", /, **facts: object) -> None:
        self.rule, self.place, self.facts = rule, place, facts

    @property
    def wording(self) -> Wording:
        return WORDINGS[self.rule]

    def __str__(self) -> str:
        return f"{self.wording.what} {self.wording.cure}".strip().format(place=self.place, **self.facts)


def worded(problems: Iterable[Problem]) -> list[str]:
    """The warnings among the problems, each once."""
    kinds = {"warning": str, "action": ActionWarning}
    return list(dict.fromkeys(kinds[p.wording.kind](p) for p in problems if p.wording.kind in kinds))


def notices(problems: Iterable[Problem]) -> list[str]:
    return list(dict.fromkeys(str(problem) for problem in problems if problem.wording.kind == "notice"))


def row_numbers(rows: Iterable[int]) -> str:
    """The rows as runs, such as "3, 7-9"."""
    runs = [[row for _, row in run] for _, run in groupby(enumerate(sorted(set(rows))), lambda pair: pair[1] - pair[0])]
    shown = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:_RUNS_SHOWN]]
    left_out = sum(map(len, runs[_RUNS_SHOWN:]))
    return ", ".join(shown) + (f" and {left_out:,} more" if left_out else "")


def counted_rows(rows: Collection[int]) -> str:
    """The rows with their count, such as "4 rows (3, 7-9)"."""
    return f"{counted(len(rows), 'row')} ({row_numbers(rows)})"
