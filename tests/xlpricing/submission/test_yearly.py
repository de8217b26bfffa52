import pytest

from xlpricing import PricingError
from xlpricing.submission import read_index, read_premiums


@pytest.mark.parametrize(
    "text",
    [
        "Year,EPI\n2021,3000\n2020,2000\n2019,1000",
        "Primes en k€\nExercice;Assiette\n2019;1\n2020;2,0\n2021 (est.);3\nTotal;6",
        "Year,Fire premium,Storm premium,Total premium\n2019,1,999,1000\n2020,5,1995,2000\n"
        "2021,9,2991,3000",
        "Year,Fire,Storm,Total\n2019,1,999,1000\n2020,5,1995,2000\n2021,9,2991,3000",
        "In thousands\n,2019,2020,2021\nPolicies,7,8,9\nGNPI,1,2,3",
        "Underwriting year,2019,2020,2021,Total\nPremium,1000,2000,3000,6000",
        "2019,2020,2021\n1000,2000,3000",
        "Calendar year,Premium for the year\n2019,1000\n2020,2000\n2021,3000",
        "year,exposure\n2019,1000\n2020,2000\n2021,3000",
        "From,To,GNPI\n1/7/2019,30/6/2020,1000\n1/7/2020,30/6/2021,2000\n1/7/2021,30/6/2022,3000",
        "2019;1000\n2020;2000\n2021;3000",
        "Quarter,Premium\n2019Q1,400\n2019Q3,600\n2020Q1,900\n2020Q3,1100\n2021Q1,1\n2021Q3,2999",
        "Year,EPI,Loss\n2019,1000,5\n2019,1000,7\n2020,2000,9\n2021,3000,4",
    ],
)
def test_premiums(text, text_file):
    premiums = read_premiums(text_file(text))
    assert premiums.by_year() == {2019: 1000, 2020: 2000, 2021: 3000}
    assert premiums.years == (2019, 2020, 2021)
    rows = premiums.account.rows
    assert len(rows) == len(text.splitlines())
    assert sum(row.amount * row.factor for row in rows if row.used) == pytest.approx(6000)


def test_a_last_premium_that_equals_the_sum_of_the_others_stays(text_file):
    premiums = read_premiums(text_file("Year,EPI\n2017,1\n2018,2\n2019,3\n2020,4\n2021,10"))
    assert premiums.values == (1, 2, 3, 4, 10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year,Written premium,Earned premium\n2019,9,8\n2020,7,6", "--amount"),
        ("Year,Line,EPI\n2019,Fire,9\n2019,Motor,7", "several figures for 2019.*--where"),
        ("Year,EPI\n2019,9\n2020,0", "row 3: 0 cannot be a year's premium"),
        ("Year,2019,2020,2021\nEPI,9,tbc,7", "column C.*'tbc'"),
        ("Line,EPI\nFire,9\nMotor,7", "no column of years"),
    ],
)
def test_premium_questions(text, message, text_file):
    with pytest.raises(PricingError, match=message):
        read_premiums(text_file(text))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Year,Index\n2019,100\n2020,110\n2021,132", ""),
        ("Year,Index\n2019,1.000\n2020,1.100\n2021,1.320", ""),
        ("Year,Inflation index\n2019,100%\n2020,110%\n2021,132%", ""),
        ("Year,CPI,Change %\n2019,50,\n2020,55,10\n2021,66,20", ""),
        ("Année;Inflation\n2019;3 %\n2020;10 %\n2021;20 %", ""),
        ("Year,Inflation\n2019,0.03\n2020,0.1\n2021,0.2", ""),
        ("Jahr;Teuerung in %\n2019;3,0\n2020;10,0\n2021;20,0", ""),
        ("Year,As-if factor\n2019,1.32\n2020,1.2\n2021,1", ""),
        ("Month,Index\n2019-01,99\n2019-07,101\n2020-01,105\n2020-07,115\n2021-01,132", ""),
        (",2019,2020,2021\nIndex,100,110,132", ""),
        ("Year,CPI\n2019,103\n2020,110\n2021,120", "#basis=chained"),
        ("Year,Index (annual average)\n2019,100\n2020,110\n2021,132", ""),
        ("Year,Average wage\n2019,30000\n2020,33000\n2021,39600", ""),
        ("Year,Inflation factor\n2019,1.32\n2020,1.2\n2021,1", ""),
        ("Year,Inflation\n2019,\n2020,10%\n2021,20%", ""),
        ("Year,Cumulative inflation\n2019,0%\n2020,10%\n2021,32%", ""),
        ("Year,Inflation since 2019 (%)\n2019,0\n2020,10\n2021,32", ""),
        ("Year,Inflation to 2021\n2019,32%\n2020,20%\n2021,0%", ""),
        ("Year,X\n2019,0.25\n2020,0.375\n2021,0.65", "#basis=cumulative"),
        ("Year,X\n2019,3\n2020,10\n2021,20", "#basis=percent"),
        (
            "Year,Prices,Wages\n2019,50,200\n2020,50,240\n2021,62,280",
            "#amount=0.5*Prices+50%*Wages",
        ),
    ],
)
def test_index(text, options, text_file):
    index = read_index(f"{text_file(text)}{options}")
    assert index.years == (2019, 2020, 2021)
    assert [value / index.values[0] for value in index.values] == pytest.approx([1, 1.1, 1.32])


