"""Edits are typed into the workbook, and its prices compared with a Pareto calculation by hand."""

import math
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from scipy import integrate, stats

from udfs import CellError
from udfs.recalc import recalculate
from udfs.workbooks import Calculation, save
from workbook_templates.kit import Book
from workbook_templates.kit.writer import write
from workbook_templates.renewal import build
from workbook_templates.renewal.cautions import cautions
from workbook_templates.renewal.inputs import PastYear, QuotedLayer, Renewal
from workbook_templates.renewal.slips import slips
from xlpricing.submission import Claim
from xlpricing.treaty import Layer

BY_YEAR = {
    2015: [2000, 1500, 500],
    2016: [700, 1400],
    2017: [2900, 820],
    2018: [],
    2019: [1000, 1500, 6200, 1260, 910],
    2020: [800, 1150, 3600],
}
YEARS = [year for year, amounts in BY_YEAR.items() for _ in amounts]
AMOUNTS = [amount for amounts in BY_YEAR.values() for amount in amounts]
PREMIUMS = dict(zip(BY_YEAR, [70e3, 75e3, 80e3, 82e3, 90e3, 95e3], strict=True))
INDEX = dict(zip(range(2014, 2022), [96, 100, 102, 105, 109, 112, 118, 125], strict=True))
LAYERS = [(2000, 1000), (5000, 3000)]
INCOME, THRESHOLD = 110e3, 800

RENEWAL = Renewal(
    claims=tuple(map(Claim, AMOUNTS, YEARS)),
    layers=tuple(QuotedLayer(Layer(*terms)) for terms in LAYERS),
    history=tuple(PastYear(*row) for row in PREMIUMS.items()),
    index=tuple(INDEX.items()),
    priced_year=2021,
    selected_income=INCOME,
    selected_threshold=THRESHOLD,
    family="pareto",
    resamples=100,
)


class ByHand:
    def __init__(self, amounts=AMOUNTS, years=YEARS, premiums=PREMIUMS, index=INDEX, **other):
        self.threshold = other.get("threshold", THRESHOLD)
        level = index[other.get("year", 2021)]
        self.as_if = np.array([x * level / index[y] for x, y in zip(amounts, years, strict=True)])
        self.claims = self.as_if[self.as_if >= self.threshold]
        exposure = sum(premium * level / index[year] for year, premium in premiums.items())
        self.size = other.get("income", INCOME) / exposure
        self.frequency = self.claims.size * self.size
        self.alpha = self.claims.size / np.log(self.claims / self.threshold).sum()

    def survival(self, x):
        return (x / self.threshold) ** -self.alpha

    def losses(self, layers=LAYERS):
        return [self.frequency * integrate.quad(self.survival, d, d + c)[0] for c, d in layers]

    def burning(self, layers=LAYERS):
        return [np.clip(self.as_if - d, 0, c).sum() * self.size for c, d in layers]

    def sd(self, limit, attachment):
        square = integrate.quad(lambda y: 2 * y * self.survival(attachment + y), 0, limit)[0]
        return math.sqrt(self.frequency * square)


def typed_into(renewal):
    draft = write(build(renewal, diagnostics=False))
    return lambda **changes: Calculation(recalculate(draft, changes))


@pytest.fixture(scope="module")
def edit():
    return typed_into(RENEWAL)


def numbers(book, name):
    return [cell for cell in book.column(name) if isinstance(cell, float)]


def close(values):
    return pytest.approx(values, rel=1e-6)


def with_one(values, place, value):
    return [*values[:place], value, *values[place + 1 :]]


