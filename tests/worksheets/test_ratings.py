import polars as pl
import pytest

from fmea_frames._read.values import parse_share
from fmea_frames._read.worksheets.ratings import read_rating

SEVEN, RANGE, SPLIT = [(7, None, None)], [(6, 7, None)], [(3, None, 0.4), (4, None, 0.6)]
HEDGED, WIDER, UNKNOWN = [(7, None, 0.7), (None, None, 0.3)], [(5, 7, None)], [(None, None, 1)]
READ = {
    **dict.fromkeys(["7", "7.0", "7,0", "07", "７", "7e0", "'7", "7.000000000000001"], SEVEN),
    **dict.fromkeys(["7 - High", "7 – Hoch", "7 (High)", "7: High", "7 very high", "High (7)", "7-高"], SEVEN),
    **dict.fromkeys(["7 - High (1 in 20)", "7\nHigh", "High - 7"], SEVEN),
    **dict.fromkeys(["6-7", "6 – 7", "6 to 7", "6~7", "6..7", "[6, 7]", "6-7 (High)", "High (6-7)"], RANGE),
    **dict.fromkeys(["3: 40%, 4: 60%", "3:0.4;4:0.6", "3: 0,4; 4: 0,6", "3 (40%), 4 (60%)", "3=40 %\n4=60 %"], SPLIT),
    "3:40%,4:60%": SPLIT,
    "?": [(None, None, 1)],
    "？": [(None, None, 1)],
    "7: 80%": [(7, None, 0.8)],
    "6-7: 50%, ?: 50%": [(6, 7, 0.5), (None, None, 0.5)],
    **dict.fromkeys(["6 or 7", "7 or 6", "either 6 or 7", "6 (or 7)", "6 oder 7", "6或7", "6, maybe 7"], RANGE),
    **dict.fromkeys(["Between 6 and 7", "from 6 to 7", "6 OR 7"], RANGE),
    **dict.fromkeys(["5, 6 or 7", "5 or 6 or 7", "5-6 or 7", "6 ± 1", "6 +/- 1"], WIDER),
    "3 or 7": [(3, None, 0.5), (7, None, 0.5)],
    **dict.fromkeys(["7 (70% sure)", "7, 70% sure", "7 - 70 % confident", "7 (confidence: 70%)"], HEDGED),
    **dict.fromkeys(["70% sure it's 7", "7 70% certain", "7 - High (70% sure)", "7 with 70% confidence"], HEDGED),
    "6 or 7 (80% sure)": [(6, 7, 0.8), (None, None, 0.2)],
    "7 (100% sure)": [(7, None, 1)],
    **dict.fromkeys(["don't know", "Don’t know", "dont know", "Not sure", "??", "weiß nicht"], UNKNOWN),
    "7.5": [(7.5, None, None)],
    "-3": [(-3, None, None)],
}
REFUSED = {
    "unreadable_rating": [
        *[
            "High",
            "N/A",
            "-",
            "7?",
            "6/7",
            "6 or more",
            "7 or ?",
            "about 7",
            "<5",
            "7+",
            "5 ppm",
            "70%",
            "1,000",
            "NaN",
            "inf",
        ],
        *[
            "TRUE",
            "7 (was 5)",
            "6 - High, or 7",
            "3: 40%, 4",
            "1. Visual",
            "2 (0.1%)",
            "7 8",
            "7 - or more",
            "Severity (1-10)",
        ],
    ],
    "date_as_rating": ["2026-02-03", "3/2/2026", "03.02.26", "3-Feb", "03. Feb", "Feb-03", "2月3日", "03:40:00"],
    "formula_error": ["#DIV/0!", "#N/A", "#NAME?", "#WERT!", "#NV", "Err:502", "#¡VALOR!"],
    "formula_without_value": ["=B2+1"],
}


@pytest.mark.parametrize("text", READ)
def test_a_rating_as_typed(text):
    assert list(read_rating(text).elements) == READ[text]


@pytest.mark.parametrize(("rule", "text"), [(rule, text) for rule, texts in REFUSED.items() for text in texts])
def test_what_is_no_rating_is_named(rule, text):
    assert (read_rating(text).elements, read_rating(text).rule) == ((), rule)


def test_shares():
    shares = {"0.4": 0.4, "0,4": 0.4, "40%": 0.4, " 7 % ": 0.07, "12,5%": 0.125, "４０％": 0.4, "1": 1.0, "4e-1": 0.4}
    shares |= dict.fromkeys(["most", "NaN", "inf", "%", "0,4,1", ""])

    assert pl.select(parse_share(pl.lit(pl.Series(list(shares))))).to_series().to_list() == list(shares.values())
