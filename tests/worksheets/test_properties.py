"""Seeded: a random table in a random layout reads back the same, and damage gives a message, never a traceback."""

import contextlib
import csv
import math
import random

import pytest

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets import read_side_table
from tests.worksheets.sheets import FORMATS, Sheet, read, write

HEADERS = {
    "cp1252": [
        ["ID", "Component", "Potential Failure Mode(s)", "Cause", "SEV", "Occurrence (1-10)", "Detection", "Detection"],
        ["Nr.", "Bauteil", "Fehlerart", "Fehlerursache", "B", "A", "E", "Entdeckungsmaßnahme"],
        ["N°", "Composant", "Mode de défaillance", "Causes", "Gravité", "Fréquence", "Détection", "Mode de détection"],
        ["Código", "Componente", "Modo de falla", "Causa", "Severidad", "Ocurrencia", "Detección", "Controles"],
    ],
    "cp1250": [["Lp.", "Część", "Potencjalna wada", "Przyczyna", "Znaczenie", "Występowanie", "Wykrycie", "Kontrola"]],
    "cp949": [["번호", "부품", "고장 형태", "원인", "심각도", "발생도", "검출도", "검출 방법"]],
    "gbk": [["序号", "零件", "潜在失效模式", "失效原因", "严重度", "频度", "探测度", "探测措施"]],
    "cp932": [["番号", "部品名", "故障モード", "原因", "影響度", "発生頻度", "検出度", "検出方法"]],
}
WORDS = ["seal", "leak,", "worn;", '5"', "no\nflow", "a|b", "severity", "Detection", "total", "'x'", "#3", "50%"]
ODD = [
    *["", " ", "?", "-", "0", "1e999", "-0", "٣", "²", "7-", "3:", "=", "#N/A", '"', '""', ",", ";", "\t", "\n", "\\"],
    *[
        "S",
        "O",
        "D",
        "ID",
        "item",
        "factor",
        "rating",
        "mass",
        "Expert",
        "Severity",
        "RPN",
        "Total",
        "Date:",
        "Revised",
    ],
    *[
        "{}",
        "^.*$",
        "*",
        "(",
        "1-10",
        "9" * 400,
        "\u200b",
        "😀",
        "row",
        "3: 40%, 3: 60%",
        "7",
        "7",
        "2.5",
        "Failure mode",
    ],
]


def random_file(rng, folder):
    code_page = rng.choice(list(HEADERS))
    names, order = rng.choice(HEADERS[code_page]), rng.sample(range(8), 8)

    def text():
        return " ".join(["the", *rng.sample(WORDS, rng.randint(1, 3))])

    records = []
    for number in range(rng.randint(1, 12)):
        component = records[-1][1] if records and rng.random() < 0.5 else text()
        records.append([f"F{number}", component, text(), text(), *(rng.randint(1, 10) for _ in "SOD"), text()])

    rows = [
        rng.choice([[], ["FMEA, rev. 3"], ["Part:", "Pump", None, "Revision:", 3.0]]) for _ in range(rng.randint(0, 4))
    ]
    header, merges = [names[i] for i in order], []
    if rng.random() < 0.5:  # two rows, with some names on the upper one
        is_upper = [rng.random() < 0.5 for _ in header]
        merges += [(len(rows), len(rows) + 1, c, c) for c, upper in enumerate(is_upper) if upper]
        rows.append([name if upper else None for name, upper in zip(header, is_upper, strict=True)])
        rows.append([None if upper else name for name, upper in zip(header, is_upper, strict=True)])
    else:
        rows.append(header)
    for before, record in zip([None, *records], records, strict=False):
        cells = [rng.choice([float(v), f"{v},0", f" {v} ", f"{v} - High"]) if isinstance(v, int) else v for v in record]
        if before and before[1] == record[1]:
            cells[1] = None
        rows += [[cells[i] for i in order], *rng.choices([[], [[]], [header]], [8, 1, 1])[0]]

    kind, dialect = rng.choice([*FORMATS, "csv", "txt"]), {}
    if kind in ("csv", "txt"):
        dialect = {
            "encoding": rng.choice(["utf-8", "utf-8-sig", "utf-16", code_page]),
            "delimiter": rng.choice(",;\t"),
            "lineterminator": rng.choice(["\n", "\r\n", "\r"]),
            "quoting": rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        }
        if dialect["lineterminator"] == "\r":  # the csv module would leave a line feed unquoted
            dialect["quoting"] = csv.QUOTE_ALL
    return write(folder / f"random.{kind}", Sheet(rows, merges), **dialect), records


@pytest.mark.parametrize("seed", range(80))
def test_a_random_table_reads_back_the_same(tmp_path, seed):
    path, records = random_file(random.Random(seed), tmp_path)

    found = read(path)

    texts = zip(found.items, *map(found.texts, ["component", "failure_mode", "cause"]), found.ratings(), strict=True)
    assert list(texts) == [(*record[:4], "{} {} {}".format(*record[4:7])) for record in records]


def restyled(rng, name, number):
    """A header as some template would print it."""
    styles = [name, name.upper(), f"{number}. {name}", f"({number}) {name}", f"{name} ({number})"]
    if len(name) >= 8:
        at = rng.randrange(2, len(name.split()[0]) - 2)
        styles += [name[:at] + name[at + 1] + name[at] + name[at + 2 :], name[:at] + name[at + 1 :]]
    if " " not in name:
        styles += ["\n".join(name), f"{number} - " + "\n".join(name)]
    return rng.choice(styles)