EDITS = {
    "nothing": ({}, {}),
    "a claim": ({"claim_amount": [9000]}, {"amounts": with_one(AMOUNTS, 0, 9000)}),
    "a claim's year": ({"claim_year": [2018]}, {"years": with_one(YEARS, 0, 2018)}),
    "the threshold": ({"selected_threshold": 1000}, {"threshold": 1000}),
    "the income": ({"selected_income": 150e3}, {"income": 150e3}),
    "a premium": ({"history_premium": [40e3]}, {"premiums": PREMIUMS | {2015: 40e3}}),
    "the index": ({"inflation_index": [96, 90]}, {"index": INDEX | {2015: 90}}),
    "a claim set aside": ({"claim_set_aside": ["x"]}, {"amounts": AMOUNTS[1:], "years": YEARS[1:]}),
    "a year set aside": (
        {"history_completeness": [0]},
        {"amounts": AMOUNTS[3:], "years": YEARS[3:], "premiums": PREMIUMS | {2015: 0}},
    ),
    "a year half reported": (
        {"history_completeness": [None] * 5 + [0.5]},
        {"premiums": PREMIUMS | {2020: 47.5e3}},
    ),
    "a claim added after a blank row": (
        {"claim_amount": [*AMOUNTS, None, 4000], "claim_year": [*YEARS, None, 2018]},
        {"amounts": [*AMOUNTS, 4000], "years": [*YEARS, 2018]},
    ),
    "a year added": (
        {"history_year": [*PREMIUMS, 2014], "history_premium": [*PREMIUMS.values(), 60e3]},
        {"premiums": PREMIUMS | {2014: 60e3}},
    ),
    "a year past the index": (
        {"priced_year": 2023, "index_extension": "rate", "index_growth": 0.04},
        {"year": 2023, "index": INDEX | {2023: 125 * 1.04**2}},
    ),
    "no index": (
        {"inflation_index": [None] * 8, "inflation_year": [None] * 8},
        {"index": dict.fromkeys(INDEX, 1)},
    ),
    "an event of two claims": (
        {"cover": "per_event", "claim_event": ["Storm", "Storm"]},
        {"amounts": [3500, *AMOUNTS[2:]], "years": YEARS[1:]},
    ),
}


@pytest.mark.parametrize(("changes", "data"), EDITS.values(), ids=EDITS)
def test_the_quote_follows_an_edit(edit, changes, data):
    book, expected = edit(**changes), ByHand(**data)
    assert book.errors == {}
    assert numbers(book, "quote_expected_loss") == close(expected.losses())
    assert numbers(book, "quote_burning_cost") == close(expected.burning())
    assert numbers(book, "method_legacy") == close(expected.losses())


def test_a_layer_is_changed_and_one_added_after_a_blank_row(edit):
    book = edit(layer_limit=[500, 5000, None, 9000], layer_attachment=[900, 3000, None, 8000])
    layers = [(500, 900), (5000, 3000), (9000, 8000)]
    assert numbers(book, "quote_expected_loss") == close(ByHand().losses(layers))
    assert book.column("quote_layer")[2:4] == ["", "9k xs 8k"]
    assert book.value("quote_expected_loss_total") == close(sum(ByHand().losses(layers)))
    assert "No claim has reached 9k xs 8k" in book.value("quote_warnings")


def test_the_family_is_changed(edit):
    book, expected = edit(family="exponential"), ByHand()
    mean = (expected.claims - THRESHOLD).mean()
    expected.survival = lambda x: math.exp(-(x - THRESHOLD) / mean)
    assert numbers(book, "quote_expected_loss") == close(expected.losses())
    assert numbers(book, "method_legacy") == close(ByHand().losses())


def test_a_tail_threshold_joins_a_gpd(edit):
    book, expected = edit(selected_tail_threshold=1200), ByHand()
    excesses = expected.claims[expected.claims > 1200] - 1200
    xi, _, sigma = stats.genpareto.fit(excesses, floc=0)
    reach = expected.survival(1200)
    expected.survival = lambda x: reach * stats.genpareto.sf(x - 1200, xi, 0, sigma)
    assert numbers(book, "quote_expected_loss")[1] == pytest.approx(expected.losses()[1], rel=1e-3)


def test_the_automatic_model_prices_when_chosen(edit):
    beside, chosen = edit(), edit(family="auto")
    assert numbers(chosen, "quote_pure_premium") == close(numbers(beside, "method_auto"))
    assert numbers(chosen, "quote_pure_premium") != close(numbers(beside, "quote_pure_premium"))
    assert "claims" in chosen.value("reason_model")


