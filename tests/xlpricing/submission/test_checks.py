"""The account of the rows, the flags, and currencies."""

import numpy as np
import pytest

from xlpricing import PricingError
from xlpricing.submission import ReadOptions, read_claims, read_submission


def flags(claims):
    return {flag.kind: flag for flag in claims.account.flags}


def listing(text_file, pairs):
    return text_file("Year,Loss\n" + "\n".join(f"{year},{amount:.2f}" for year, amount in pairs))


def test_every_row_is_accounted_for(text_file):
    claims = read_claims(
        text_file("""
        Large losses in thousands

        Claim no,Year,Loss
        A,2019,100
        B,2019,0
        C,2019,
        D,2019,50
        Total 2019,,150
        E,2020,70
        F,2020,30
        Total,,999
        * provisional
        """),
        ReadOptions(skip_rows="10"),
    )
    account = claims.account
    assert " ".join(row.status for row in account.rows) == (
        "title blank header used zero no_amount used total used skipped total note"
    )
    assert account.totals()["used"] == (3, 220)
    assert account.totals()["skipped"] == (1, 30)
    assert account.rows[7].detail == "agrees with rows 4 to 7"
    assert claims.amounts.sum() == 220_000
    assert {kind: flag.rows for kind, flag in flags(claims).items()} == {
        "total_differs": (11,),
        "no_amount": (6,),
        "unit": (),
    }


def test_real_files(data, real_claims):
    danish, secura = (read_claims(data / name) for name in ("danish_fire.csv", "secura.csv"))
    assert list(danish.amounts) == real_claims["danish"]
    assert list(secura.amounts) == real_claims["secura"]
    assert set(danish.years) == set(range(1980, 1991))
    assert "2001, has 7 claims" in flags(secura)["thin_last_year"].message
    french = data / "french_commercial_fire.csv"
    with pytest.raises(PricingError, match=r"'claim_frf' and 'claim_keur_2007'.*--amount"):
        read_claims(french)
    francs = read_claims(french, ReadOptions(amount="claim_frf"))
    assert (len(francs), francs.amounts[0]) == (9613, 2756559.053)
    assert "moving_threshold" in flags(francs)


@pytest.mark.parametrize(
    ("text", "kind", "rows"),
    [
        ("Date,Loss\n2019-01-05,70\n2019-06-01,70\n2019-01-05,70", "duplicate", (2, 4)),
        ("Claim no,Year,Loss\nA,2019,7\nB,2019,9\nA,2019,30\nC,2019,2", "repeated_id", (2, 4)),
        ("Year,Loss\n2019,7\n1920,9\n2020,30\n2021,4", "stray_year", (3,)),
        ("Year,Loss\n2019,7\n2019,9\n2020,30000\n2020,4\n2021,5", "odd_amount", (4,)),
        ("Year,Paid,Reserve,Incurred\n2019,1,2,3\n2020,4,5,10", "parts_differ", (3,)),
        ("Year,Paid,Reserve\n2019,1,2\n2020,,5", "blank_part", (3,)),
        ("Year,Amount,Rsv\n2019,70,20\n2020,90,35", "column_not_used", ()),
        ("Year,Status,Loss\n2019,Open,7\n2020,Declined,9", "declined", (3,)),
        ("Year,Amount in excess of 5\n2019,7\n2020,9", "part_of_loss", ()),
        ("Year,Paid\n2019,7\n2020,9", "paid_only", ()),
        ("Year,Incurred,ALAE\n2019,70,1\n2020,90,3", "column_not_used", ()),
        ("Loss date,UWY,Loss\n2019-02-01,2018,7\n2019-09-01,2019,9", "year_basis", (2,)),
        ("Date,Loss\n01/02/2019,7\n03/03/2020,9", "date_order", (2,)),
        ("Year,Loss\n2018,7\n2019,9\n,30\n2020,4", "year_carried", (4,)),
        ("Year,Loss\n2018,7\n2018,9\n2018,30\n2018,46\n2019,4", "looks_like_total", (5,)),
        ("Claim no,Year,2019,2020\nA,2019,7,0\nB,2019,9,11\nC,2020,,4", "valued_at_nil", (2,)),
    ],
)
def test_flags(text, kind, rows, text_file):
    assert {k: f.rows for k, f in flags(read_claims(text_file(text))).items()} == {kind: rows}


def test_a_raised_threshold_is_found_and_a_steady_one_seldom_is(text_file):
    alarms = found = 0
    for seed in range(20):
        random = np.random.default_rng(seed)
        years = np.repeat(np.arange(2010, 2020), random.poisson(10, 10))
        amounts = 1e6 * (1 + random.pareto(1.5, len(years)))
        steady = flags(read_claims(listing(text_file, zip(years, amounts, strict=True))))
        alarms += "moving_threshold" in steady or "thin_last_year" in steady
        raised = zip(years, amounts * np.where(years >= 2016, 1.5, 1), strict=True)
        found += "moving_threshold" in flags(read_claims(listing(text_file, raised)))
    assert alarms <= 3  # the two checks are made at 1% and 5%
    assert found >= 19


