"""Cards, outlines, two-factor sheets, several ratings in one cell, and texts under odd headers."""

import openpyxl
import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._read.worksheets import vocabulary
from fmea_frames._read.worksheets.formats import delimited, xlsx
from fmea_frames._read.worksheets.header_meaning import header_meaning
from tests.actions.scoring import scored
from tests.worksheets.sheets import read

ITEMS = [("L1", "Hinge snaps", 8, 3, 4), ("L2", "Seal leaks", 6, 5, 3)]
CARDS = {
    "fields": "| Field | Value |\n|-|-|\n| ID | {0} |\n| Failure mode | {1} |\n| **Severity (S)** | {2} |\n"
    "| Occurrence (O) | {3} |\n| Detection (D) | {4} |",
    "a heading": "| Factor | Rating | Why |\n|-|-|-|\n| Severity | {2} | bad |\n| Occurrence | {3} | rare |\n"
    "| Detection | {4} | seen |",
    "one row": "| S | O | D | RPN |\n|-|-|-|-|\n| {2} | {3} | {4} | |",
}


@pytest.mark.parametrize("card", CARDS)
def test_a_table_for_each_failure_mode(typed, card):
    text = "\n\n".join(f"### {item[0]}: {item[1]}\n\n{CARDS[card].format(*item)}" for item in ITEMS)

    found = read(typed(text, "a.md"))

    assert (found.items, found.ratings(), found.warnings) == (["L1", "L2"], ["8 3 4", "6 5 3"], [])
    assert found.texts("failure_mode") == ["Hinge snaps", "Seal leaks"]


def test_a_summary_and_its_cards_are_read_once(typed):
    summary = "| ID | Failure mode | S | O | D |\n|-|-|-|-|-|\n| L1 | Hinge snaps | 8 | 3 | 4 |\n"
    cards = "\n\n".join(f"### {item[1]}\n\n{CARDS['fields'].format(*item)}" for item in ITEMS)

    for text in (summary, summary + "| L2 | Seal leaks | 6 | 5 | 3 |\n"):
        found = read(typed(f"{text}\n{cards}", "a.md"))
        assert (found.items, found.warnings) == (["L1", "L2"], [])


@pytest.mark.parametrize("is_stacked", [True, False])
def test_cards_on_sheets_name_their_own_cells(saved, is_stacked):
    cards = [
        f"Failure mode: | {mode} \n Severity | {s} \n Occurrence | 3 \n Detection | 4"
        for mode, s in (("Leak", 8), ("Jam", "#DIV/0!"))
    ]

    found = read(saved("\n | \n".join(cards) if is_stacked else dict(zip("AB", cards, strict=True)), "xlsx"))

    assert (found.ratings(), list(found.problems)) == (["8 3 4", "! 3 4"], ["B7" if is_stacked else "B2"])


@pytest.mark.parametrize(
    "text",
    [
        """Type | Description | Rating
        Function | Hold the lid \n Failure mode | Hinge snaps
        Cause | Thin web | 2 \n Control | Cycle test | 5 \n Effect | Lid falls | 9
        Cause | Cold | 3 \n Control | None | 10 \n Control | Cold test | 6 \n Effect | Rattle | 1""",
        """Level | Text | S | O | D
        Function | Hold the lid \n Failure mode | Hinge snaps \n Effect | Lid falls | 9 \n Effect | Rattle | 1
        Cause | Thin web || 2 | 5 \n Cause | Cold || 3 | 6""",
    ],
)
def test_an_outline_has_an_item_per_cause(saved, text):
    found = read(saved(text))

    assert (found.ratings(), found.texts("cause"), found.warnings) == (["9 2 5", "9 3 6"], ["Thin web", "Cold"], [])
    assert (found.texts("component"), found.texts("effect")) == (["Hold the lid"] * 2, ["Lid falls; Rattle"] * 2)


def test_a_rated_row_of_an_unknown_kind_gets_a_warning(saved):
    text = "Type | Text | Rating \n Failure mode | Leak \n Effect | Wet | 4 \n Cause | Wear | 2 \n Trigger | Frost | 3"

    assert "1 row (5), such as 'Frost'" in read(saved(text), factors="S,O").warnings[0]


@pytest.mark.parametrize("cell", ["8-1-4=32", "8 x 1 x 4 = 32", "32 (8/1/4)", "8/1/4", "O=1, S=8, D=4", "S8 O1 D4"])
def test_revised_ratings_in_one_cell(saved, cell):
    path = saved(f"ID | S | O | D | RPN | Action | RPN after \n A | 8 | 3 | 4 | 96 | Rib | {cell} \n B | 2 | 2 | 2 | 8")

    assert (read(path).ratings(), read(path, ratings="revised").ratings()) == (["8 3 4", "2 2 2"], ["8 1 4", "2 2 2"])
    assert scored(path).actions["revised_rpn"].to_list() == [32]


