import numpy as np
import pytest

from udfs.quote import quote
from workbook_templates.renewal.inputs import PastYear, QuotedLayer, Renewal
from xlpricing import PricingError
from xlpricing.submission import Claim
from xlpricing.treaty import Layer


def renewal(amounts, years, unit, family):
    return Renewal(
        claims=tuple(map(Claim, (amounts * unit).tolist(), years.tolist())),
        layers=(QuotedLayer(Layer(3 * unit, 2 * unit, unit, reinstatements="2@100%")),),
        history=tuple(PastYear(year, (year - 1900) * unit) for year in range(2015, 2021)),
        index=tuple((year, 1.03 ** (year - 2015)) for year in range(2015, 2021)),
        priced_year=2021,
        family=family,
        resamples=100,
    )


@pytest.mark.parametrize(("seed", "family"), list(enumerate(["auto", "lognormal", "gpd"])))
def test_prices_depend_on_neither_the_unit_nor_the_order_of_the_claims(seed, family):
    random = np.random.default_rng(seed)
    amounts, years = 1 + random.pareto(1.5, 40), random.integers(2015, 2021, 40)
    order, unit = random.permutation(40), 10.0 ** random.integers(3, 10)
    [plain] = quote(renewal(amounts, years, 1, family)).layers
    [other] = quote(renewal(amounts[order], years[order], unit, family)).layers
    for key in ("burning_cost", "expected_loss", "premium", "lower", "upper"):
        assert getattr(other, key) / unit == pytest.approx(getattr(plain, key), rel=1e-5)
    assert other.rate == pytest.approx(plain.rate, rel=1e-5)


def test_a_renewal_without_its_data_says_what_is_missing():
    with pytest.raises(PricingError, match="enter the past years"):
        quote(Renewal(priced_year=2021))