def test_a_last_year_is_not_thin_when_the_book_shrank(text_file):
    counts = {2017: 20, 2018: 20, 2019: 20, 2020: 5}
    claims = listing(
        text_file, [(y, 100 + 7 * i + y / 100) for y in counts for i in range(counts[y])]
    )
    premiums = text_file("Year,EPI\n2017,40000\n2018,40000\n2019,40000\n2020,10000", "epi.csv")
    assert "thin_last_year" in flags(read_submission(claims).claims)
    assert "thin_last_year" not in flags(read_submission(claims, premiums).claims)


def test_premiums_in_another_unit_are_flagged(text_file):
    claims = listing(text_file, [(2019, 2e6), (2020, 3e6)])
    premiums = text_file("Year,EPI\n2019,80000\n2020,82000", "epi.csv")
    assert "same unit" in read_submission(claims, premiums).warnings[0]
    assert read_submission(claims, f"{premiums}#unit=thousands").warnings == []


def test_a_question_about_the_premiums_names_their_own_option(text_file):
    premiums = text_file("Year,GWP,GEP\n2019,90,80\n2020,95,85", "epi.csv")
    with pytest.raises(PricingError, match=r"choose with #amount.*epi.csv#amount="):
        read_submission(listing(text_file, [(2019, 2), (2020, 3)]), premiums)


MIXED = "Year,Currency,Loss\n2019,EUR,100\n2019,usd,200\n2020,USD,300\n2020,£,40"


@pytest.mark.parametrize(
    ("rates", "options"),
    [
        ("Currency,Rate to EUR\nUSD,0.8\nGBP,1.25", ""),
        ("Currency,EUR per unit\nUSD,0.8\nGBP,1.25", ""),
        ("Currency,Rate\nUSD,1.25\nGBP,0.8\nJPY,160", ""),
        ("Base,Quote,Rate\nEUR,USD,1.25\nEUR,GBP,0.8", ""),
        ("Devise;Cours\nEUR;1\nUSD;0,8\nGBP;1,25\nSEK;0,09", ""),
        ("Currency,Units per EUR\nUSD,1.25\nGBP,0.8", ""),
        ("Currency,1 EUR =\nUSD,1.25\nGBP,0.8", ""),
        ("Currency,Rate\nUSD,1.25\nGBP,0.8", "#basis=divide"),
        ("Currency,Value in USD\nEUR,1.25\nGBP,1.5625", ""),
        ("From,To,Rate\nUSD,EUR,0.8\nGBP,EUR,1.25", ""),
        ("Year,USD,GBP\n2019,0.8,9\n2020,0.8,1.25", "#basis=multiply"),
        ("Currency,2019,2020\nUSD,0.8,0.8\nGBP,,1.25", "#basis=multiply"),
        ("Year,Currency,Rate\n2019,USD,0.8\n2020,USD,0.8\n2020,GBP,1.25", "#basis=multiply"),
    ],
)
def test_rate_tables(rates, options, text_file):
    table = f"{text_file(rates, 'rates.csv')}{options}"
    claims = read_claims(text_file(MIXED), ReadOptions(rates=table, currency="eur"))
    assert list(claims.amounts) == pytest.approx([100, 160, 240, 50])
    assert [row.factor for row in claims.account.rows[1:]] == pytest.approx([1, 0.8, 0.8, 1.25])
    assert claims.currency == "EUR"
    assert "1 USD is taken as 0.8 EUR" in claims.account.warnings[1]


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ("Currency,Rate\nUSD,0.8", "no rate for GBP"),
        ("Year,USD,GBP\n2019,0.8,1.2", "no rate for GBP in 2020"),
        ("Currency,Rate\nUSD,0.8\nUSD,0.9\nGBP,1.2", "row 3: give one rate"),
        ("Currency,Rate\nUSD,0\nGBP,1.2", "row 2: give one rate above 0"),
        ("Currency,Average rate,Closing rate\nUSD,0.8,0.9", "could each be the rate"),
        ("Currency,Rate in CHF\nUSD,0.8\nGBP,1.2", "not a rate against EUR"),
        ("Currency,Rate\nUSD,1.1\nGBP,0.85", "basis=multiply.* if 1 USD is 1.1 EUR"),
    ],
)
def test_bad_rate_tables(rates, message, text_file):
    with pytest.raises(PricingError, match=message):
        options = ReadOptions(rates=text_file(rates, "rates.csv"), currency="EUR")
        read_claims(text_file(MIXED), options)


def test_premiums_follow_the_claims_currency(text_file):
    claims = text_file("Year,Loss EUR\n2019,5\n2020,7")
    premiums = text_file("Year,EPI (USD)\n2019,100\n2020,200", "epi.csv")
    with pytest.raises(PricingError, match="--rates"):
        read_submission(claims, premiums)
    options = ReadOptions(rates=text_file("Currency,In EUR\nUSD,0.8", "rates.csv"))
    assert read_submission(claims, premiums, options=options).premiums.values == (80, 160)
