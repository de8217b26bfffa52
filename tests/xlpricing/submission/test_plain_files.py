"""Ordinary lists, which must read with no option however their columns are worded."""

import datetime

import pytest

from xlpricing.submission import read_claims

CLAIMS = [
    (datetime.date(2019, 3, 14), 1_250_000),
    (datetime.date(2019, 11, 2), 830_500),
    (datetime.date(2020, 1, 25), 2_400_000),
    (datetime.date(2021, 7, 8), 615_000),
    (datetime.date(2021, 9, 27), 990_000),
]
CLEAN = [(day.year, amount) for day, amount in CLAIMS]


def listing(header, row):
    rows = (
        row.format(i=i, d=d, y=d.year, a=a, k=a / 1000, later=d + datetime.timedelta(200))
        for i, (d, a) in enumerate(CLAIMS, 1)
    )
    return "\n".join([header, *rows])


def pairs(claims):
    return [(claim.year, claim.amount) for claim in claims.claims]


def kinds(claims):
    return {flag.kind for flag in claims.account.flags}


@pytest.mark.parametrize(
    "header",
    [
        "year,amount",
        "Year,Claim",
        "year,size",
        "Rok,Szkoda",
        "Year,100%",
        "Year,Loss (incl. reserves)",
        "Year,Loss net of salvage",
        "Year,Loss in local currency",
        "Year,Event loss",
        "Year,Insured loss",
        "Year,Loss for the year",
        "Calendar year,Loss",
    ],
)
def test_a_year_and_one_column_of_figures(header, text_file):
    claims = read_claims(text_file(listing(header, "{y},{a}")))
    assert pairs(claims) == CLEAN
    assert not any(claim.event or claim.description for claim in claims.claims)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("date,loss", "{d},{a}"),
        ("date,loss", "{d:%d/%m/%y},{a}"),
        ("date,loss", "01/01/{d:%y},{a}"),
        ("date,loss", "{d:%a %b %d} 10:30:00 {y},{a}"),
        ("date,loss", "{d:%d/%m/%Y} 10.30,{a}"),
        ("Loss,Reported,Amount", "{d},{later},{a}"),
        ("Year,Date,Loss", "{y},{d:%d-%b},{a}"),
        ("Year,Date of loss,Loss", "{y},{d:%b %d},{a}"),
        ("Year,Loss,Settled", "{y},{a},{later}"),
        ("Year,Loss,Settled", "{y},{a},1"),
        ("Year,Loss,Paid", "{y},{a},615000"),
        ("Year,Claim,Amount", "{y},{i},{a}"),
        ("Year,Loss,Cause", "{y},{a},1{i}"),
        ("Year,Loss,Loss %", "{y},{a},{i}%"),
        ("Year,Branch no,Loss", "{y},7,{a}"),
        ("Claim,AY,DY,Incurred", "C{i},{y},1,500000\nC{i},{y},2,{a}"),
        ("Ref,Jahr,1. Jahr,2. Jahr", "C{i},{y},500000,{a}"),
        ("Ref,Year,1st year,2nd year", "C{i},{y},500000,{a}"),
        ("Year;Loss", "{y};Rs. {a:,}/-"),
        ("Year;Loss", "{y};RM{a:,}"),
        ("Year;Loss", "{y};{a} F CFA"),
        ("Year;Loss", "{y};{a} DH"),
        ("Year;Loss 1000 EUR", "{y};{k}"),
        ("Year;Loss (T EUR)", "{y};{k}"),
        ("Year;Loss over 1000 EUR", "{y};{a}"),
        ("Año;Importe miles", "{y};{k}"),
        ("Rok;Szkoda (tys. PLN)", "{y};{k}"),
        ("EUR 1,000\n\nYear;Loss", "{y};{k}"),
    ],
)
def test_other_plain_lists(header, row, text_file):
    assert pairs(read_claims(text_file(listing(header, row)))) == CLEAN


def test_losses_all_in_brackets_are_turned_and_said_to_be(text_file):
    claims = read_claims(text_file("Year;Paid;Reserve\n2019;(700);(130)\n2020;(400);(2000)"))
    assert [(claim.amount, claim.paid) for claim in claims.claims] == [(830, 700), (2400, 400)]
    assert kinds(claims) == {"unit"}


@pytest.mark.parametrize(
    "rows",
    [
        [(2019, 100), (2019, 100), (2020, 200), (2021, 400), (2022, 800)],
        [(2019, 100), (2019, 200), (2019, 300), (2020, 150), (2020, 150)],
    ],
)
def test_round_claims_that_add_up_by_chance_are_kept(rows, text_file):
    claims = read_claims(text_file("year,amount\n" + "".join(f"{y},{a}\n" for y, a in rows)))
    assert pairs(claims) == rows
    assert "looks_like_total" in kinds(claims)


def test_numbered_years_are_pointed_out(text_file):
    assert kinds(read_claims(text_file("year,loss\n1,90\n2,70\n3,80"))) == {"year_basis"}
    assert not kinds(read_claims(text_file("year,loss\n01,90\n02,70\n03,80")))