def test_initial_ratings_in_one_cell_and_one_that_is_cut_short(saved):
    found = read(saved("Failure mode | S/O/D \n Leak | 8/3/4 \n Jam | 2/2/5 \n Rust | 7-8"))

    assert found.ratings() == ["8 3 4", "2 2 5", "! ! !"]


TWO = (
    "Risk | Likelihood | Grade | Sum | Impact \n Leak | 2 | 3 | 6 | Wet \n "
    "Jam | 4 | 2 | 8 | Stop \n Rust | 7 | 2 | 14 | Wet"
)


def test_a_product_under_any_header_shows_the_second_factor(saved):
    assert read(saved(TWO), factors="S,O").ratings() == ["3 2", "2 4", "2 7"]


@pytest.mark.parametrize(
    ("text", "says", "never"),
    [
        (TWO, "--factors S,O", "--labels"),
        ("Risk | Severity | Likelihood | Total \n Leak | 2 | 3 | 6 \n Jam | 4 | 2 | 8", "--factors S,O", "D=Total"),
        (
            "Failure mode | S | O | Detection \n Leak | 2 | 3 | Audit \n Jam | 4 | 2 | Audit",
            "--factors S,O",
            "--labels",
        ),
        (
            "Failure mode | S | O | Detection \n Leak | High | Low | Hand check",
            '"High=N,Low=N". Add --factors S,O',
            "check=",
        ),
        ("Failure mode | S | O | D \n Leak | Tinggi | Rendah | Tinggi", "Rendah=N,Tinggi=N", "fmea forms"),
        (
            "Failure mode | Effect | Detection \n Leak | Wet | Cycle test \n Jam | Stop | Audit",
            "fmea forms",
            "--labels",
        ),
    ],
)
def test_a_refusal_offers_only_what_fits(saved, text, says, never):
    with pytest.raises(ff.InputError) as refusal:
        read(saved(text))

    assert (says in str(refusal.value), never in str(refusal.value)) == (True, False), refusal.value


@pytest.mark.parametrize(("top", "rating", "is_warned"), [(5, 4, True), (10, 4, False), (5, 8, False)])
def test_a_legend_shows_a_short_scale(saved, top, rating, is_warned):
    legend = "Rating | Severity | Occurrence \n" + "\n".join(f"{n} | s{n} | o{n}" for n in range(1, top + 1))

    found = read(saved({"Key": legend, "FMEA": f"Failure mode | S | O | D \n Leak | {rating} | 2 | 3"}, "xlsx"))

    assert ["--scale 5" in warning for warning in found.warnings] == [True] * is_warned


@pytest.mark.parametrize(
    ("headers", "name", "text"),
    [
        ("Process step ID | Process step and function", "component", "second text"),
        ("Operation no. | Operation / function", "component", "second text"),
        ("Component | Detection mechanism", "cause", None),
        ("Safety mechanism | Failure mechanism", "cause", "second text"),
    ],
)
def test_the_right_text_column(saved, headers, name, text):
    found = read(saved(f"{headers} | Failure mode | S | O | D \n S10 | second text | Leak | 8 | 3 | 4"))

    assert found.texts(name) == [text]


def test_a_choice_among_unknown_text_columns_is_pointed_out(saved):
    assert "--column failure_mode" in read(saved("Tahap | Jenis | S | O | D \n Cetak | Patah | 8 | 3 | 4")).warnings[0]
    assert read(saved("Jenis | S | O | D \n Patah | 8 | 3 | 4")).warnings == []


@pytest.mark.parametrize("cell", ["XFD5", "ALL900"])
def test_a_stray_cell_far_to_the_right_makes_no_empty_columns(tmp_path, monkeypatch, cell):
    book, made = openpyxl.Workbook(), []
    for row in (["ID", "S", "O", "D"], ["A", 8, 3, 4]):
        book.active.append(row)
    book.active[cell] = "x"
    book.save(tmp_path / "a.xlsx")
    text_column = xlsx.text_column
    monkeypatch.setattr(xlsx, "text_column", lambda name, values: made.append(name) or text_column(name, values))

    assert (read(tmp_path / "a.xlsx").ratings(), len(made)) == (["8 3 4"], 5)


def test_a_stray_field_far_to_the_right_makes_no_empty_columns(typed, monkeypatch):
    widths, tidy = [], delimited.tidy
    monkeypatch.setattr(
        delimited, "tidy", lambda name, cells, *more: widths.append(cells.width) or tidy(name, cells, *more)
    )
    rows = ["ID,S,O,D", *(f"F{n},8,3,4" for n in range(5))]

    found = read(typed("".join(f"{row}{',' * 16_000}{'x' * (row[1] == '2')}\n" for row in rows)))

    assert (found.ratings(), max(widths) < 10) == (["8 3 4"] * 5, True)


def test_a_short_word_counts_only_in_a_sheet_of_its_language():
    def is_revised(*texts):
        with vocabulary.in_languages_of(texts):
            return vocabulary.words("revised").occur_in(header_meaning("Gravità po").rest)

    assert (is_revised("Modo di guasto", "Gravità"), is_revised("Rodzaj wady", "Przyczyna")) == (False, True)


