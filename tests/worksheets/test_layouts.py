"""What a layout file states is never guessed, and a layout that no longer fits stops the run."""

import json
import tomllib

import polars as pl
import pytest

import fmea_frames as ff
from fmea_frames._read.worksheets.formats import delimited
from tests.support.command import current, fmea, publish
from tests.worksheets.sheets import read, write

FMEA = """Lid FMEA
No. | Failure mode | Effect | S | O | D | Action | S | O | D
1 | Hinge snaps | Lid falls | 8 | 3 | 4 | Thicken the web | 8 | 1 | 4
2 | Seal leaks | Wet floor | 6 | 5 | 3
"""
SCALES = "Severity | Meaning | Occurrence | Detection \n" + "\n".join(f"{n} | e{n} | {n} | {n}" for n in range(1, 11))
FOREIGN = "Tahap | Jenis | Parah | Sering | Temu \n Cetak | Patah | 8 | 3 | 4 \n Pasang | Bocor | 6 | 5 | 3"
FOREIGN_COLUMNS = 'columns = { component = "Tahap", failure_mode = "Jenis", S = "Parah", O = "Sering", D = "Temu" }'


@pytest.fixture
def layout(tmp_path):
    def written(table, top=""):
        (tmp_path / "own.toml").write_text(f"version = 1\n{top}\n" + (table and f"[[table]]\n{table}"))
        return tmp_path / "own.toml"

    return written


def pinned(path, *options):
    """The layout that `check` saves for a file."""
    done = fmea("check", path, "--save-layout", target := path.with_suffix(".toml"), *options)
    assert done.returncode == 0, done.stderr
    return target


def test_the_saved_layout_names_each_column_by_its_header(saved):
    text = pinned(saved({"PFMEA": FMEA, "Scales": SCALES, "Cover": "Lid"}, "xlsx")).read_text()

    assert tomllib.loads(text) == {
        "version": 1,
        "skip_sheets": ["Scales"],
        "table": [
            {
                **{"sheet": "PFMEA", "role": "ratings", "shape": "wide", "header": "Failure mode"},
                "columns": {
                    **{"item": "No.", "failure_mode": "Failure mode", "effect": "Effect", "action": "Action"},
                    **{"severity": "S (1 of 2)", "occurrence": "O (1 of 2)", "detection": "D (1 of 2)"},
                    **{"revised_severity": "S (2 of 2)", "revised_occurrence": "O (2 of 2)"},
                    "revised_detection": "D (2 of 2)",
                    **dict.fromkeys(["expert", "component", "description", "cause", "level"], "-"),
                },
            }
        ],
    }
    assert "'Cover' (no rated FMEA table)" in text


def test_it_serves_another_workbook_with_further_rows_and_columns(saved):
    layout = pinned(saved({"PFMEA": FMEA, "Scales": SCALES}, "xlsx"))
    other = """Fan FMEA \n Second edition \n |
        Reviewer | No. | Line | Failure mode | Probability | Effect | S | O | D | Action | S | O | D
        Ada | 7 | North | Blade bends | 9 | Noise | 5 | 7 | 2
        Bo | 8 | South | Motor stalls | 2 | Heat | 9 | 2 | 2 | Fit a fuse | 9 | 1 | 1"""

    found = read(path := saved({"Scales": SCALES, "PFMEA": other}, "xlsx"), layout=layout)

    assert (found.items, found.ratings(), found.experts, found.warnings) == (
        ["7", "8"],
        ["5 7 2", "9 2 2"],
        ["team"],
        [],
    )
    assert read(path, layout=layout, ratings="revised").ratings() == ["5 7 2", "9 1 1"]


