"""Who changed what."""

import random

import polars as pl

import fmea_frames as ff
from tests.query.folders import score_rows, sure
from tests.support.command import fmea


def changed(out, before, now, *options, columns="item, expert, factor, change, previous_rating, rating"):
    score_rows(out, before, "--as-of", "2026-03-01")
    score_rows(out, now, "--as-of", "2026-03-02", *options)
    return sorted(ff.query(out, f"select {columns} from rating_changes").rows())


def test_each_kind_of_change(out):
    same = [*sure("A", "Ann", 5, 5, 5), "A,,Bo,D,2,,"]
    before = [*same, "A,,Bo,S,7,,", "A,,Bo,O,3,,", "A,,Cy,S,5,,0.5", "A,,Cy,S,7,,0.5", "A,,Cy,O,4,,", "A,,Cy,D,4,,"]
    now = [*same, "A,,Bo,S,7,,0.7", "A,,Bo,O,1,10,", "A,,Cy,S,4,8,", "A,,Cy,O,6,,", "A,,Di,D,9,,"]
    columns = "expert, factor, change, previous_rating, rating, previous_belief, belief"
    assert changed(out, before, now, columns=columns) == [
        ("Bo", "O", "changed", 3, None, "3", "?"),
        ("Bo", "S", "doubt", 7, 7, "7", "7: 70%, ?: 30%"),
        ("Cy", "D", "withdrawn", 4, None, "4", None),
        ("Cy", "O", "changed", 4, 6, "4", "6"),
        ("Cy", "S", "doubt", 6, 6, "5: 50%, 7: 50%", "4-8"),
        ("Di", "D", "added", None, 9, None, "9"),
    ]


def test_two_experts_who_swap_their_ratings_do_not_cancel_out(out):
    before, now = ([*sure("A", "Ann", a, 5, 5), *sure("A", "Bo", b, 5, 5)] for a, b in ((3, 7), (7, 3)))
    assert changed(out, before, now) == [("A", "Ann", "S", "changed", 3, 7), ("A", "Bo", "S", "changed", 7, 3)]


def test_a_held_back_item_and_an_expert_of_weight_0_withdrew_nothing(out, tmp_path):
    (weights := tmp_path / "weights.csv").write_text("expert,weight\nBo,0\n")
    panel = [*sure("A", "Ann", 5, 5, 5), *sure("A", "Bo", 6, 5, 5)]
    before, now = ([*panel, *sure("B", "Ann", severity, 5, 5)] for severity in (5, 11))
    assert changed(out, before, now, "--weights", weights) == []


def test_it_follows_the_pairing_of_changes(out):
    def night(day, *rows):
        lines = [f"{number},{mode},{severity},4,{len(mode) % 9 + 1}" for number, (mode, severity) in enumerate(rows, 1)]
        out.with_suffix(".csv").write_text("\n".join(["No,Failure mode,S,O,D", *lines]))
        ff.run(out.with_suffix(".csv"), out, as_of=day)

    night("2026-03-01", ("Seal leaks", 5), ("Shaft breaks", 9), ("Bearing seizes up", 7))
    assert ff.query(out, "from rating_changes").is_empty()
    night("2026-03-02", ("Paint peels", 2), ("Seal leaks", 6), ("Shaft breaks", 9))
    query = "select item, previous_item, item_change, change, previous_rating, rating from rating_changes"
    assert ff.query(out, f"{query} where factor = 'S' order by item").rows() == [
        ("1", None, "new", "added", None, 2),
        ("2", "1", "up", "changed", 5, 6),
        (None, "3", "removed", "withdrawn", 7, None),
    ]


def test_random_nights_against_a_plain_comparison(out):
    rng = random.Random(20)
    nights = []
    for day in (1, 2):
        seats = [(f"F{n}", e, f) for n in range(60) for e in "abc" for f in "SOD" if e == "a" or rng.random() < 0.9]
        nights.append({seat: rng.choice([(4, 1.0)] * 8 + [(4, 0.6), (5, 1.0)]) for seat in seats})
        rows = [(*seat, *said) for seat, said in nights[-1].items()]
        frame = pl.DataFrame(rows, ["item", "expert", "factor", "rating", "mass"], orient="row")
        ff.run(frame, out, as_of=f"2026-03-0{day}")
    differing = {seat for seat in nights[0] | nights[1] if nights[0].get(seat) != nights[1].get(seat)}
    expected = [(*seat, *(night.get(seat, [None])[0] for night in nights)) for seat in sorted(differing)]
    query = "select item, expert, factor, previous_rating, rating from rating_changes order by all"
    assert ff.query(out, query).rows() == expected != []


def test_an_answer_that_cannot_be_known_says_so(out):
    assert changed(out, sure("A", "Ann", 5, 5, 5), sure("A", "Ann", 6, 5, 5), "--scores-only") == []
    score_rows(out, sure("A", "Ann", 7, 5, 5), "--as-of", "2026-03-03")
    done = fmea("query", out, "from rating_changes")
    assert (done.returncode, "was made with --scores-only" in done.stderr) == (0, True)
