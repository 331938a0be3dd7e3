import pytest

from fmea_frames._read.worksheets.formats import delimited
from tests.worksheets.sheets import read

TEXTS = {
    "cp1252": ["Vérin", "Gehäuse undicht", "Überdruck", "Pressão baixa", "Señal débil", "20 °C", "Cœur usé", "è rotto"],
    "cp1250": ["Těsnění netěsní", "Pęknięcie wału"],
    "cp1251": ["Утечка масла", "Износ"],
    "cp850": ["Gehäuse undicht, Öl läuft aus"],
    "mac_roman": ["Vérin bloqué, arrêt"],
    "cp932": ["油漏れ", "シールの摩耗", "破損"],
    "gbk": ["电池漏液", "密封不严", "断裂"],
    "big5": ["電池漏液，密封不良"],
    "cp949": ["오일 누유", "베어링 마모"],
    "utf-8-sig": ["Vérin"],
    "utf-16": ["油漏れ"],
    "utf-16-le": ["Vérin"],
    "utf-16-be": ["Vérin"],
    "utf-32": ["Vérin"],
}


@pytest.mark.parametrize(("encoding", "text"), [(encoding, text) for encoding, some in TEXTS.items() for text in some])
def test_encodings(typed, encoding, text):
    found = read(typed(f"ID;Failure mode;S;O;D\r\nM1;{text};8;3;4\r\n", encoding=encoding))

    assert found.texts("failure_mode") == [text]
    assert any("not UTF-8" in warning for warning in found.warnings) != encoding.startswith("utf")


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp1252", "Défaillance,Gravité,Fréquence,Détection"),
        ("gbk", "失效模式,严重度,频度,探测度"),
        ("cp932", "故障モード,影響度,発生度,検出度"),
    ],
)
def test_a_known_header_confirms_the_code_page(typed, encoding, header):
    found = read(typed(f"{header}\nLeak,8,3,4\n", encoding=encoding))

    assert (found.ratings(), found.warnings) == (["8 3 4"], [])


def test_an_accent_that_first_appears_far_down(typed):
    rows = "".join(f"M{number},{'Leak ' * 100},8,3,4\n" for number in range(2500))

    found = read(typed(f"ID,Failure mode,S,O,D\n{rows}X,Vérin usé,1,1,1\n", encoding="cp1252"))

    assert found.texts("failure_mode")[-1] == "Vérin usé"


def test_a_stray_byte_does_not_spoil_the_rest(tmp_path):
    (tmp_path / "a.csv").write_bytes("Failure mode,S,O,D\n油漏れ,8,3,4\n".encode() + b"V\xe9rin,1,1,1\n")

    found = read(tmp_path / "a.csv")

    assert found.items == ["油漏れ", "Vérin"]
    assert "stray bytes" in found.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nID;Failure mode;S;O;D\nM1;Leak, slow;8,0;3;4\n",
        "Pump, line 2, rev. 3, draft, by Ada, 2031\nID;Failure mode;S;O;D\nM1;Leak, slow;8;3;4",
        'ID, Failure mode, S, O, D\rM1, "Leak, slow", 8, 3, 4\r',
        'ID,Failure mode,S,O,D,\r\r\nM1,"Leak, slow",8,3,4,\r\r\n,,,,,\n\x1a',
        "```\n| ID | Failure mode | S | O | D |\n|---|---|--:|--:|--:|\n| M1 | Leak, slow | 8 | 3 | 4 |\n```\n",
    ],
)
def test_dialects(typed, text):
    found = read(typed(text))

    assert (found.items, found.ratings(), found.texts("failure_mode")) == (["M1"], ["8 3 4"], ["Leak, slow"])


@pytest.mark.parametrize("padded", ["Ada ", "\tAda", "Ada\u3000", "\u200bAda", '"Ada\n"', "Ada"])
def test_the_quick_way_trims_a_cell_too(typed, monkeypatch, padded):
    monkeypatch.setattr(delimited, "_WORTH_ARROW", 0)

    found = read(typed(f'item,expert,factor,rating,mass\nF1,Ada,S,8,\nF1,Ada,O,3,""\nF1,{padded},D,4,\n'))

    assert found.rows["expert"].to_list() == ["Ada"] * 3
    assert found.rows["mass"].to_list() == [None] * 3


@pytest.mark.parametrize("quick_from", [0, 10**9], ids=["arrow", "python"])
def test_chunks_never_cut_a_row_or_lose_count(typed, monkeypatch, quick_from):
    monkeypatch.setattr(delimited, "CHUNK_CHARACTERS", 150)
    monkeypatch.setattr(delimited, "_WORTH_ARROW", quick_from)
    rows = [f'F{n},Ada,S,{n % 9 + 1},"Leak,\nat ""{n}""\nbar"\n' + "\n" * (n % 7 == 0) for n in range(60)]

    found = read(typed("item,expert,factor,rating,description\n" + "".join(rows)))

    assert len(found.batches) > 5
    assert found.texts("description") == [f'Leak,\nat "{n}"\nbar' for n in range(60)]
    assert found.rows["read_row"].to_list() == [2 + n + (n + 6) // 7 for n in range(60)]
