import pytest

from fmea_frames._base.errors import InputError
from fmea_frames._read.worksheets import read_side_table
from tests.worksheets.sheets import ERROR, FORMATS

WEIGHTS = ["expert", "weight"]


@pytest.mark.parametrize("kind", FORMATS)
def test_known_names_in_any_case_and_others_as_written(saved, kind):
    path = saved("Our items \n | \n ITEM | Component | Plant Name \n 007 | Pump \n 101 || Leeds", kind)

    assert read_side_table(path, ["item"]).to_dicts() == [
        {"item": "007", "component": "Pump", "Plant Name": None, "read_row": 4},
        {"item": "101", "component": None, "Plant Name": "Leeds", "read_row": 5},
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("header", ["Expert;Factor;Weight", "Experte;Faktor;Gewicht"])
def test_weights_in_another_dialect(typed, encoding, header):
    frame = read_side_table(typed(f"{header}\r\nJürgen;S;0,5\r\n", encoding=encoding), WEIGHTS)

    assert frame.to_dicts() == [{"expert": "Jürgen", "factor": "S", "weight": "0,5", "read_row": 2}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("expert,trust\nAda,1\n", "no column 'weight'; it has expert, trust"),
        ("expert,weight\nAda,0,5\n", "row 2 has 3 fields"),
        ("expert,weight,Weight\nAda,1,0\n", "'weight' twice"),
        (f"expert,weight\nAda,{ERROR}\n", "cell B2 holds the formula error"),
        ("\n", "is empty"),
    ],
)
def test_a_bad_table_says_why(typed, text, words):
    with pytest.raises(InputError, match=words):
        read_side_table(typed(text), WEIGHTS)