def test_years_reported_only_from_higher_up_are_corrected_for(edit):
    book, expected = edit(history_reporting_threshold=[700] * 6), ByHand()
    starts = {year: max(THRESHOLD, 700 * 125 / INDEX[year]) for year in PREMIUMS}
    pairs = [(x, starts[y]) for x, y in zip(expected.as_if, YEARS, strict=True) if x >= starts[y]]
    expected.alpha = len(pairs) / sum(math.log(x / start) for x, start in pairs)
    seen = sum(p * 125 / INDEX[y] * expected.survival(starts[y]) for y, p in PREMIUMS.items())
    expected.frequency = len(pairs) * INCOME / seen
    assert numbers(book, "quote_expected_loss") == close(expected.losses())
    assert "complete only above 875" in book.value("warning_corrected")

    ignored = edit(history_reporting_threshold=[700] * 6, incomplete_years="ignore")
    assert numbers(ignored, "quote_expected_loss") == close(ByHand().losses())
    assert "understated" in ignored.value("warning_incomplete")


def test_the_threshold_left_blank_is_the_highest_as_if_reporting_threshold(edit):
    assert edit(selected_threshold=None).value("threshold") == close(500 * 125 / 100)


def test_loadings_lead_to_the_rates(edit):
    book, expected = edit(expenses=0.05, brokerage=0.1, financial_income=0.02), ByHand()
    premiums = [
        loss * (1 + min(0.05 * expected.sd(*layer) / loss, 0.2)) * 1.05 / 0.9 / 1.02
        for loss, layer in zip(expected.losses(), LAYERS, strict=True)
    ]
    assert numbers(book, "quote_premium") == close(premiums)
    assert numbers(book, "quote_rate") == close([premium / INCOME for premium in premiums])
    assert numbers(book, "quote_rate_on_line") == close([premiums[0] / 2000, premiums[1] / 5000])


@pytest.mark.parametrize(
    ("principle", "factor", "share"),
    [("standard_deviation", 0.3, 0.3), ("safety", 0, 0), ("none", 0.3, 0)],
)
def test_the_risk_loading_is_chosen(edit, principle, factor, share):
    book, expected = edit(loading_principle=principle, selected_loading=factor), ByHand()
    loaded = expected.losses()[0] + share * expected.sd(*LAYERS[0])
    assert book.value("quote_premium") == close(loaded)


def test_annual_terms_agree_with_a_simulation(edit):
    book, expected = edit(layer_aad=[1000], layer_reinstatements=["1@100%"]), ByHand()
    random, size = np.random.default_rng(1), 400_000
    years = np.repeat(np.arange(size), random.poisson(expected.frequency, size))
    claims = THRESHOLD * random.random(years.size) ** (-1 / expected.alpha)
    paid = np.clip(np.bincount(years, np.clip(claims - 1000, 0, 2000), size) - 1000, 0, 4000)
    upfront = paid.mean() / (1 + np.minimum(paid, 2000).mean() / 2000)
    assert book.value("quote_expected_loss") == pytest.approx(paid.mean(), rel=0.01)
    assert book.value("quote_pure_premium") == pytest.approx(upfront, rel=0.01)
    assert (
        book.value("method_lower") < book.value("quote_pure_premium") < book.value("method_upper")
    )


def test_weights_blend_the_burning_cost_in(edit):
    book, expected = edit(blend="credibility", rating_experience_weight=[0.25]), ByHand()
    claims = expected.claims.size * expected.survival(3000) / 1.5
    weights = np.array([0.25, claims / (claims + 0.4**-2)])
    blend = weights * expected.burning() + (1 - weights) * expected.losses()
    assert numbers(book, "quote_expected_loss") == close(blend)
    assert "blends the model" in book.value("quote_sources")


def test_exposure_rating_enters_by_its_weight(edit):
    profile = {"profile_sum_insured": [10e3], "profile_premium": [INCOME]}
    profile |= {"profile_usual_loss_ratio": 0.6, "profile_usual_curve": "Y4"}
    book = edit(rating_exposure_weight=[1], **profile)
    b, g = math.exp(3.1 - 0.15 * 5 * 4), math.exp((0.78 + 0.12 * 4) * 4)

    def curve(x):
        return math.log(((g - 1) * b + (1 - g * b) * b**x) / (1 - b)) / math.log(g * b)

    rated = 0.6 * INCOME * (curve(0.3) - curve(0.1))
    assert numbers(book, "quote_expected_loss") == close([rated, ByHand().losses()[1]])


def test_selections_replace_calculated_figures_and_say_so(edit):
    book = edit(
        typed_model="Pareto(alpha=2, threshold=800)",
        selected_frequency=3,
        rating_selected_loss=[None, 77],
        price_selected_premium=[1000],
    )
    assert numbers(book, "quote_expected_loss") == close([3 * 800**2 * (1 / 1000 - 1 / 3000), 77])
    assert book.value("quote_premium") == 1000
    assert "under its pure premium" in book.value("quote_warnings")
    assert "does not follow the claims" in book.value("quote_warnings")