def test_a_star_stands_for_letters_of_any_script():
    assert vocabulary.Phrases(["причин*"]).search("возможные причины")[0] == "причины"


@pytest.mark.parametrize(
    "text",
    [
        """Failure mode | Leak | Jam \n Cause | Wear | Burr \n Severity | 8 | 4 \n Occurrence | 3 | 5
        Detection | 4 | 2""",
        """Failure mode | Leak | Severity | 8 \n Cause | Wear | Occurrence | 3 \n Effect | Wet | Detection | 4 \n |
        Failure mode | Jam | Severity | 4 \n Cause | Burr | Occurrence | 5 \n Effect | Stop | Detection | 2""",
        """Failure mode 1: Leak \n Cause | S | O | D \n Wear | 8 | 3 | 4 \n |
        Failure mode: | Jam \n Cause | S | O | D \n Burr | 4 | 5 | 2""",
        """Failure mode | Effect | S | Cause | O | D \n Leak \n | Wet | 8 \n ||| Wear | 3 | 4
        Jam \n | Stop | 4 \n ||| Burr | 5 | 2""",
        """Type | Text | Rating \n Effect | Wet | 8 \n Failure mode | Leak \n Cause | Wear | 3 \n Control | Test | 4
        Effect | Stop | 4 \n Failure mode | Jam \n Cause | Burr | 5 \n Control | Look | 2""",
        """Failure mode 1 | Leak \n Cause | Wear \n Severity | 8 \n Occurrence | 3 \n Detection | 4
        FAILURE MODE 2 | Jam \n cause. | Burr \n SEVERITY | 4 \n Occurrence | 5 \n Detection | 2""",
    ],
    ids=["side by side", "two fields to a row", "under captions", "indented", "effects first", "other spellings"],
)
def test_each_failure_mode_gets_its_own_texts_and_ratings(saved, text):
    found = read(saved(text))

    items = zip(found.texts("failure_mode"), found.texts("cause"), found.ratings(), strict=True)
    assert (sorted(items), found.warnings) == ([("Jam", "Burr", "4 5 2"), ("Leak", "Wear", "8 3 4")], [])


def test_a_card_may_have_several_causes_and_actions(saved):
    card = """Failure mode | {} \n Cause | Water \n Cause | Dust \n Severity | 8 \n Occurrence | 3 \n Detection | 4
    Action | Coat \n Owner | Ana \n Action | Seal \n Owner | Bo \n"""

    result = scored(saved(card.format("Short") + card.format("Drift")))

    assert (result.scores["cause"].to_list(), result.warnings) == (["Water; Dust"] * 2, ())
    assert sorted(result.actions.select("action", "owner").rows()) == [("Coat", "Ana")] * 2 + [("Seal", "Bo")] * 2


def test_cards_with_ratings_before_and_after(typed):
    card = "### {}\n\n| Factor | Before | After |\n|-|-|-|\n| Severity | 8 | 8 |\n"
    card += "| Occurrence | 3 | 1 |\n| Detection | 4 | 2 |\n"

    result = scored(typed(card.format("Prop breaks") + card.format("GPS lost"), "a.md"))

    assert (result.scores["rpn"].to_list(), result.actions["revised_rpn"].to_list()) == ([96, 96], [16, 16])


@pytest.mark.parametrize(
    ("factors", "header", "cell"),
    [
        ("O | S | D", "RPN after", "2-7-3=42"),
        ("O | S | D", "New RPN (S x O x D)", "7 x 2 x 3 = 42"),
        ("O | S | D", "RPN after", "S7 O2 D3"),
        ("A | B | E", "RPZ neu (E x A x B)", "3 x 2 x 7 = 42"),
        ("O | S | D", "Revised (O, D)", "2, 3"),
    ],
)
def test_ratings_in_one_cell_follow_their_header_or_else_the_columns(saved, factors, header, cell):
    result = scored(saved(f"Failure mode | {factors} | Action | {header} \n Leak | 4 | 7 | 5 | Seal | {cell}"))

    assert result.actions.select("revised_severity", "revised_occurrence", "revised_detection").rows() == [(7, 2, 3)]


def test_revised_ratings_in_one_cell_may_stand_before_the_initial_ones(saved):
    result = scored(saved("RPN after | Action | D | O | S | Failure mode \n S7 O2 D3 | Seal | 5 | 4 | 7 | Leak"))

    assert (result.scores["rpn"].to_list(), result.actions["revised_rpn"].to_list()) == ([140], [42])


def test_a_german_frame_has_the_same_controls_as_its_file(saved):
    path = saved("Fehler | B | Vermeidungsmaßnahme | A | E \n Grat | 8 | Lehre | 3 | 4", "csv")

    for source in (path, pl.read_csv(path)):
        assert scored(source).actions.select("action", "controls").rows() == [(None, "Lehre")]
