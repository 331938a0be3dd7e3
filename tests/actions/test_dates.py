import pytest

from fmea_frames._read.worksheets.dates import read_date, read_dates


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
    assert str(read_dates(header, ["03/04/2026", *others]).days["03/04/2026"]) == day


def days_of(header, texts):
    column = read_dates(header, texts)
    return [str(column.days[text]) for text in texts], column.unsettled, column.unread, column.contradicting


@pytest.mark.parametrize(
    "header",
    [
        "Due (yy/mm/dd)",
        "期限 (年/月/日)",
        "Termin JJ-MM-TT",
        "Due YYMMDD",
        "Délai (aa/mm/jj)",
        "기한(년월일)",
        "Due (YMD)",
    ],
)
def test_a_header_puts_the_year_first(header):
    assert days_of(header, ["26/04/15"]) == (["2026-04-15"], [], [], [])
    assert days_of(header, ["26.4.5", "2026-01-02"]) == (["2026-04-05", "2026-01-02"], [], [], [])


@pytest.mark.parametrize(
    ("header", "texts", "days"),
    [
        ("Due", "26/04/15 26/02/28 26/05/03", "2026-04-15 2026-02-28 2026-05-03"),
        ("Due", "26/04/15 26/4/5", "2026-04-15 2026-04-05"),
        ("Due", "26/04/15 32/01/20", "2026-04-15 2032-01-20"),
        ("期限", "26/04/15 26/04/16", "2026-04-15 2026-04-16"),
        ("Due", "26年4月15日", "2026-04-15"),
        ("Due (yy-mmm-dd)", "26-Apr-15", "2026-04-15"),
        ("Due", "25/03/26", "2026-03-25"),
        ("Due", "25/03/26 25/03/27 03/04/26", "2026-03-25 2027-03-25 2026-04-03"),
        ("Due", "25/03/15 14/01/19 03/04/26", "2015-03-25 2019-01-14 2026-04-03"),
        ("Due", "30/06/20 31/12/26", "2020-06-30 2026-12-31"),
        ("Due", "03/25/26 03/04/26", "2026-03-25 2026-03-04"),
        ("Due", "05/05/26 25-Mar-26", "2026-05-05 2026-03-25"),
        ("期限", "25/03/26 14/04/26", "2026-03-25 2026-04-14"),
        ("Délai (jj/mm/aa)", "26/04/15 03/04/26", "2015-04-26 2026-04-03"),
        ("完了予定年月日", "25/03/2026", "2026-03-25"),
        ("Due (mm/dd/yyyy)", "2026-02-13 13-Feb-26 46106 02/03/2026", "2026-02-13 2026-02-13 2026-03-25 2026-02-03"),
    ],
)
def test_a_sound_column_is_read_without_a_doubt(header, texts, days):
    assert days_of(header, texts.split()) == (days.split(), [], [], [])


@pytest.mark.parametrize(
    ("header", "texts"),
    [
        ("Due", "26/04/15 26/02/28"),
        ("Due", "01/02/03"),
        ("期限", "26/04/15"),
        ("Due (yyyy-mm-dd)", "25/03/26 14/04/26 03/05/26"),
    ],
)
def test_a_column_that_fits_several_orders_has_no_days(header, texts):
    assert days_of(header, texts.split()) == (["None"] * len(texts.split()), texts.split(), [], [])


def test_a_mistyped_day_does_not_put_the_year_first():
    assert days_of("Due", ["25/03/26", "31/04/26"]) == (["2026-03-25", "None"], [], ["31/04/26"], [])


def test_the_header_decides_against_one_cell_but_not_against_all():
    header, texts = "Due (mm/dd/yyyy)", ["04/01/2026", "13/02/2026", "14/02/2026", "02/15/2026"]
    assert days_of(header, texts[:2]) == (["2026-04-01", "2026-02-13"], [], [], texts[1:2])
    assert days_of(header, texts[:3]) == (["None", "2026-02-13", "2026-02-14"], texts[:1], [], texts[1:3])
    assert days_of(header, texts)[0][0] == "2026-04-01"


@pytest.mark.parametrize(
    "typed",
    [
        *("12 March 10:30", "3 May 14h", "3 May 14h30", "March 12, 10 am", "12. März 10 Uhr", "12.03. 10:30"),
        *("10:30 March 26", "10-12 March", "March 10-12", "March 10-12, 2026", "3-5 May 2026", "3 to 5 May 2026"),
        *("3.-5.5.2026", "10-12/03/2026", "28 Feb - 13 Mar 2026", "28 Feb to 3 Mar 2026", "March 28 - April 13, 2026"),
        *("28.02.-03.03.2026", "2026/3/10~12", "2026年3月10日-12日", "Ana, 3 - 5 May 2026", "12 March 10-12"),
        *("CW 12/2026", "KW12 Mar 26", "Week 14 May 2026", "W12-2026", "2026-W12", "W12 Mar 26", "KW 10/11/2026"),
        *("Week of 16 March 2026", "Q1 March 2026", "1-2-3 weeks", "4-8-12 weeks", "3/6/12 months", "平成26年4月15日"),
    ],
)
def test_a_time_a_span_or_a_week_is_no_day(typed):
    assert days_of("Due (dd/mm/yyyy)", [typed]) == (["None"], [], [typed], [])


@pytest.mark.parametrize(
    "typed",
    [
        *("25 March 2026 10:30", "25 Mar 26 10:30", "25 March 2026, 14h", "10:30 25 March 2026", "25.03.2026 - 10:30"),
        *("25 Mar 26 PM", "25.03.26 H. Meyer", "Team 2 - 25/03/2026", "KW 25.03.2026", "John W 25 Mar 2026"),
        *("CW 13 (25.03.2026)", "25/03/26 week 13", "Team 2 March 25, 2026", "Mar-25-26", "25/03/2026 - 2nd shift"),
    ],
)
def test_a_day_beside_a_time_a_week_or_a_number(typed):
    assert days_of("Due", [typed]) == (["2026-03-25"], [], [], [])
