import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlpricing.notation.dates import When, number_readings, readings

ONE_DAY = (
    "2019-03-14|2019/3/14|2019-03-14T08:30:00Z|2019-03-14 08:30:00.123+01:00|14/03/2019|3/14/2019|"
    "14.03.2019 08:30|20190314|14032019|43538|43538.75|14 Mar 2019|14-Mar-19|March 14th, 2019|"
    "Thursday, March 14, 2019|14MAR2019:00:00:00|jeudi 14 mars 2019|14. März 2019|14-Mrz-19|"
    "14 de marzo de 2019|14 marzo 2019|2019年3月14日|14-16/03/2019|14/03/2019 - 16/03/2019|"
    "14/03/2019*"
)


def meanings(text):
    return set(readings(text).values())


@pytest.mark.parametrize(
    "text",
    ONE_DAY.split("|"),
)
def test_spellings_of_a_day(text):
    assert meanings(text) == {When(2019, 3, 14)}


@pytest.mark.parametrize(
    ("text", "when"),
    [
        ("2019", (2019, 0, 0)),
        ("2019.0", (2019, 0, 0)),
        ("2019/20", (2019, 0, 0)),
        ("2019-2020", (2019, 0, 0)),
        ("UWY 2019", (2019, 0, 0)),
        ("FY19", (2019, 0, 0)),
        ("2026 (est.)", (2026, 0, 0)),
        ("2019-03", (2019, 3, 0)),
        ("2019M03", (2019, 3, 0)),
        ("03/2019", (2019, 3, 0)),
        ("févr.-19", (2019, 2, 0)),
        ("Q3 2019", (2019, 7, 0)),
        ("1er août 1998", (1998, 8, 1)),
        ("01.02.2019", (2019, 2, 1)),
    ],
)
def test_years_months_and_quarters(text, when):
    assert meanings(text) == {when}


def test_each_order_has_its_reading():
    assert readings("01/02/03") == {"dmy": (2003, 2, 1), "mdy": (2003, 1, 2), "ymd": (2001, 2, 3)}


@pytest.mark.parametrize(
    "text", ["", "30/02/2019", "2019-13-01", "00/00/2019", "1850", "2015-2019", "Total 2019", "May"]
)
def test_not_dates(text):
    assert readings(text) == {}


@settings(max_examples=200)
@given(
    st.dates(datetime.date(1950, 1, 1), datetime.date(2049, 12, 31)),
    st.sampled_from(
        [
            ("%d/%m/%Y", "dmy"),
            ("%m/%d/%y", "mdy"),
            ("%d.%m.%y", "dmy"),
            ("%y-%m-%d", "ymd"),
            ("%Y%m%d", "ymd"),
            ("%d %b %y", "dmy"),
            ("%B %d, %Y %I:%M %p", "mdy"),
        ]
    ),
)
def test_round_trip(day, style):
    assert readings(day.strftime(style[0]))[style[1]].date == day
    assert number_readings((day - datetime.date(1899, 12, 30)).days)["dmy"].date == day


@settings(max_examples=500)
@given(st.text("0123456789/-.: ,QTmarjun²٣", max_size=14) | st.text(max_size=80))
def test_any_text_gives_real_dates_or_nothing(text):
    for when in readings(text).values():
        assert 1900 <= datetime.date(when.year, when.month or 1, when.day or 1).year <= 2100