def test_a_liability_treaty_is_developed_and_discounted():
    book = typed_into(replace(RENEWAL, kind="liability"))(
        history_development=[1.1],
        development_year=[2019, 2020],
        development_cells=[[100, 120], [50, None]],
        payment_share=[1],
        discount_rate=0.21,
    )
    factors = dict.fromkeys(PREMIUMS, 1) | {2015: 1.1, 2020: 1.2}
    expected = ByHand([x * factors[y] for x, y in zip(AMOUNTS, YEARS, strict=True)])
    assert book.errors == {}
    assert numbers(book, "quote_expected_loss") == close(np.divide(expected.losses(), 1.1))


def warned(book):
    names = [caution.name for caution in slips(Book("property")) + cautions(Book("property"))]
    return {name for name in names if book.value(f"warning_{name}")}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        (
            {"typed_model": "GPD(xi=-0.5, sigma=2000, threshold=800)", "selected_income": 110e6},
            {"tail_ends", "outlier", "income_jump", "overridden"},
        ),
        (
            {
                "layer_attachment": [1000, 3e6],
                "inflation_index": [1, 1, 2, 3, 4, 5, 6, 7],
                "selected_income": None,
            },
            {"units", "unhit", "odd_index", "no_income"},
        ),
        (
            {
                "history_year": [2015, 2016, 2017, 2014],
                "claim_set_aside": ["x"],
                "priced_year": 2022,
                "family": "auto",
                "selected_tail_threshold": 1200,
            },
            {"missing_year", "set_aside", "index_extended", "tail_unused"},
        ),
        (
            {"selected_threshold": 100, "selected_tail_threshold": 1200, "selected_frequency": 20},
            {"gap", "few_in_tail", "far_from_burning", "far_from_auto"},
        ),
        (
            {"claim_amount": [7000] * 3, "layer_limit": ["unlimited"], "family": "auto"},
            {"capped", "unlimited"},
        ),
        (
            {"claim_year": [2020] * 15, "claim_amount": [9e5, 9e4], "family": "lognormal"},
            {"dispersed", "limit_law"},
        ),
        (
            {"layer_aad": [2], "history_premium": [70], "claim_amount": [2], "selected_loading": 5},
            {"small_term", "odd_premium", "small_claim", "large_loading"},
        ),
        (
            {"claim_amount": [20e3, 9e3, 5e3], "layer_attachment": [1e3, 60e3], "family": "auto"},
            {"heavy_tail"},
        ),
        ({"index_growth": 0.08, "priced_year": 2022}, {"growth_unused"}),
    ],
)
def test_warnings_follow_the_inputs(edit, changes, expected):
    book = edit(**changes)
    assert expected <= warned(book)
    assert all(book.value(f"warning_{name}") in book.value("quote_warnings") for name in expected)


def test_sound_inputs_get_no_needless_warning(edit):
    assert warned(edit()) == {"few_claims"}


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("price_commercial_premium", "Pricing!G42"),
        ("rating_expected_loss", "Pricing!L30"),
        ("threshold", "Model!E6"),
        ("claim_frequency", "Model!E25"),
    ],
)
def test_a_number_typed_over_a_formula_is_pointed_out(edit, name, cell):
    assert f"in place of the formula in {cell}," in edit(**{name: 900}).value("quote_warnings")


def test_a_number_typed_over_a_formula_among_its_saved_values_is_pointed_out(tmp_path):
    save(build(RENEWAL, diagnostics=False), tmp_path / "saved.xlsx")
    edited = openpyxl.load_workbook(tmp_path / "saved.xlsx")
    edited["Claims"]["J4"] = 9000
    edited.save(tmp_path / "edited.xlsx")
    book = Calculation(recalculate(tmp_path / "edited.xlsx"))
    assert "in place of the formula in Claims!J4," in book.value("quote_warnings")


def test_a_broken_exposure_rating_is_not_dropped_in_silence(edit):
    profile = {"profile_sum_insured": [10e3], "profile_premium": [INCOME]}
    book = edit(blend="credibility", profile_usual_curve="Y44", **profile)
    assert "exposure rating has an error" in book.value("quote_warnings")