@pytest.mark.parametrize(
    ("sheets", "difference"),
    [
        ({"PFMEA": FMEA.replace("Effect", "Harm")}, "reads effect from 'Effect', but no column has that header"),
        ({"PFMEA": FMEA.replace("Failure mode", "Fault")}, "has a header with 'Failure mode', but no cell"),
        ({"PFMEA": FMEA.replace("Action", "Action | S")}, "reads severity from 'S (1 of 2)'"),
        ({"PFMEA": FMEA.replace("Action", "Effect")}, "Write 'Effect (1 of 2)' or 'Effect (2 of 2)'"),
        ({"PFMEA": FMEA, "Line 2": FMEA}, "sheet 'Line 2' has ratings"),
        ({"PFMEA": FMEA, "Line 2": FOREIGN}, "sheet 'Line 2' has ratings"),
        ({"PFMEA": FMEA, "Cover": FMEA}, "sheet 'Cover' has ratings"),
        ({"PFMEA": f"{FMEA} | \n Cause | D | O | S \n Burr | 1 | 2 | 3"}, "has ratings under row 6"),
        ({"DFMEA": FMEA}, "has no sheet 'PFMEA'"),
    ],
)
def test_a_layout_that_no_longer_fits_stops_the_run(saved, tmp_path, sheets, difference):
    layout = pinned(saved({"PFMEA": FMEA, "Cover": "Lid"}, "xlsx"))

    done = fmea("score", saved(sheets, "xlsx"), "--layout", layout, "--out", tmp_path / "out")

    assert (done.returncode, difference in done.stderr) == (3, True), done.stderr
    assert not (tmp_path / "out" / "current").exists()


@pytest.mark.parametrize(
    ("text", "added", "difference"),
    [
        (
            "Failure mode | Ada S | Ada O | Ada D | Bo S | Bo O | Bo D{} \n Leak | 8 | 3 | 4 | 7 | 2 | 4{}",
            ("| Cy S | Cy O | Cy D", "| 1 | 2 | 3"),
            "'Cy S' .H. holds ratings",
        ),
        (
            "Failure mode | Factor | Ada | Bo{} \n Leak | S | 8 | 7{} \n | O | 3 | 2 \n | D | 4 | 4",
            ("| Cy", "| 1"),
            "'Cy' .E. holds ratings",
        ),
    ],
)
def test_a_new_expert_is_not_lost(saved, text, added, difference):
    layout = pinned(saved(text.format("", "")))

    with pytest.raises(ff.InputError, match=difference):
        read(saved(text.format(*added)), layout=layout)
    layout.write_text(layout.read_text().replace("[[table]]\n", '[[table]]\nskip_columns = ["Cy*"]\n'))
    assert read(saved(text.format(*added)), layout=layout).experts == ["Ada", "Bo"]


@pytest.mark.parametrize("header", ["", 'header = "Jenis"', "header = 2"])
def test_a_sheet_in_an_unknown_language(saved, layout, header):
    path = saved(f"Analisis \n {FOREIGN} \n {FOREIGN.splitlines()[0]} \n Uji | Macet | 4 | 4 | 3")

    found = read(path, layout=layout(f"{header}\n{FOREIGN_COLUMNS}"))

    assert (found.texts("failure_mode"), found.ratings()) == (["Patah", "Bocor", "Macet"], ["8 3 4", "6 5 3", "4 4 3"])


def test_what_it_omits_is_still_guessed_and_a_flag_overrides_it(saved, layout):
    path = saved(
        "Failure mode | Cause | Severity | Occurrence | Probability | Detection \n Leak | Wear | 8 | 3 | 5 | 4"
    )
    stated = layout('columns = { occurrence = "Probability" }')

    assert (read(path, layout=stated).ratings(), read(path, layout=stated).texts("cause")) == (["8 5 4"], ["Wear"])
    assert read(path, layout=stated, columns={"O": "Occurrence"}).ratings() == ["8 3 4"]


ROWS = """Failure mode | Cause | State | S | O | D
Leak | Wear | | 8 | 3 | 4
Threshold ||| 9 | 8 | 8
Jam | Dirt | Obsolete | 5 | 5 | 5
Old ideas
Rust | Salt | | 2 | 2 | 2"""


