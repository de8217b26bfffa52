"""Each sheet is blank and free of errors until it is filled in, and then gives the right figure."""

from dataclasses import replace
from math import exp

import pytest

from udfs.quote import blank
from udfs.workbooks import calculate
from workbook_templates import renewal, treaty_blocks
from workbook_templates.kit import Book
from workbook_templates.renewal.inputs import PastYear, QuotedLayer
from xlpricing.submission.records import Claim
from xlpricing.treaty import Layer

AMOUNTS = [12, 15, 30, 11, 55, 18, 14, 21]
CLAIMS = tuple(
    Claim(amount, 2020 + row // 4, event="Storm" if row < 3 else "")
    for row, amount in enumerate(AMOUNTS)
)


def column(*values):
    return [[value] for value in values]


def calculated(kind, language="en", **entries):
    inputs = replace(
        blank(kind, language),
        claims=CLAIMS,
        history=(PastYear(2020, 100), PastYear(2021, 100)),
        layers=(QuotedLayer(Layer(20, 20)), QuotedLayer(Layer(60, 40, reinstatements="1@100%"))),
        priced_year=2022,
        selected_threshold=10,
        typed_model="Pareto(alpha=2, threshold=10)",
        resamples=100,
        entries=entries,
    )
    result = calculate(renewal.build(inputs))
    assert result.errors == {}
    return result


def test_exposure_rating_and_a_programme():
    result = calculated(
        "property",
        profile_usual_loss_ratio=[[0.5]],
        profile_usual_curve=[["MBBEFD(b=5, g=1)"]],
        profile_sum_insured=column(30, 100),
        profile_premium=column(30, 20),
        profile_loss_ratio=column(None, 0.25),
        inuring_name=column("Per risk", None),
        inuring_limit=column(20, "unlimited"),
        inuring_attachment=column(20, 0),
        inuring_share=column(None, 0.5),
        inuring_order=column(1, 2),
    )
    # The profile doubles to the premium income: 1 total loss of 30 a year, and 0.1 of 100.
    assert result.value("exposure_loss") == pytest.approx(12)
    assert result.column("profile_ceded")[:3] == pytest.approx([10, 8, ""])
    recovery = 60 * (2 - 2.1 * exp(-0.1))
    assert result.column("exposure_premium")[1] == pytest.approx(recovery / (2 - exp(-0.1)))
    labels = ["Gross", "Ceded", "Net", "Per risk", "Cover 2", ""]
    assert result.column("programme_rows_label")[:6] == labels
    error = result.column("programme_se")[3]
    assert result.column("programme_mean")[3] == pytest.approx(10, abs=3.5 * error)
    assert result.column("programme_past_net")[:2] == [29, 43.5]


def test_events():
    result = calculated("catastrophe", "fr")
    assert result.rows("event")[1] == ["Storm", 2020, 3, 57, 30]


def test_a_long_tail():
    result = calculated(
        "liability",
        "fr",
        development_year=column(2019, 2020, 2021),
        development_cells=[[100, 150, 165], [200, 300], [50]],
        payment_share=column(1),
        discount_rate=[[0.21]],
        index_clause=[["full"]],
        clause_inflation=[[0.44]],
        profile_usual_loss_ratio=[[0.5]],
        profile_usual_curve=[["ILF"]],
        profile_sum_insured=column(100),
        profile_premium=column(100),
        ilf_limit=column(20, 40, 100),
        ilf_factor=column(1, 1.5, 2),
    )
    assert result.column("development_factor")[:4] == pytest.approx([1, 1.1, 1.65, ""])
    assert result.value("long_tail_factor") == pytest.approx(1 / 1.2 / 1.1)
    assert result.value("exposure_loss") == pytest.approx(12.5)


@pytest.fixture(params=["en", "fr"])
def proportional(request):
    book = Book("proportional", request.param)
    treaty_blocks.add_proportional(book)
    return book


def test_a_blank_proportional_treaty_asks_for_its_terms(proportional):
    result = calculate(proportional)
    assert result.errors == {}
    assert result.value("prompt") != ""
    assert result.value("account_margin") == ""


SURPLUS = {
    "retention": 50,
    "gross_income": 600,
    "band_sum_insured": [40, 200],
    "band_premium": [100, 200],
    "scale_commission": [0.3],
    "brokerage": 0.02,
    "past_year": [2019, 2020, 2021],
    "past_premium": [100, 100, 200],
    "past_losses": [50, 40, 110],
    "past_loss_factor": [None, 2, None],
}


def test_a_surplus_with_a_fixed_commission(proportional):
    result = calculate(proportional, SURPLUS)
    assert result.errors == {}
    assert (result.value("prompt"), result.value("ceded_premium")) == ("", pytest.approx(300))
    assert result.value("account_margin") == pytest.approx(300 * (1 - 0.6 - 0.3 - 0.02))
    assert result.column("past_account_result")[:3] == pytest.approx([20, -10, 30])
    unfinished = calculate(proportional, SURPLUS | {"past_losses": [50, None, 110]})
    assert unfinished.value("account_margin") == ""


def slipped(changes):
    book = Book("proportional")
    treaty_blocks.add_proportional(book)
    return calculate(book, SURPLUS | changes)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"scale_commission": [30]}, "30"),
        ({"profit_share": 20}, "20"),
        ({"loss_ratio_family": "lognormale"}, "lognormale"),
        ({"brokerage": 2.5}, "enter 2.5% as 0.025"),
        ({"gross_income": 0}, "not a number above 0"),
        ({"cession_order": "surplus first"}, "from the list"),
        ({"past_year": [2019, 2019, 2021]}, "twice"),
        ({"past_losses": [-50, 40, 110]}, "cannot be negative"),
        ({"past_loss_factor": [0]}, "blank or above 0"),
    ],
)
def test_a_broken_proportional_input_leaves_no_margin_and_says_why(changes, reason):
    result = slipped(changes)
    assert (result.value("account_margin"), result.value("cautions")) == ("", "")
    assert reason in result.value("prompt") + result.value("Quote!B4")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"past_loss_factor": [0.05]}, "entered as 1.05"),
        ({"past_losses": [0.05, 40, 110]}, "over 50 times"),
        ({"gross_income": 600_000}, "far from that of the risk profile"),
        ({"retention": 0.05}, "under a hundredth"),
    ],
)
def test_a_likely_slip_in_a_proportional_treaty_is_pointed_out(changes, words):
    assert words in slipped(changes).value("cautions")
    assert words not in slipped({}).value("cautions")
