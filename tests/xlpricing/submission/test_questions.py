"""Layouts that must raise a question, and the options that settle it."""

import pytest

from xlpricing import PricingError
from xlpricing.submission import ReadOptions, read_claims

QUESTIONS = {
    "gross and net": ("Year,Gross,Net\n2019,100,50\n2020,300,150", "'Gross' and 'Net'.*--amount"),
    "gross is net plus ceded": (
        "Year,Gross loss,Net loss,Ceded loss\n2019,100,60,40\n2020,300,100,200",
        "--amount",
    ),
    "two unnamed": ("Year,X,Y\n2019,100,50\n2020,300,150", "'X' and 'Y'.*--amount"),
    "same header twice": ("Year,Amount,Amount\n2019,100,50\n2020,300,150", "B.* and .*C.*--amount"),
    "amount is not paid plus reserve": (
        "Year,Amount,Paid,Reserve\n2019,100,10,20\n2020,300,100,50",
        "'Amount' and 'Paid' . 'Reserve'",
    ),
    "reserves only": ("Year,Reserve\n2019,100\n2020,300", "no incurred amount"),
    "paid beside an unknown": ("Year,Paid,Rsv\n2019,100,20\n2020,300,70", "'Paid' and 'Rsv'"),
    "either decimal mark": ("Year;Loss\n2019;1.250\n2020;830", "row 2.*'1.250'.*--decimal"),
    "both decimal marks": ("Year;Loss\n2019;12,50\n2020;830.5", "row 3.*row 2"),
    "either year": (
        "Date,Loss\n14/03/19,100\n02/11/20,300",
        "row 2.*2014 or in 2019.*--date-order",
    ),
    "two dates": ("Date 1,Date 2,Loss\n2019-12-30,2020-01-02,9\n2020-01-01,2020-01-03,7", "--date"),
    "no year": ("Insured,Loss\nMill,100\nShip,300", "no column of dates or years.*--date"),
    "a year missing": (
        "Year,Loss\n2019,100\n2019,170\n,300\n2020,40",
        "row 4 has an amount but no date.*--skip-rows 4",
    ),
    "no such day": ("Date,Loss\n2019-01-05,9\n2019-02-30,100\n2019-03-05,7", "row 3.*'2019-02-30'"),
    "text amount": ("Year,Loss\n2019,100\n2020,tbc\n2021,7", "row 3.*'tbc'.*--skip-rows 3"),
    "letter in an amount": ("Year,Loss\n2019,100\n,12O000\n2021,7", "row 3.*'12O000'"),
    "word for an amount under a merged year": ("Year,Loss\n2019,100\n,tbc\n2021,7", "row 3.*'tbc'"),
    "percentage": ("Year,Loss\n2019,100\n2020,50%\n2021,7", "row 3.*'50%'"),
    "negative": ("Year,Loss\n2019,100\n2020,(50)", "row 3.*-50 is negative.*--skip-rows 3"),
    "one negative claim": ("Year,Loss\n2019,-100", '--amount "-Loss"'),
    "days since 1960 or 1970": ("Date,Loss\n21600,9\n22000,8", "1959 for Excel.*--date"),
    "references and no amount": ("Claim,Year\n1,2019\n2,2019\n3,2020\n4,2020\n5,2021", "--amount"),
    "premiums on top": ("Year,EPI\n2019,9\n2020,8\n\nYear,Loss\n2019,3", '--sheet "5:6"'),
    "francs in thousands or millions": ("Année;Montant KF\n2019;12\n2020;8", "--unit"),
    "unquoted thousands": ("Year,Loss\n2019,900\n2020,1,250,000\n2021,800", "row 3 has more cells"),
    "all unquoted thousands": ("Year,Loss\n2019,900,000\n2020,1,250,000", "row 2 has more cells"),
    "unquoted decimal comma": (
        "Year,Loss,Note\n2019,900,50,\n2020,1250,25,",
        "row 2 has more cells",
    ),
    "open quote": ('Year,Name,Loss\n2019,"Mill,9\n2020,Ship,8\n2021,Farm",7', "row 2.*quotation"),
    "two units": ("In thousands\nYear,Loss\n2019,9\n2020,8\nAmounts in millions", "--unit"),
    "mil": ("Año;Importe (mil)\n2019;9\n2020;8", "unit is unclear.*--unit"),
    "unit changes half way": ("Year,Loss\n2019,9000\nin thousands\n2020,8", "--unit"),
    "one part in thousands": ("Year,Paid k€,Reserve\n2019,9,1000\n2020,8,0", "--unit"),
    "far under the stated threshold": (
        "Claims above EUR 500,000\nYear,Loss,Note\n2019,900,\n2020,1800,",
        "above 500,000.*--unit",
    ),
    "two currencies": ("Year,Ccy,Loss\n2019,EUR,9\n2020,USD,8", "EUR and USD.*--rates"),
    "two signs": ("Year,Loss\n2019,€9\n2020,£8", "EUR and GBP.*--rates"),
    "one marked currency": ("Year,Loss\n2019,9\n2019,7\n2020,USD 8", "row 2 names no.*--currency"),
    "title against currency column": (
        "All in EUR\nYear,Currency,Loss\n2019,EUR,9\n2020,USD,8",
        "--currency-column none",
    ),
    "repeated numbers": (
        "Claim no,Year,Loss\nA,2019,9\nA,2019,12\nB,2020,8\nB,2020,7",
        "rows 2 and 3.*--repeated",
    ),
    "movements": (
        "Claim no,Year,Dev 1,Dev 2,Dev 3\nA,2019,900,100,20\nB,2019,700,-50,10\nC,2020,800,30,",
        "--repeated sum",
    ),
    "revalued, not developed": (
        "Claim no,Year,Cost 2011,Cost 2014\nA,2010,9,10\nB,2013,7,8",
        "row 3.*--amount",
    ),
    "a second table": (
        "Year,Loss\n2019,9\n2020,8\n\nYear,Premium\n2019,900\n2020,800",
        'row 5 starts a second table.*--sheet "A1:B4"',
    ),
    "a fuller table below": (
        "Year,Loss\n2019,9\n2020,8\n\nYear,Loss,Claim no\n2021,7,A\n2022,6,B",
        "--sheet",
    ),
    "stale total with no label": (
        "Year,Name,Loss\n2019,Mill,90\n,Ship,80\n2020,Farm,70\n,,200",
        "row 5.*--skip-rows 5",
    ),
    "damage beside interruption": (
        "Year,Property damage,Business interruption\n2019,90,20",
        "--amount",
    ),
    "an amount that may be the paid": ("Année;Montant;PSAP\n2019;100;20", "'Montant' . 'PSAP'"),
    "paid this year only": ("Year,Paid this year,Reserve\n2019,100,20", "no incurred amount"),
    "a summary by year": ("Year,Number of claims,Incurred\n2019,3,900", "sums up 3 claims"),
    "parts of a claim": (
        "Claim no,Year,Cover,Loss\nA,2019,PD,100\n,,BI,50\nB,2020,PD,300",
        "row 3.*part of the claim above",
    ),
    "a bare m": ("year,loss_m\n2019,1.25\n2020,8.3", "--unit"),
    "an unknown prefix": ("Année;Coût (MDH)\n2019;12,5\n2020;8,3", "--unit"),
    "a name like a unit": ("Thousand Oaks Mutual\nYear,Loss\n2019,90\n2020,80", "--unit"),
    "header only": ("Year,Loss\n", "no rows under its header"),
    "empty": ("", "is empty"),
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_asks_rather_than_guesses(case, text_file):
    text, message = QUESTIONS[case]
    with pytest.raises(PricingError, match=rf"claims\.csv.*{message}"):
        read_claims(text_file(text))


@pytest.mark.parametrize(
    ("case", "options", "expected"),
    [
        ("gross and net", {"amount": "net"}, [(2019, 50), (2020, 150)]),
        ("gross and net", {"amount": "Gross - 0.5*Net"}, [(2019, 75), (2020, 225)]),
        ("same header twice", {"amount": "C"}, [(2019, 50), (2020, 150)]),
        ("paid beside an unknown", {"amount": "Paid+Rsv"}, [(2019, 120), (2020, 370)]),
        ("either decimal mark", {"decimal": "comma"}, [(2019, 1250), (2020, 830)]),
        ("either decimal mark", {"decimal": "."}, [(2019, 1.25), (2020, 830)]),
        ("either year", {"date_order": "dmy"}, [(2019, 100), (2020, 300)]),
        ("two dates", {"date": "date 2"}, [(2020, 9), (2020, 7)]),
        ("text amount", {"skip_rows": "3"}, [(2019, 100), (2021, 7)]),
        ("mil", {"unit": "thousands"}, [(2019, 9000), (2020, 8000)]),
        ("title against currency column", {"currency_column": "none"}, [(2019, 9), (2020, 8)]),
        ("repeated numbers", {"repeated": "latest"}, [(2019, 12), (2020, 7)]),
        ("repeated numbers", {"repeated": "sum"}, [(2019, 21), (2020, 15)]),
        ("movements", {"repeated": "sum"}, [(2019, 1020), (2019, 660), (2020, 830)]),
        ("revalued, not developed", {"amount": "Cost 2014"}, [(2010, 10), (2013, 8)]),
        ("premiums on top", {"sheet": "5:6"}, [(2019, 3)]),
        ("a second table", {"sheet": "A1:B4"}, [(2019, 9), (2020, 8)]),
        (
            "a fuller table below",
            {"sheet": "1:3 + 5:7"},
            [(2019, 9), (2020, 8), (2021, 7), (2022, 6)],
        ),
    ],
)
def test_the_option_named_settles_the_question(case, options, expected, text_file):
    claims = read_claims(text_file(QUESTIONS[case][0]), ReadOptions(**options))
    assert [(claim.year, claim.amount) for claim in claims.claims] == expected
