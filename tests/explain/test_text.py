import contextlib
import io
from functools import cache

import polars as pl
import pytest

from fmea_frames._cli.main import main
from fmea_frames._explain import explanation as explaining
from fmea_frames._model.methods import METHODS
from tests.explain.runs import explanation, lines, score_lines, sure, text
from tests.support.command import publish


class Terminal(io.StringIO):
    def isatty(self):
        return True


def assert_in_order(due, shown):
    rest = iter(shown)
    assert [line for line in due if line not in rest] == []


def test_rotor_blade_fm1_can_be_followed_to_the_papers_score(rotor_blades):
    due = [
        "FM1: rank 4 of 17 by nrpn, with a score of 3.8127",
        "review The rank depends on the method: from 4 to 9.",
        "E1 7 3: 0.4000 2",
        "widened 6: 0.1000, 7: 0.8000, 8: 0.1000",
        "negated 6: 0.4500, 7: 0.1000, 8: 0.4500",
        "negated 3: 0.6000, 4: 0.4000",
        "term = En ^ exp(-Hn)",
        "S E1, E2, E3 7.0000 1.3690 1.6404",
        "O E1 3.4000 0.9710 1.5896",
        "E1 1.6404 × 1.5896 × 1.1928 = 3.1104",
        "E2 1.6404 × 2.3431 × 1.1928 = 4.5848",
        "E3 1.6404 × 1.9128 × 1.1928 = 3.7428",
        "nrpn (3.1104 + 4.5848 + 3.7428) / 3 = 3.8127",
        "This is the published nrpn, 3.8127.",
        "mvrpn 42.5600 9 3 ratings fused by Dempster's rule",
        "E1 4.1638 +0.3511 3 Low",
    ]
    assert_in_order(due, lines(rotor_blades, "FM1"))


def test_weights_and_a_skipped_factor_are_worked_through(mixed):
    due = [
        "description Seal leaks when dry",
        "plant Graz",
        "Cy 10 1-10 skipped",
        "D for Cy",
        "term (1.0000 + 1.8968) / 2 = 1.4484",
        "H (0.9219 + 0.9219) / 2 = 0.9219",
        "Cy 2.4989^1.5000 × 1.0001^0.7500 × 1.4484^0.7500 = 5.2157",
        "Cy (0.9219 + 9.9986 + 0.9219) × 0.8000 = 9.4740",
        "dewrpn (6.8989 × 3.7372 + 2.8457 × 3.1881 + 9.4740 × 5.2157) / 19.2186 = 4.3847",
    ]
    assert_in_order(due, lines(mixed, "P-007", "--method", "dewrpn"))


def test_fusion_shows_each_kernel_the_discount_and_the_fallback(mixed):
    due = [
        "1. Fuse S.",
        "With the weak kernel:",
        "spread 9: 0.1111, 10: 0.8889",
        "discounted 1-10: 0.2000, 9: 0.0889, 10: 0.7111",
        "Total conflict: no rating is shared. Try the next wider kernel.",
        "With the moderate kernel:",
        "With the strong kernel:",
        "rating (1.0000 × 9.0000 + 1.0000 × 2.0000 + 0.8000 × 10.0000) / 2.8000 = 6.7857",
        "3. Fuse D.",
        "With the moderate kernel:",
        "products 3: 0.0036",
        "conflict 0.9964 (1 - K = 3.5714e-03)",
        "fused 3: 1.0000",
    ]
    assert_in_order(due, lines(mixed, "P-007", "--method", "gaussian_rpn"))


def test_a_tiny_mass_is_not_shown_as_0_nor_a_near_total_conflict_as_1(tmp_path):
    doubters = [f"a,E{n},S,{rating},,{mass}" for n in range(3) for rating, mass in ((9, 0.99999), (2, 0.00001))]
    out = score_lines(tmp_path / "out", [*doubters, "a,E3,S,2,,"], "--factors", "S")
    due = ["said 2: 1.00e-05, 9: 1.0000", "conflict above 0.9999 (1 - K is too small to show, but not 0)"]
    assert_in_order(due, lines(out, "a", "--method", "mvrpn"))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_text_fits_a_terminal_and_loses_no_number(mixed, method, monkeypatch):
    monkeypatch.setattr(explaining, "explain", cache(explaining.explain))  # once for the terminal and the pipe
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "dumb")
    with contextlib.redirect_stdout(Terminal()) as terminal:
        assert main(["explain", str(mixed), "P-007", "--method", method]) == 0
    assert max(map(len, terminal.getvalue().splitlines())) <= 80

    def numbers(shown):
        return [word for word in shown.split() if "." in word and word[0].isdigit()]

    assert numbers(terminal.getvalue()) == numbers(text(mixed, "P-007", "--method", method))


@pytest.mark.slow
def test_users_text_stays_text(tmp_path):
    item, expert, factor = "a'; --\x1b[2J", "[bold]E\x07[/bold]\nThis is", "{0}\x9b"
    rows = {"item": item, "expert": [expert, "Bo"], "factor": factor, "rating": [3, 4], "description": "\u202e{x} %s"}
    pl.DataFrame(rows).write_parquet(tmp_path / "ratings.parquet")
    out = publish(tmp_path / "ratings.parquet", tmp_path / "out", "--factors", factor)
    for options in (["--method", "dewrpn"], ["--method", "mvrpn"], ["--format", "json"]):
        assert not set(text(out, item, *options)) & set("\x1b\x07\x9b\u202e")
    assert "[bold]E\\x07[/bold] This is 3" in lines(out, item)
    assert explanation(out, item)["experts"][0]["expert"] == expert


def test_the_title_of_a_run_ranked_by_priority_gives_both_keys(tmp_path):
    out = score_lines(tmp_path / "out", sure("a", "E", 10, 6, 1) + sure("b", "E", 5, 5, 5), "--rank-by=action_priority")
    assert lines(out, "a")[0] == "a: rank 1 of 2 by Action Priority (High), then rpn (60.0000)"
    assert explanation(out, "a")["method"] == explanation(out, "a", "--method", "action_priority")["method"] == "rpn"
