"""What a form tells the expert. The examples follow the scale, so that each can be typed as it stands."""

from fmea_frames._model.form_stamp import Stamp

_MEANINGS = {
    "S": "How bad is the effect? 1 is harmless, and {scale} is the worst.",
    "O": "How often does the cause arise? 1 is almost never, and {scale} is almost always.",
    "D": "How likely is it to slip past the controls? 1 is almost sure to be caught, and {scale} is never caught.",
}


def meaning(factor: str, scale: int) -> str:
    return _MEANINGS.get(factor, "1 is the least risk, and {scale} is the most.").format(scale=scale)


def notations(stamp: Stamp) -> list[tuple[str, str, str]]:
    """What to type, its name, and what it says."""
    high = max(2, round(0.7 * stamp.scale))
    low, far = high - 1, max(1, round(0.3 * stamp.scale))
    return [
        (f"{high}", "a rating", "You are sure."),
        (f"{low}-{high}", "a range", "It lies somewhere in there, and you cannot say where."),
        (f"{far}: 40%, {high}: 60%", "a split", "It is one or the other, with these chances."),
        (f"{high} (70% sure)", "a doubt", "It is your best guess, but it could be anything."),
        ("?", "don't know", "You have thought about it, and cannot say."),
    ]


def blank(stamp: Stamp) -> str:
    return "A blank is no answer." if stamp.round == 1 else "A blank keeps your last answer."


def in_short(stamp: Stamp) -> list[str]:
    """The two lines above the table."""
    task = f"Rate each row from 1 to {stamp.scale} in the yellow cells, on your own."
    if stamp.round > 1:
        task = f"The panel is divided or unsure on these. Read what it said, and rate again from 1 to {stamp.scale}."
    examples = "   |   ".join(f"{name}  {typed}" for typed, name, _ in notations(stamp))
    return [f"{task} {blank(stamp)} The sheet Guide says more.", f"You can type:   {examples}"]


def advice(stamp: Stamp) -> list[str]:
    return [
        f"{blank(stamp)} Skip what you cannot judge.",
        "Give your reasons under Comment. In a later round the panel reads them without your name.",
        "The facilitator and the readers of the report can see who said what.",
        f"You may sort and rename this form. Do not pass it on: all that is in it counts as {stamp.expert}'s.",
    ]