@pytest.mark.parametrize(
    ("stated", "modes", "notice"),
    [
        ('keep_rows = ["threshold"]', ["Leak", "Threshold", "Jam", "Old ideas", "Rust"], None),
        ('skip_rows = ["Threshold", "Obs*"]', ["Leak", "Old ideas", "Rust"], "2 rows (3-4)"),
        ('keep_rows = "*"\nends_before = "Old ideas"', ["Leak", "Threshold", "Jam"], "2 rows (5-6)"),
    ],
)
def test_rows_to_keep_or_skip(saved, layout, stated, modes, notice):
    found = read(saved(ROWS), layout=layout(stated))

    assert (found.texts("failure_mode"), found.warnings) == (modes, [])
    assert [text.rpartition("leaves out ")[2] for text in found.tables[0].notices] == ([f"{notice}."] if notice else [])


def test_a_stated_end_overrules_the_guessed_one(saved, layout):
    path = saved("Failure mode | S | O | D \n Leak | 8 | 3 | 4 \n | \n Still to rate: \n Rust")

    assert read(path).items == ["Leak"]
    assert read(path, layout=layout('ends_before = "-"\nskip_rows = "Still*"')).items == ["Leak", "Rust"]
    with pytest.raises(ff.InputError, match="ends before 'Total', but no cell"):
        read(path, layout=layout('ends_before = "Total"'))


def test_a_stated_header_overrules_the_guessed_one(saved, layout):
    path = saved(
        "Failure mode | S | O | D \n Ink leaks | 1 | 1 | 1 \n | \n Failure mode | S | O | D \n Jam | 5 | 5 | 5"
    )

    found = read(path, layout=layout("header = 4"))

    assert (found.items, "'Ink leaks'" in found.warnings[0]) == (["Jam"], True)
    assert read(path, layout=layout('header = 4\nskip_rows = "Ink leaks"')).warnings == []


@pytest.mark.parametrize(
    ("sheets", "tables", "options", "ratings"),
    [
        (
            {"A": "ID | S | O | D \n M1 | 8 | 3 | 4", "B": "ID | S | O | D \n M1 | 8 | 1 | 2"},
            'sheet = "A"\n[[table]]\nsheet = "B"\nrole = "revised"',
            {"ratings": "revised"},
            ["8 1 2"],
        ),
        (
            {"A": "ID | S | O | D \n M1 | 8 | 3 | 4", "After": "ID | S | O | D \n M2 | 8 | 1 | 2"},
            'sheet = "A*"\nrole = "ratings"',
            {},
            ["8 3 4", "8 1 2"],
        ),
        (
            {"A": "Nama | Bocor - Parah | Bocor - Sering | Bocor - Temu \n Ada | 8 | 3 | 4"},
            'shape = "survey"\ncolumns = { expert = "Nama", S = "* - Parah", O = "* - Sering", D = "* - Temu" }',
            {},
            ["8 3 4"],
        ),
        (
            {"Parah": "Jenis | Ada | Bo | Rata \n Bocor | 8 | 6 | 7"},
            'shape = "matrix"\nfactor = "severity"\nskip_columns = "Rata"\ncolumns = { failure_mode = "Jenis" }',
            {"factors": "S"},
            ["8 6"],
        ),
        (
            {"A": "Jenis | Bocor \n Parah | 8 \n Sering | 3 \n Temu | 4"},
            'shape = "cards"\ncolumns = { failure_mode = "Jenis", S = "Parah", O = "Sering", D = "Temu" }',
            {},
            ["8 3 4"],
        ),
        (
            {"A": "Tipe | Teks | Nilai \n Jenis | Bocor \n Akibat | Basah | 8 \n Sebab | Aus | 3"},
            'shape = "outline"\ncolumns = { failure_mode = "Jenis", effect = "Akibat", cause = "Sebab" }',
            {"factors": "S,O"},
            ["8 3"],
        ),
        (
            {"A": "Kode | Apa | Nilai \n M1 | S | 8 \n M1 | O | 3 \n M1 | D | 4"},
            'shape = "long"\ncolumns = { item = "Kode", factor = "Apa", rating = "Nilai" }',
            {},
            ["8 3 4"],
        ),
    ],
)
def test_roles_and_shapes(saved, layout, sheets, tables, options, ratings):
    found = read(saved(sheets, "xlsx"), layout=layout(tables), **options)

    assert (found.ratings(), found.warnings) == (ratings, [])