def test_slips_in_the_long_tail():
    edit = typed_into(replace(RENEWAL, kind="liability"))
    assert "has no effect" in edit(discount_rate=0.03).value("quote_warnings")
    for changes, reason in [
        ({"payment_share": [0.5, 0.2]}, "add up"),
        ({"payment_share": [1], "settlement": "installments"}, "not one of the choices"),
        ({"development_year": [2019], "development_cells": [[100, "x"]]}, "(Development)"),
        ({"payment_share": [1], "clause_margin": 10}, "100% or more"),
    ]:
        book = edit(discount_rate=0.03, **changes)
        assert numbers(book, "quote_premium") == []
        assert reason in book.value("problem")


BROKEN = {
    "a word as the first amount": ({"claim_amount": ["pending"]}, "Claims!E4 is not a number"),
    "a mistyped amount": ({"claim_amount": [2000, "15OO"]}, "Claims!E5 is not a number"),
    "an error cell": ({"Claims!E6": CellError("#REF!")}, "Claims!E6 is not a number"),
    "a negative amount": ({"claim_amount": [-2000]}, "Claims!E4 is negative"),
    "no amount": ({"claim_amount": [None]}, "row 4: a claim needs both"),
    "no year": ({"claim_year": [2015, None]}, "row 5: a claim needs both"),
    "a year not listed": ({"claim_year": [2014]}, "2014 is not among the years"),
    "a date as the year": ({"claim_year": [42005]}, "not a year"),
    "another mark": ({"claim_set_aside": ["no"]}, "type x to set a claim aside"),
    "a claim under the table": ({"claim_beyond": [[None], [2019]]}, "under the end of the table"),
    "the priced year as a past one": ({"priced_year": 2020}, "not before the year to price"),
    "a year twice": ({"history_year": [2016]}, "2016 twice"),
    "no premium": ({"history_premium": [None]}, "2015 has no premium"),
    "a word as a premium": ({"history_premium": ["unknown"]}, "is not a number"),
    "a gap in the index": ({"inflation_index": [96, 100, None]}, "2016"),
    "too few claims": ({"selected_threshold": 3500}, "Too few claims: 2"),
    "equal claims": ({"claim_amount": [900] * 15, "inflation_index": [1] * 8}, "all equal"),
    "a threshold of 0": ({"selected_threshold": 0}, "is not above 0"),
    "a threshold as text": ({"selected_threshold": "1k"}, "is not a number"),
    "an unknown family": ({"family": "lognormale"}, "not one of the choices"),
    "a model from elsewhere": ({"typed_model": "Pareto(alpha=2, threshold=500)"}, "not start at"),
    "half a layer": ({"layer_limit": [None]}, "needs both a limit and an attachment"),
    "a word as an AAD": ({"layer_aad": ["none"]}, "is not a number"),
    "0 reinstatements": ({"layer_reinstatements": [0]}, "write none, or 2@100%"),
    "2 reinstatements": ({"layer_reinstatements": [None, 2]}, "row 20: the reinstatements"),
    "a misspelt scaling": ({"profile_scaling": "premium"}, "not one of the choices"),
    "brokerage in points": ({"brokerage": 10}, "100% or more"),
    "weights over 100%": ({"rating_experience_weight": [1.5]}, "over 100%"),
}


@pytest.mark.parametrize(("changes", "reason"), BROKEN.values(), ids=BROKEN)
def test_a_broken_input_leaves_no_price_and_says_why(edit, changes, reason):
    book = edit(**changes)
    assert numbers(book, "quote_premium") + numbers(book, "price_pure_premium") == []
    assert numbers(book, "quote_premium_total") == []
    assert reason in book.value("problem")
    assert book.errors, "`xlpricing recalc` must fail too"


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"layer_attachment": [700]}, "under the"),
        ({"layer_aal": [3000], "layer_reinstatements": ["1@100%"]}, "contradicts"),
        ({"layer_limit": ["unlimited"], "claim_amount": [1e7]}, "infinite"),
    ],
)
def test_a_broken_layer_has_no_price_nor_has_the_total(edit, changes, reason):
    book = edit(**changes)
    assert not isinstance(book.value("quote_premium"), float)
    assert not isinstance(book.value("quote_premium_total"), float)
    assert reason in book.value("problem")
