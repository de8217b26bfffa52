"""The sheets fill in from the claims, follow their inputs, and never show an error."""

import statistics
from dataclasses import replace

import pytest
from scipy import stats

from udfs.quote import blank
from udfs.workbooks import calculate
from workbook_templates import renewal
from workbook_templates.renewal.inputs import PastYear, QuotedLayer
from xlpricing.submission.records import Claim
from xlpricing.treaty import Layer

AMOUNTS = [10 * stats.lomax(2).ppf(i / 41) + 10 for i in range(1, 41)]
LAYERS = Layer(5, 10), Layer(40, 40), Layer(float("inf"), 80)


def book(amounts, language="en", **selections):
    inputs = replace(
        blank("property", language),
        claims=tuple(Claim(float(amount), 2020 + i % 2) for i, amount in enumerate(amounts)),
        history=(PastYear(2020, 100), PastYear(2021, 100)),
        layers=tuple(map(QuotedLayer, LAYERS)),
        priced_year=2022,
        selected_threshold=10,
        resamples=100,
    )
    return renewal.build(replace(inputs, **selections))


@pytest.fixture(scope="module")
def pareto():
    selections = {"typed_model": "Pareto(alpha=2, threshold=10)", "family": "pareto"}
    changes = {"trial_k": 4, "trial_own": [12.5], "splice_tail": "pareto"}
    return calculate(book(AMOUNTS, selected_tail_threshold=15, **selections), changes)


def test_no_error_and_every_chart_has_its_points(pareto):
    assert pareto.errors == {}
    names = ["selected_survival", "tail_qq", "qq_weibull", "index_by_pickands", "excess", "spacing"]
    for name in [*names, "generalised"]:
        assert all(isinstance(cell, float) for row in pareto.rows(name)[1:] for cell in row), name


def test_labels_stand_beside_their_figures(pareto):
    assert pareto.value("described_median") == pytest.approx(statistics.median(AMOUNTS))
    assert pareto.value("described_sd") == pytest.approx(statistics.stdev(AMOUNTS))
    assert pareto.value("described_largest_share") == pytest.approx(max(AMOUNTS) / sum(AMOUNTS))
    assert sum(pareto.column("histogram_count")) == 40
    assert (pareto.column("rule_label")[-1], pareto.column("suggestions_k")[-1]) == (
        "Suggested",
        20,
    )
    assert pareto.column("parameters_name") == ["alpha", "", ""]
    verdicts = zip(
        pareto.column("tried_family"), pareto.column("tests_outcome_verdict"), strict=True
    )
    assert dict(verdicts)["pareto"] == "accepted"


def test_the_inputs_are_live(pareto):
    assert pareto.value("trial_threshold") == pytest.approx(AMOUNTS[-5])
    assert pareto.column("sensitivity_case_1")[:2] == [12.5, sum(x > 12.5 for x in AMOUNTS)]
    assert pareto.column("sensitivity_case_3")[:2] == [15, pareto.value("tail_k")]
    assert "tail=Pareto" in pareto.value("kept_splice")


def test_return_periods_are_in_years_and_a_kept_body_keeps_its_price(pareto):
    # Twenty claims a year, of which one in 16 exceeds 40 and one in 64 exceeds 80.
    assert pareto.column("recurrence_reached")[1] == pytest.approx(0.8)
    assert pareto.column("recurrence_exhausted")[1:3] == [pytest.approx(3.2), ""]
    assert pareto.column("level_estimate")[0] == pytest.approx(100)
    assert pareto.value("splice_cost_kept") == pytest.approx(pareto.value("splice_cost_one_law"))
    under, within = pareto.column("layer_profile_estimate")[:2]
    assert (under, within) == ("", pytest.approx(pareto.column("sensitivity_case_3")[9]))


@pytest.mark.parametrize(
    "amounts", [AMOUNTS[::10], [10, 10, 20, 20, 20, 30, 50, 50, 50], AMOUNTS[:12]]
)
def test_few_or_tied_claims_give_blanks_and_a_reason(amounts):
    result = calculate(book(amounts, "fr"))
    assert result.errors == {}
    assert result.value("described_count") == len(amounts)
    assert result.value("tail_model") == ""
    assert any(str(cell).startswith("Aucune GPD") for cell in result.recalculation.cells.values())


def test_the_danish_claims(real_claims, reference):
    claims = [10 * amount for amount in real_claims["danish"]]
    result = calculate(book(claims, selected_tail_threshold=100))
    assert result.errors == {}
    expected = reference["danish"]["layers"]["gpd_xi"]
    assert result.value("tail_fit_estimate") == pytest.approx(expected, abs=1e-6)