def test_one_inflation_figure_for_every_year_is_a_rate(text_file):
    index = read_index(text_file("Year,Inflation\n2019,3\n2020,3\n2021,3"))
    assert index.values == pytest.approx((100, 103, 106.09))


def test_rates_formatted_as_percentages(book_file):
    rows = [["Year", "Index"], [2019, (0.02, "0.0%")], [2020, (0.021, "0.0%")]]
    assert read_index(book_file({"A": rows})).values == pytest.approx((100, 102.1))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year,Inflation\n2019,1.02\n2020,1.03\n2021,1.02", "--basis"),
        ("Year,Inflation\n2019,0.2\n2020,0.5\n2021,0.4", "--basis"),
        ("Year,Index\n2019,1.2\n2020,1.1\n2021,1", "--basis"),
        ("Year,Index\n2019,2.1\n2020,0.4\n2021,5.2", "--basis"),
        ("Year,Index\n2019,2.1\n2020,2.0\n2021,2.5", "--basis"),
        ("Year,Index\n2019,102.1\n2020,101.4\n2021,103.2\n2022,101.9\n2023,101.2", "--basis"),
        ("Year,Index\n2019,0%\n2020,2%\n2021,5%", "--basis rates or --basis cumulative"),
        ("Año,Inflación acumulada\n2019,3%\n2020,2%\n2021,5%", "--basis cumulative"),
        ("Year,Inflation\n" + "".join(f"201{i},{2 * i + 2}%\n" for i in range(6)), "cumulative"),
        ("Year,Factor\n2018,1.03\n2019,1.03\n2020,1.03\n2021,1", "--basis"),
        ("Year,Inflation\n2019,2%\n2021,3%", "no rate for 2020"),
        ("Year,CPI,Wage index\n2019,100,100\n2020,102,104", "--amount"),
    ],
)
def test_index_questions(text, message, text_file):
    with pytest.raises(PricingError, match=message):
        read_index(text_file(text))


def test_the_monthly_construction_index(data):
    lines = (data / "us_construction_ppi.csv").read_text(encoding="utf-8").splitlines()
    months = [float(line.split(",")[1]) for line in lines if line.startswith("2000-")]
    index = read_index(data / "us_construction_ppi.csv")
    assert index.by_year()[2000] == pytest.approx(sum(months) / 12)
    assert [flag.kind for flag in index.account.flags] == ["part_year"]