def test_a_list_of_actions_in_an_unknown_language(saved, layout):
    path = saved({"A": "ID | S | O | D \n 1 | 8 | 3 | 4 \n 2 | 5 | 5 | 5", "B": "Kode | Tindakan \n 2 | Ganti"}, "xlsx")
    stated = layout(
        'sheet = "A"\n[[table]]\nsheet = "B"\nrole = "actions"\ncolumns = {item = "Kode", action = "Tindakan"}'
    )

    assert ff.score(path, layout=stated).actions.select("item", "action").rows() == [("2", "Ganti")]


@pytest.mark.parametrize("by", ["--sheet", "the layout"])
def test_what_the_user_excluded_is_a_notice_that_strict_ignores(saved, layout, tmp_path, by):
    path = saved({"PFMEA": FMEA, "Draft": FMEA}, "xlsx")
    option = ["--sheet", "PFMEA"] if by == "--sheet" else ["--layout", layout("", 'skip_sheets = ["draft"]')]

    done = fmea("score", path, *option, "--strict", "--out", tmp_path / "out")

    (reading,) = json.loads((tmp_path / "out/current/manifest.json").read_text())["inputs"]
    assert (done.returncode, "WARNING" in done.stderr) == (0, False)
    assert reading["notices"] == [f"{path}: {by} leaves out 'Draft'."]
    assert reading["notices"][0] in done.stderr
    assert reading["layout"]["table"][0]["columns"]["severity"] == "S (1 of 2)"


def test_a_saved_layout_settles_the_warnings_and_holds_the_flags(saved):
    path = saved({"A": ROWS, "B": FOREIGN}, "xlsx")
    assert len(read(path).warnings) == 2

    found = read(path, layout=pinned(path, "--column", "action=-"))

    assert found.texts("failure_mode") == ["Leak", "Jam", "Old ideas", "Rust"]
    assert (found.warnings, len(found.tables[0].notices)) == ([], 2)


def test_a_refused_input_gets_a_start(saved):
    path, target = saved(FOREIGN.replace("Temu", "Detection"), "xlsx"), saved("x").with_name("start.toml")

    assert fmea("check", path, "--save-layout", target).returncode == 3

    text = target.read_text()
    assert tomllib.loads(text)["table"] == [{"sheet": "FMEA", "header": "Tahap", "columns": {"detection": "Detection"}}]
    for name, header in {"failure_mode": "Jenis", "severity": "Parah", "occurrence": "Sering"}.items():
        text = text.replace(f'# {name} = "..."', f'{name} = "{header}"')
    target.write_text(text)
    assert read(path, layout=target).ratings() == ["8 3 4", "6 5 3"]