def as_markdown(rng, tables):
    def line(cells):
        texts = [str(cell).replace("|", "\\|").replace("\n", "<br>") for cell in cells]
        return "| " + " | ".join(rng.choice(["{}", "{}", "**{}**", "*{}*"]).format(text) for text in texts) + " |\n"

    return "\nSome prose.\n\n".join(
        line(header) + "|---" * len(header) + "|\n" + "".join(map(line, rows)) for header, *rows in tables
    )


@pytest.mark.parametrize("seed", range(40))
def test_a_restyled_table_among_others_reads_back_the_same(tmp_path, seed):
    rng = random.Random(seed)
    names = ["Failure mode", "Severity", "Occurrence", "Detection", "RPN"]
    header = ["ID", *(restyled(rng, name, number) for number, name in enumerate(names, 2))]
    records = [[f"F{n}", f"the {rng.choice(WORDS)} part", *rng.choices(range(2, 11), k=3)] for n in range(5)]
    rows = [[*record, math.prod(record[2:])] for record in records]
    if rng.random() < 0.5:  # only the RPN tells this column from the occurrence
        header, rows = [*header, "Probability"], [[*row, row[3] - 1] for row in rows]
    legend = [["Severity", "Meaning"], *([step, f"step {step}"] for step in range(1, 6))]
    to_do = [["No.", "Task", "Owner", "Status"], [1, "New seal", "Ada", "Open"]]
    tables = [*rng.sample([legend], rng.randint(0, 1)), [header, *rows], *rng.sample([to_do], rng.randint(0, 1))]
    path = tmp_path / rng.choice(["fmea.md", "fmea.csv", "fmea.xlsx"])
    if path.suffix == ".md":
        path.write_text(as_markdown(rng, tables), encoding="utf-8")
    elif path.suffix == ".csv":
        write(path, Sheet([row for table in tables for row in [*table, []]]))
    else:
        write(path, {f"Sheet{number}": Sheet(table) for number, table in enumerate(tables)})

    found = read(path)

    texts = zip(found.items, found.texts("failure_mode"), found.ratings(), strict=True)
    assert list(texts) == [(*record[:2], "{} {} {}".format(*record[2:])) for record in records]


def read_or_refuse(path):
    with contextlib.suppress(InputError):
        read_side_table(path, ["item"])
    try:
        return read(path)
    except InputError as refusal:
        assert path.name in str(refusal)
        return None


@pytest.mark.parametrize("seed", range(20))
def test_a_cut_off_file_gives_a_message_or_rows_that_it_holds(tmp_path, seed):
    rng = random.Random(seed)
    path, records = random_file(rng, tmp_path)
    path.write_bytes(path.read_bytes()[: rng.randrange(path.stat().st_size)])

    if found := read_or_refuse(path):
        assert len(found.items) <= len(records) + 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_arbitrary_markdown_gives_a_message_or_rows(tmp_path, seed):
    rng = random.Random(seed)
    lines = ["| Failure mode | S | O | D | RPN | AP |", "|-|-|-|-|-|-|", "| Leak | 8 | 3 | 4 | 96 | H |"]
    odd = [
        "",
        "|",
        "||",
        "| |",
        "|-|",
        "```",
        "#",
        "# |",
        "---",
        "<!--",
        "-->",
        "| Total | 1 |",
        "| ~~ | ` | * |",
        "> |",
    ]
    for _ in range(10):
        text = [line for line in lines + lines[2:] for line in [*rng.choices(odd, k=rng.choice([0, 0, 2])), line]]
        text = [line.replace(rng.choice("S83H"), rng.choice(ODD)) if rng.random() < 0.3 else line for line in text]
        (tmp_path / "odd.md").write_text("\n".join(text), encoding="utf-8")

        if found := read_or_refuse(tmp_path / "odd.md"):
            assert found.rows["read_row"].is_between(1, len("\n".join(text).splitlines())).all()


@pytest.mark.parametrize("seed", range(30))
def test_arbitrary_cells_give_a_message_or_rows(tmp_path, seed):
    rng = random.Random(seed)
    header, row = rng.choice(
        [
            (["ID", "Failure mode", "S", "O", "D", "RPN", "Action", "S", "O", "D"], ["M1", "Leak", *"8349x721"]),
            (["Failure mode", "Cause", "Expert", "S", "O", "D"], ["Leak", "Wear", "Ada", *"834"]),
            (["item", "expert", "factor", "rating", "rating_high", "mass"], ["A", "Ada", "S", "7", "8", "1"]),
        ]
    )
    damage = rng.choice([0.1, 0.4, 0.9])
    rows = [[rng.choice(ODD) if rng.random() < 0.05 else name for name in header]]
    for _ in range(rng.randint(1, 8)):
        cells = [rng.choice(ODD) if rng.random() < damage else cell for cell in [*row, ""]]
        rows.append(cells[: rng.choice([len(row), len(row), rng.randint(0, len(cells))])])

    if found := read_or_refuse(write(tmp_path / rng.choice(["odd.csv", "odd.csv", "odd.xlsx"]), Sheet(rows))):
        assert found.rows["read_row"].is_between(2, len(rows)).all()
