import pytest

from fmea_frames._read.worksheets.dates import order_of, read_date


@pytest.mark.parametrize(
    "typed",
    [
        *("2026-03-25", "2026/3/25", "2026-03-25 00:00:00.000000", "2026-03-25T10:00:00+01:00", "20260325", "46106"),
        *("25/03/2026", "3/25/26", "25.03.2026", "25. 3. 2026", "25-Mar-26", "March 25th, 2026", "25MAR2026"),
        *("25. März 2026", "25 de marzo de 2026", "25 mars 2026", "2026年3月25日", "2026년 3월 25일", "2026. 3. 25."),
        "3/25/2026 12:00 AM",
    ],
)
def test_a_date_as_it_is_typed(typed):
    found = read_date(typed)
    assert (str(found.day(None)), found.rest) == ("2026-03-25", None)


@pytest.mark.parametrize(
    "typed", ["Q3 2026", "March 2026", "CW 12", "25/03", "2026-13-01", "12", "31/04/2026", "2026-01-01, 2026-02-01"]
)
def test_what_names_no_one_day(typed):
    assert read_date(typed).day("day") is None


@pytest.mark.parametrize(
    ("typed", "owner"),
    [
        ("J. Doe - 25/03/2026", "J. Doe"),
        ("25.03.2026 / Ana, Ben", "Ana, Ben"),
        ("Team 2\nDue: 25 Mar 2026", "Team 2"),
        ("Line 4 Mark, 2026-03-25", "Line 4 Mark"),
        ("Ana 25 March 2026", "Ana"),
        ("Jan (2026-03-25)", "Jan"),
        ("Ana/25.03.2026", "Ana"),
        ("张三2026年3月25日", "张三"),
    ],
)
def test_a_name_beside_the_date(typed, owner):
    found = read_date(typed)
    assert (str(found.day(None)), found.rest) == ("2026-03-25", owner)


@pytest.mark.parametrize(
    ("header", "others", "day"),
    [
        ("Due", ["25/03/2026"], "2026-04-03"),
        ("Due", ["03/25/2026"], "2026-03-04"),
        ("Due", ["25/03/2026", "03/25/2026"], "None"),
        ("Due", ["05/05/2026", "2026-03-25", "25 Mar 2026"], "None"),
        ("Due (mm/dd/yyyy)", [], "2026-03-04"),
        ("Termin (TT.MM.JJJJ)", [], "2026-04-03"),
        ("Due (yyyy-mm-dd)", [], "None"),
    ],
)
def test_the_column_settles_the_order(header, others, day):
    assert str(read_date("03/04/2026").day(order_of(header, map(read_date, others)))) == day