def test_every_way_to_read_takes_it(saved, layout, tmp_path):
    path, stated = saved(FOREIGN), layout(FOREIGN_COLUMNS)
    (tmp_path / "fmea.toml").write_text(f'input = "{path.name}"\nlayout = "own.toml"\nout = "out"')
    pl.read_csv(path).write_parquet(tmp_path / "wide.parquet")

    assert ff.run(config=tmp_path / "fmea.toml")["counts"]["scored"] == 2
    for source in (path, pl.read_csv(path), tmp_path / "wide.parquet"):
        assert (
            ff.score(source, layout=stated).scores["rpn"].sum()
            == ff.score(ff.read(source, layout=stated)).scores["rpn"].sum()
            == 186
        )
    assert fmea("forms", path, "--layout", stated, "--experts", "Ana", "--out", tmp_path / "forms").returncode == 0
    assert ff.score(tmp_path / "forms", items=path, layout=stated).scores["failure_mode"].sort().to_list() == [
        "Bocor",
        "Patah",
    ]
    with pytest.raises(ff.InputError, match="reads component from 'Tahap'"):
        ff.score(tmp_path / "forms", items=write(tmp_path / "new.csv", FOREIGN.replace("Tahap", "Fase")), layout=stated)


def test_clean_parquet_keeps_its_fast_path(tmp_path):
    rows = pl.DataFrame({"item": "a", "expert": "Ada", "factor": ["S", "O", "D"], "rating": [8, 3, 4]})
    rows.write_parquet(path := tmp_path / "long.parquet")
    layout = pinned(path)

    out = publish(path, tmp_path / "out", "--layout", layout)

    assert json.loads((out / "current/manifest.json").read_text())["inputs"][0]["summary"] == "long format"
    assert current(out)["rpn"].to_list() == [96]
    with pytest.raises(ff.InputError, match="reads rating from 'rating'"):
        ff.score(rows.rename({"rating": "score"}), layout=layout)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "Begin it with the line: version = 1"),
        ("version = 2", "Upgrade fmea-frames"),
        ("version = 1\n[table]\nsheet = 'A'", "Begin each table with the line [[table]]"),
        ("version = 1\n[[table]]\nshet = 'A'", "unknown key 'shet'. Did you mean 'sheet'?"),
        ("version = 1\n[[table]]\nshape = 'round'", "shape is 'round'. Choose from"),
        ("version = 1\n[[table]]\nskip_rows = [7]", "A row is named by the text of one of its cells"),
        ("version = 1\n[[table]]\ncolumns = { colour = 'S' }", "unknown field 'colour'"),
        ("version = 1\nsheet = ", "not valid TOML"),
    ],
)
def test_a_faulty_layout_is_a_usage_error(saved, typed, text, words):
    done = fmea("check", saved(FMEA), "--layout", typed(text, "own.toml"))

    assert (done.returncode, words in done.stderr) == (2, True), done.stderr


def test_saving_never_overwrites_a_worksheet(saved):
    before = (path := saved(FMEA)).read_bytes()

    assert (fmea("check", path, "--save-layout", path).returncode, path.read_bytes()) == (2, before)


def test_a_users_text_stays_text_in_the_file(saved):
    path = saved({'A "1" #': 'Failure mode \\ "x" | Note\\n[y] | S | O | D \n Leak | n | 8 | 3 | 4'}, "xlsx")

    assert read(path, layout=pinned(path)).ratings() == ["8 3 4"]


@pytest.mark.parametrize("blank", ["^", ""])
def test_rows_below_a_skipped_one_keep_what_they_take_from_it(saved, layout, blank):
    text = f"""Step | Failure mode | Effect | Cause | S | O | D
    Press | Seal tilted | Leak | Worn mandrel | 8 | 4 | 5
    Torque | Bolt loose | Noise | Tool worn (old) | 5 | 5 | 4
    {blank} | {blank} | {blank} | Wrong program | {blank} | 2 | 2"""

    found = read(saved(text, "xlsx"), layout=layout('skip_rows = ["*(old)"]'))

    assert (found.ratings(), found.texts("component")) == (["8 4 5", "5 2 2"], ["Press", "Torque"])
    assert found.texts("failure_mode") == ["Seal tilted", "Bolt loose"]


