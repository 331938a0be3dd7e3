"""Small runs to explain, and the command's answers about them."""

import json

from tests.support.command import fmea, publish

MIXED = [
    *("P-007,Anna,S,9,,", "P-007,Anna,O,3,5,0.6", "P-007,Anna,O,6,,0.2", "P-007,Anna,D,1,,"),
    *("P-007,Bo,S,2,,", "P-007,Bo,O,4,,0.3", "P-007,Bo,O,5,,0.3", "P-007,Bo,O,7,,0.4", "P-007,Bo,D,5,,"),
    *("P-007,Cy,S,10,,", "P-007,Cy,O,,,1"),
    *("held,Bo,S,11,,", "held,Bo,O,2,,"),
    "idle,,,,,",
    *("shared,Bo,S,5,,", "shared,Bo,O,5,,", "shared,Cy,O,4,,", "shared,Cy,D,5,,", "shared,Anna,O,3,,"),
    *("alone,Anna,S,5,,", "alone,Anna,O,5,,", "alone,Anna,D,5,,"),
]


def score_lines(out, lines, *options):
    source = out.with_name(f"{out.name}.csv")
    source.write_text("\n".join(["item,expert,factor,rating,rating_high,mass", *lines, ""]), encoding="utf-8")
    return publish(source, out, *options)


def sure(item, expert, *ratings):
    return [f"{item},{expert},{factor},{rating},," for factor, rating in zip("SOD", ratings, strict=True)]


def text(out, item, *options):
    done = fmea("explain", out, item, *options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def lines(out, item, *options):
    """The text's lines, without their alignment."""
    return [" ".join(line.split()) for line in text(out, item, *options).splitlines()]


def explanation(out, item, *options):
    return json.loads(text(out, item, "--format", "json", *options))
