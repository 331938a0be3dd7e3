"""The steps that turn masses into other masses, each in a sentence."""

from fmea_frames._evidence.transforms import WIDENING

RULES = {
    "widened": "a sure rating x becomes x-1: {}, x: {}, x+1: {}, even past the ends of the scale; "
    "any other belief stays as it is".format(*WIDENING),
    "negated": "each of the n widened masses m becomes (1 - m) / (n - 1); a lone mass stays as it is",
    "shared": "the ratings of a range share its widened mass equally (the pignistic probability p)",
    "spread": "each single rating shares its mass with its neighbours by the kernel, which is cut at the ends of the "
    "scale and rescaled to 1; ranges stay, and so does a panel that states only one rating",
    "discounted": "each mass but \"don't know\" is multiplied by the expert's weight; what is lost goes to the "
    "smallest range that covers all that the panel states",
}