@pytest.mark.parametrize(("skipped", "cause"), [("Wear", "Dirt"), ("Dirt", "Wear")])
def test_skipping_one_of_the_rows_under_merged_ratings(saved, layout, skipped, cause):
    text = (
        "Failure mode | Cause | S | O | D \n Jam | Burr | 4 | 4 | 2 \n Leak | Wear | 8 | 3 | 4 \n ^ | Dirt | ^ | ^ | ^"
    )

    found = read(saved(text, "xlsx"), layout=layout(f'skip_rows = ["{skipped}"]'))

    assert (found.ratings(), found.texts("cause")) == (["4 4 2", "8 3 4"], ["Burr", cause])


def test_a_stated_list_below_the_table_takes_none_of_its_rows(saved):
    path = saved(
        "ID | Failure mode | S | O | D \n F1 | Leak | 8 | 3 | 4 \n F2 | Jam | 4 | 4 | 2 \n | \n"
        "ID | Action | Owner | Due \n F1 | New seal | Bo | 2026-04-01"
    )

    assert read(path, layout=pinned(path)).items == ["F1", "F2"]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("statement", ['sheet = "A"\nskip_rows = ["obsolete"]', 'ends_before = "obsolete"'])
def test_the_rows_of_a_long_table_obey_a_layout(tmp_path, layout, monkeypatch, suffix, statement):
    monkeypatch.setattr(delimited, "CHUNK_CHARACTERS", 60)
    rows = [(f"F{n}", "Ana", f, 8, None, 1, "obsolete" if n == 9 else "live") for n in range(10) for f in "SOD"]
    names = ["item", "expert", "factor", "rating", "rating_high", "mass", "state"]
    getattr(pl.DataFrame(rows, schema=names, orient="row"), f"write_{suffix}")(path := tmp_path / f"long.{suffix}")

    assert sorted(ff.score(path, layout=layout(statement)).scores["item"]) == [f"F{n}" for n in range(9)]


def test_a_new_question_in_other_words_stops_a_pinned_survey(saved):
    def survey(*patterns):
        headers = [pattern.format(f) for pattern in patterns for f in ("Severity", "Occurrence", "Detection")]
        answers = " | 5 | 3 | 4" * len(patterns)
        return saved(f"Timestamp | Name | {' | '.join(headers)} \n t1 | Ana {answers} \n t2 | Bo {answers}", "xlsx")

    own = pinned(survey("Lid sticks [{}]", "Cord frays [{}]"))

    with pytest.raises(ff.InputError, match="asks about 'Cap cracks', but fits no question"):
        read(survey("Lid sticks [{}]", "Cord frays [{}]", "Cap cracks - {}"), layout=own)


def test_a_pinned_outline_survives_another_column_of_text(saved):
    rows = [
        "Type | Text | Rating",
        "Failure mode | Leak |",
        "Effect | Wet | 8",
        "Cause | Wear | 3",
        "Control | Test | 4",
    ]
    own = pinned(saved("\n".join(rows), "xlsx"))

    found = read(saved("\n".join(f"Remark {n} here | {row}" for n, row in enumerate(rows)), "xlsx"), layout=own)

    assert (found.texts("failure_mode"), found.ratings()) == (["Leak"], ["8 3 4"])


def test_a_text_that_matches_nothing_gets_a_notice(saved, layout):
    own = layout('skip_rows = ["Seal leeks"]', top='skip_sheets = ["Olde"]')

    found = read(saved(FMEA, "xlsx"), layout=own)

    assert [notice.split("layout's ")[1] for notice in found.tables[0].notices] == [
        "skip_rows has 'Seal leeks', which nothing here matches.",
        "skip_sheets has 'Olde', which nothing here matches.",
    ]


def test_the_flag_for_a_sheet_moves_the_layout_there(saved, layout):
    own = layout(f'sheet = "A"\n{FOREIGN_COLUMNS}', top='skip_sheets = ["B"]')

    found = read(saved({"A": FOREIGN, "B": FOREIGN.replace("Patah", "Retak")}, "xlsx"), layout=own, sheet="B")

    assert found.texts("failure_mode") == ["Retak", "Bocor"]
